"""Draw the paper's figures for one study."""

from netgsa.job import current_job
from netgsa.report.figure_style import save_figure
from netgsa.report.loading import load_results
from netgsa.report.study_figures import scatter_figure, top_set_figure

with current_job() as job:
    results = load_results(job.input, job.settings)
    save_figure(*scatter_figure(results), job.output.scatter, job.params.note)
    save_figure(*top_set_figure(results), job.output.top_set, job.params.note)
