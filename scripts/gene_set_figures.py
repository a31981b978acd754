"""Tabulate and draw the gene-set simulation."""

import use_this_copy  # noqa: F401
from netgsa.io.output.hdf5 import load
from netgsa.io.output.tsv import write_tsv
from netgsa.paper.design import SetRuns
from netgsa.paper.summary import normal_data, outlier_comparison, outlier_figure, rate_table, roc_figure, roc_table
from netgsa.report.figure_style import save_figure
from netgsa.runtime.job import current_job

with current_job() as job:
    chunks = [load(path, SetRuns) for path in job.input]
    rates, curves = rate_table(chunks), roc_table(chunks)
    write_tsv(job.output.table2, normal_data(rates))
    write_tsv(job.output.table3, outlier_comparison(rates))
    normal, with_outliers = normal_data(curves), outlier_comparison(curves)
    runs, splits = rates.runs.min(), job.settings.splits
    save_figure(roc_figure(normal, runs, splits), normal, job.output.roc)
    save_figure(outlier_figure(with_outliers, runs, splits), with_outliers, job.output.outliers)
