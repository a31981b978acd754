"""Run one chunk of the gene-set simulation."""

import use_this_copy  # noqa: F401
from netgsa.io.output.hdf5 import save
from netgsa.paper.simulations import simulate_gene_sets
from netgsa.runtime.job import current_job

with current_job() as job:
    save(
        job.output[0],
        simulate_gene_sets(job.params.runs, max(1, job.settings.splits), job.settings.seed, job.chunk),
    )
