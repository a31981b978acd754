"""Read a study's files."""

import use_this_copy  # noqa: F401
from netgsa.cleaning.ingest import read_study
from netgsa.cleaning.request import StudyFiles, parse_subset
from netgsa.io.atomic import write_text
from netgsa.io.store import save
from netgsa.results.inspection import warn_of_columns
from netgsa.runtime.job import current_job
from netgsa.runtime.workload import Workload

with current_job() as job:
    files = StudyFiles(**job.params.files | {"subset": parse_subset(job.params.files.get("subset"))})
    study = read_study(files, job.settings)
    warn_of_columns(study, job.settings.seed)
    save(job.output.study, study)
    write_text(job.output.workload, Workload.of(study).text())
