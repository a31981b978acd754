"""The paper's data: fetch one file, or check the user's copy, and record where it came from."""

import json
from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.errors import InputError
from netgsa.io.output.atomic import write_text
from netgsa.runtime.job import current_job
from netgsa.sources.workflow_files import provide
from netgsa.stages.configuration import Configuration

with current_job() as job:
    local = Path(job.input[0]) if job.input else None
    try:
        record = provide(
            Path(job.output.file), Path(job.output.record), local, job.config["sources"], job.params.stand_in
        )
    except InputError as error:
        raise InputError(f"{error}{Configuration(job.config).way_around(job.wildcards.file)}") from None
    write_text(job.output.record, json.dumps(record))
