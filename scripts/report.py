"""Write a study's report."""

import use_this_copy  # noqa: F401
from netgsa.io.output.atomic import write_text
from netgsa.report.page import render_page
from netgsa.results.stored import load_results
from netgsa.runtime.job import current_job

with current_job() as job:
    write_text(job.output[0], render_page(load_results(job.input, job.settings)))
