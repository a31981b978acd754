"""Draw the paper's figures for one study."""

from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.paper.run import STUDIES
from netgsa.report.paper_figures import write_paper_figures
from netgsa.results.stored import load_results
from netgsa.runtime.job import current_job

with current_job() as job:
    papers_set = STUDIES[job.params.source].top_set if job.params.source else None
    write_paper_figures(load_results(job.input, job.settings), Path(job.output[0]).parent, papers_set, job.params.note)
