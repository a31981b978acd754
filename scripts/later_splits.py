"""Run one chunk of DiffNet's other splits."""

from netgsa.io.store import load, save
from netgsa.methods.diffnet.multisplit import later_splits
from netgsa.methods.diffnet.records import Scaled, Tested
from netgsa.runtime.job import current_job

with current_job() as job:
    first = (load(path, Tested) for path in job.input.first)
    save(job.output[0], later_splits(load(job.input.prepared, Scaled), first, job.settings, job.chunk))
