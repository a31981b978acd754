"""Tabulate where each downloaded file came from."""

import json
from pathlib import Path

import pandas as pd

import use_this_copy  # noqa: F401
from netgsa.io.output.tsv import write_tsv
from netgsa.runtime.job import current_job

with current_job() as job:
    write_tsv(job.output[0], pd.DataFrame(json.loads(Path(path).read_bytes()) for path in job.input))
