"""The paper's CCLE study: the lines that are most and least sensitive to the drug, with their expression."""

from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.io.output.tsv import write_tsv
from netgsa.paper.studies import ccle
from netgsa.runtime.job import current_job

with current_job() as job:
    expression, samples = ccle(
        Path(job.input.gct), Path(job.input.responses), Path(job.input.entrez_ids), job.params.drug
    )
    write_tsv(job.output.expression, expression)
    write_tsv(job.output.samples, samples)
