"""Give one chunk of sets the first labellings of the permutation test."""

import use_this_copy  # noqa: F401
from netgsa.methods.permutation.stages import permute
from netgsa.stages.as_job import run_as_job

run_as_job(permute)
