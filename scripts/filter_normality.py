"""The paper's pre-processing of the real data.

Scale each group, drop the genes that are not normal, and run Classic.
"""

import use_this_copy  # noqa: F401
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.stages.as_job import run_as_job

run_as_job(filter_normality)
