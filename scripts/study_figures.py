"""Draw the paper's figures for one study."""

import use_this_copy  # noqa: F401
from netgsa.paper.study_figures import scatter_figure, top_set_figure
from netgsa.report.figure_style import save_figure
from netgsa.results.loading import load_results
from netgsa.runtime.job import current_job

with current_job() as job:
    results = load_results(job.input, job.settings)
    save_figure(*scatter_figure(results), job.output.scatter, job.params.note)
    save_figure(*top_set_figure(results), job.output.top_set, job.params.note)
