"""Tabulate the back-tests of the paper's studies."""

import json
from pathlib import Path

import pandas as pd

import use_this_copy  # noqa: F401
from netgsa.io.output.tsv import write_tsv
from netgsa.runtime.job import current_job

with current_job() as job:
    counts = [json.loads(Path(path).read_bytes())["backtests"] for path in job.input]
    write_tsv(job.output[0], [pd.DataFrame({"study": name, **row} for name, row in zip(job.params.studies, counts))])
