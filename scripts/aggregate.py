"""Combine DiffNet's splits."""

from netgsa.io.store import load, save
from netgsa.methods.diffnet.aggregation import gather_splits
from netgsa.methods.diffnet.records import Scaled, Tested
from netgsa.runtime.job import current_job

with current_job() as job:
    n_sets = len(load(job.input.prepared, Scaled).members)
    save(job.output[0], gather_splits((load(path, Tested) for path in job.input.tested), n_sets, job.settings))
