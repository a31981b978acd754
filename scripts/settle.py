"""Finish the permutation test."""

from netgsa.io.store import load, save
from netgsa.methods.permutation.records import Outcomes, Scores, latest
from netgsa.methods.permutation.stages import settle
from netgsa.runtime.job import current_job

with current_job() as job:
    so_far = latest(load(path, Outcomes) for path in job.input.so_far)
    save(job.output[0], settle(load(job.input.scores, Scores), so_far, job.settings))
