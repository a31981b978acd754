"""Measure the effects of random sets."""

from netgsa.io.store import load, save
from netgsa.job import current_job
from netgsa.methods.permutation.background import background_effects
from netgsa.methods.records import Prepared

with current_job() as job:
    save(job.output[0], background_effects(load(job.input.prepared, Prepared), job.settings.seed))
