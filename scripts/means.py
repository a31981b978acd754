"""Test the means."""

from netgsa.io.store import load, save
from netgsa.methods.permutation.means import compare_means
from netgsa.methods.permutation.records import Scores
from netgsa.runtime.job import current_job
from netgsa.study import Study

with current_job() as job:
    save(job.output[0], compare_means(load(job.input.study, Study), load(job.input.scores, Scores), job.settings))
