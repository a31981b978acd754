"""Test whether each set changed more than random sets did."""

import use_this_copy  # noqa: F401
from netgsa.methods.permutation.background import against_background
from netgsa.stages.as_job import run_as_job

run_as_job(against_background)
