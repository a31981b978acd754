"""Test each set against random sets."""

from netgsa.io.store import load, save
from netgsa.methods.permutation.background import against_background
from netgsa.methods.permutation.records import Scores
from netgsa.runtime.job import current_job

with current_job() as job:
    save(job.output[0], against_background(load(job.input.scores, Scores), job.settings.seed))
