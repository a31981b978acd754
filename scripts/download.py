"""The paper's data: fetch one file, or take its local copy, and record where it came from."""

import json
from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.io.output.atomic import write_text
from netgsa.runtime.job import current_job
from netgsa.sources.catalogue import FILES
from netgsa.sources.download import obtain
from netgsa.sources.formats import CHECKS

with current_job() as job:
    name, sources = job.wildcards.file, job.config["sources"]
    local = Path(job.input[0]) if job.input else None
    remedy = f"Download it another way, and give its path in the configuration as sources.local.'{name}'."
    check = CHECKS[FILES[name].format]
    record = obtain(
        local or job.params.address,
        Path(job.output.file),
        check,
        remedy,
        sources["attempts"],
        sources["timeout"],
    )
    write_text(job.output.record, json.dumps(record))
