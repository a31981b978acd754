"""The paper's normalisation: one matrix of log values, with a row for each sample and a column for each gene."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.io.expression.folders import already_read
from netgsa.io.output.atomic import write_text
from netgsa.io.output.hdf5 import load, save
from netgsa.runtime.job import Job, current_job
from netgsa.settings import MODULES, StudyFiles
from netgsa.stages.cost import Workload
from netgsa.study import Study


def read_files(job: Job) -> Study:
    """Read and inspect the study. Only this needs the readers, which are slow to load."""
    from netgsa.cleaning.ingest import read_study, with_platform
    from netgsa.results.inspection import warn_of_columns

    paths = {name: list(job.input[name]) for name in ("expression", "gene_sets", "annotation")}
    if len(paths["gene_sets"]) < len(job.params.files["gene_sets"]):
        paths["gene_sets"].append(MODULES)
    if job.input.platform and Path(job.input.platform[0]).stat().st_size:
        paths["annotation"] = with_platform(paths["annotation"], lambda: job.input.platform[0])
    files = StudyFiles(**job.params.files | paths | {"samples": next(iter(job.input.samples), None)})
    study = read_study(files, job.settings, entrez_ids=next(iter(job.input.entrez_ids), None))
    warn_of_columns(study, job.settings.seed)
    return study


with current_job() as job:
    left_by_the_command = already_read(job.params.stamps)
    study = load(left_by_the_command, Study) if left_by_the_command.exists() else read_files(job)
    save(job.output.study, replace(study, **job.params.origin))
    write_text(job.output.workload, Workload.of(study).text())
    write_text(job.output.journal, json.dumps(asdict(study.journal)))
