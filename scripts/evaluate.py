"""Test one chunk's graphs."""

from netgsa.io.store import load, save
from netgsa.job import current_job
from netgsa.methods.diffnet.multisplit import evaluate_tasks
from netgsa.methods.records import Prepared, Screened

with current_job() as job:
    data, screened = load(job.input.prepared, Prepared), load(job.input.screened, Screened)
    save(job.output[0], evaluate_tasks(data, screened, job.settings))
