"""The paper's reference test: Classic, which compares mean expression."""

import use_this_copy  # noqa: F401
from netgsa.methods.diffnet.reference_tests import classic
from netgsa.stages.as_job import run_as_job

run_as_job(classic)
