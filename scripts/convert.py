"""Turn one of the paper's studies into an expression table and a sample table."""

from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.io.output.tsv import write_tsv
from netgsa.paper import studies
from netgsa.runtime.job import current_job

with current_job() as job:
    paths = {role: Path(path) for role, path in job.input.items()}
    if job.wildcards.source == "ccle":
        expression, samples = studies.ccle(drug=job.params.drug, **paths)
    elif job.wildcards.source == "lung":
        expression, samples = studies.lung(**paths)
    else:
        expression, samples = studies.breast(**paths)
    write_tsv(job.output.expression, [expression])
    write_tsv(job.output.samples, [samples])
