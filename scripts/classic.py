"""Test the means."""

from netgsa.io.store import load, save
from netgsa.job import current_job
from netgsa.methods.diffnet.classic import classic
from netgsa.methods.records import Prepared
from netgsa.study import Study

with current_job() as job:
    save(job.output[0], classic(load(job.input.study, Study), load(job.input.prepared, Prepared)))
