"""Write one chunk's part of edges.tsv."""

import use_this_copy  # noqa: F401
from netgsa.io.output.hdf5 import save
from netgsa.results.edges import write_edges
from netgsa.results.stored import load_results
from netgsa.runtime.job import current_job

with current_job() as job:
    save(job.output.digest, write_edges(load_results(job.input, job.settings), job.output.edges, job.chunk))
