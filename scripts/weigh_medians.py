"""Compute the true null weights of the splits that could be a set's median. Only large collections need this."""

import use_this_copy  # noqa: F401
from netgsa.methods.diffnet.multisplit import weigh_medians
from netgsa.stages.as_job import run_as_job

run_as_job(weigh_medians)
