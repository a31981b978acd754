"""Write a study's tables."""

from netgsa.job import current_job
from netgsa.results.files import write_tables
from netgsa.results.loading import load_results

with current_job() as job:
    write_tables(load_results(job.input, job.settings), **job.output)
