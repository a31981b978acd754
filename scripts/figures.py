"""Draw a study's figures."""

from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.report.figures import write_figures
from netgsa.results.stored import load_results
from netgsa.runtime.job import current_job

with current_job() as job:
    write_figures(load_results(job.input, job.settings), Path(job.output[0]))
