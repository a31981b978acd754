"""Draw the paper's figures for one study."""

import use_this_copy  # noqa: F401
from netgsa.paper.printed import STUDIES
from netgsa.paper.study_figures import scatter_figure, top_set_figure
from netgsa.report.figure_style import save_figure
from netgsa.results.loading import load_results
from netgsa.runtime.job import current_job

with current_job() as job:
    results = load_results(job.input, job.settings)
    printed = STUDIES.get(job.params.source)
    title, papers_set = (printed.title, printed.top_set) if printed else (job.wildcards.study, None)
    marks = job.params.note or results.study.stand_in, bool(results.study.stand_in)
    save_figure(*scatter_figure(results, title), job.output.scatter, *marks)
    save_figure(*top_set_figure(results, title, papers_set), job.output.top_set, *marks)
