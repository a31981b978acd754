"""The paper's multi-splitting.

Adjust DiffNet's p-values within each split, and combine the splits.
"""

import use_this_copy  # noqa: F401
from netgsa.methods.diffnet.records import aggregate
from netgsa.stages.as_job import run_as_job

run_as_job(aggregate)
