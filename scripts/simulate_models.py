"""Run one chunk of Models 1 and 2."""

from netgsa.io.store import save
from netgsa.job import current_job
from netgsa.paper.single_set import simulate_models

with current_job() as job:
    save(job.output[0], simulate_models(job.params.runs, job.settings.seed, job.chunk))
