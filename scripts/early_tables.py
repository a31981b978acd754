"""Write a study's tables before DiffNet, which takes most of a long run and cannot change the verdict."""

import json
from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.io.output.atomic import write_text
from netgsa.io.output.hdf5 import load
from netgsa.results.edges import EdgeDigest
from netgsa.results.files import write_tables
from netgsa.results.stored import load_early_results
from netgsa.results.verdict import summary
from netgsa.runtime.job import current_job

with current_job() as job:
    results = load_early_results(job.input, job.settings)
    digests = [load(path, EdgeDigest) for path in job.input.digests]
    write_tables(results, job.input.edges, digests, Path(job.output[0]).parent)
    write_text(job.output.summary, json.dumps(summary(results)))
