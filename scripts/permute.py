"""Run one chunk of the permutation test's first stage."""

from netgsa.io.store import load, save
from netgsa.methods.permutation.records import Scores
from netgsa.methods.permutation.stages import permute
from netgsa.runtime.job import current_job

with current_job() as job:
    save(job.output[0], permute(load(job.input.scores, Scores), job.settings, job.chunk))
