"""Give more labellings to one chunk of the sets whose p-value is not yet resolved."""

import use_this_copy  # noqa: F401
from netgsa.methods.permutation.stages import retest_round
from netgsa.stages.as_job import run_as_job

run_as_job(retest_round)
