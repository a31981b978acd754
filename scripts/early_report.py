"""Write a study's report before DiffNet, and put its figures beside it."""

import shutil

import use_this_copy  # noqa: F401
from netgsa.io.output.atomic import write_text
from netgsa.report.page import render_page
from netgsa.results.stored import load_early_results
from netgsa.runtime.job import current_job

with current_job() as job:
    write_text(job.output.page, render_page(load_early_results(job.input, job.settings)))
    shutil.copytree(job.input.figures, job.output.figures)
