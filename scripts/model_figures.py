"""Draw Models 1 and 2."""

import use_this_copy  # noqa: F401
from netgsa.io.output.hdf5 import load
from netgsa.paper.design import ModelRuns
from netgsa.paper.summary import model_figure, model_table
from netgsa.report.figure_style import save_figure
from netgsa.runtime.job import current_job

with current_job() as job:
    table = model_table([load(path, ModelRuns) for path in job.input])
    for model, paths in ((1, job.output.model1), (2, job.output.model2)):
        save_figure(model_figure(table[table.model == model]), table[table.model == model], paths)
