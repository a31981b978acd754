"""Read a study's files."""

from netgsa.cleaning.ingest import StudyFiles, read_study
from netgsa.io.store import save
from netgsa.job import current_job

with current_job() as job:
    save(job.output[0], read_study(StudyFiles(**job.params.files), job.settings))
