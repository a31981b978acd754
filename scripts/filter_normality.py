"""The paper's pre-processing of the real data.

Scale each group, and drop the genes that are not normal.
"""

import use_this_copy  # noqa: F401
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.stages.as_job import run_as_job

run_as_job(filter_normality)
