"""Run one chunk of the permutation test."""

from netgsa.io.store import load, save
from netgsa.job import current_job
from netgsa.methods.permutation.stages import permute
from netgsa.methods.records import Prepared

with current_job() as job:
    save(job.output[0], permute(load(job.input.prepared, Prepared), job.settings, job.chunk))
