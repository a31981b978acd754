"""Tabulate the back-tests of the paper's studies."""

import json
from pathlib import Path

import pandas as pd

import use_this_copy  # noqa: F401
from netgsa.io.output.tsv import write_tsv
from netgsa.runtime.job import current_job

with current_job() as job:
    rows = []
    for (name, origin), path in zip(job.params.studies.items(), job.input):
        values = "made up" if "stand_in" in origin else "real stand-in" if "real_stand_in" in origin else "the paper's"
        rows.append({"study": name, **json.loads(Path(path).read_bytes())["backtests"], "values": values})
    write_tsv(job.output[0], pd.DataFrame(rows))
