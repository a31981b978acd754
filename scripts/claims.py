"""Judge all of the paper's claims, and show them on one page."""

from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.paper.page import write_page
from netgsa.paper.run import PaperRun, Simulations, StudyRun, read_table, unlike_the_paper
from netgsa.runtime.job import current_job

with current_job() as job:
    page = Path(job.output.page)
    studies = {}
    for (source, name, own_keys, origin), samples, summary in zip(
        job.params.studies, job.input.samples, job.input.summaries
    ):
        folder, unlike = page.parents[1] / name, unlike_the_paper(source, job.params.drug, own_keys)
        studies[source] = StudyRun.read(source, folder, Path(samples), Path(summary), unlike, origin)
    run = PaperRun(Simulations.read(page.parent), job.settings, studies, read_table(job.input.sources))
    write_page(run, page, Path(job.output.claims))
