"""Test whether each set's mean expression differs."""

import use_this_copy  # noqa: F401
from netgsa.methods.permutation.means import compare_means
from netgsa.stages.as_job import run_as_job

run_as_job(compare_means)
