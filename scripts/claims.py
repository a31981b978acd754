"""Judge all of the paper's claims, and show them on one page."""

from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.paper.page import write_page
from netgsa.paper.run import PaperRun, Simulations, StudyRun, read_table
from netgsa.runtime.job import current_job

with current_job() as job:
    page = Path(job.output.page)
    backtests = read_table(job.input.backtests).set_index("study")
    studies = {
        source: StudyRun.read(keys, page.parents[1], samples, backtests, job.params.paper["drug"], job.params.stand_in)
        for (source, keys), samples in zip(job.params.studies.items(), job.input.samples)
    }
    sources = read_table(job.input.sources)
    run = PaperRun(Simulations.read(page.parent), job.settings, studies, sources, job.params.stand_in)
    write_page(run, page, Path(job.output.claims))
