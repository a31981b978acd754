"""The paper's lung or breast study: GEO's series and platforms as an expression table and a sample table."""

from collections.abc import Callable
from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.io.output.tsv import write_tsv
from netgsa.paper.studies import Tables, breast, lung
from netgsa.runtime.job import current_job

with current_job() as job:
    ingest: Callable[..., Tables] = lung if job.wildcards.source == "lung" else breast
    expression, samples = ingest(**{role: Path(path) for role, path in job.input.items() if role != "records"})
    write_tsv(job.output.expression, expression)
    write_tsv(job.output.samples, samples)
