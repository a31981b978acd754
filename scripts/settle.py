"""Give each set its final permutation p-value."""

import use_this_copy  # noqa: F401
from netgsa.methods.permutation.stages import settle_rounds
from netgsa.stages.as_job import run_as_job

run_as_job(settle_rounds)
