"""Write a study's tables."""

from netgsa.job import current_job
from netgsa.report.loading import load_results
from netgsa.report.tables import write_tables

with current_job() as job:
    write_tables(load_results(job.input, job.settings), **job.output)
