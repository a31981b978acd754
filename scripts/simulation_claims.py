"""Judge the paper's claims about its simulations, and show them on one page."""

from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.paper.page import write_page
from netgsa.paper.run import PaperRun, Simulations
from netgsa.runtime.job import current_job

with current_job() as job:
    page = Path(job.output.page)
    write_page(PaperRun(Simulations.read(page.parent), job.settings), page, Path(job.output.claims))
