"""Run one chunk of DiffNet's first splits."""

from netgsa.io.store import load, save
from netgsa.methods.diffnet.multisplit import first_splits
from netgsa.methods.diffnet.records import Scaled
from netgsa.runtime.job import current_job

with current_job() as job:
    save(job.output[0], first_splits(load(job.input.prepared, Scaled), job.settings, job.chunk))
