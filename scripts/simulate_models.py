"""Run one chunk of Models 1 and 2."""

import use_this_copy  # noqa: F401
from netgsa.io.output.hdf5 import save
from netgsa.paper.simulations import simulate_models
from netgsa.runtime.job import current_job

with current_job() as job:
    save(job.output[0], simulate_models(job.params.runs, job.settings.seed, job.chunk))
