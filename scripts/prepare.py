"""Make the values that the tests take."""

from netgsa.io.store import load, save
from netgsa.job import current_job
from netgsa.methods.preparation import prepare
from netgsa.study import Study

with current_job() as job:
    save(job.output[0], prepare(load(job.input.study, Study), job.settings))
