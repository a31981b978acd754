"""Test one study's significant sets in the others of a replication."""

from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.api.cohorts import replicate_results
from netgsa.report.replication import write_replication
from netgsa.results.stored import read_archive
from netgsa.runtime.job import current_job

with current_job() as job:
    results = {name: read_archive(Path(path)) for name, path in zip(job.params.studies, job.input)}
    write_replication(replicate_results(results, job.settings, job.params.renamed), Path(job.output.table).parent)
