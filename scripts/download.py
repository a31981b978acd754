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
    local, matrix = (Path(paths[0]) if paths else None for paths in (job.input.local, job.input.matrix))
    run = Configuration(job.config)  # as params, a change of server would fetch every file again
    try:
        record = provide(
            Path(job.output.file), Path(job.output.record), local, run.servers, job.params.stand_in, matrix
        )
    except InputError as error:
        raise InputError(f"{error}{run.way_around(job.wildcards.file)}") from None
    write_text(job.output.record, json.dumps(record))
