"""Infer one chunk's graphs."""

from netgsa.io.store import load, save
from netgsa.job import current_job
from netgsa.methods.diffnet.multisplit import screen_tasks, split_tasks
from netgsa.methods.records import Prepared

with current_job() as job:
    data = load(job.input.prepared, Prepared)
    tasks = split_tasks(data, data.testable, job.settings.splits, job.chunk)
    save(job.output[0], screen_tasks(data, tasks, job.settings))
