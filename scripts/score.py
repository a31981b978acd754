"""Turn each gene into normal scores within the groups."""

import use_this_copy  # noqa: F401
from netgsa.methods.permutation.scores import base_scores
from netgsa.stages.as_job import run_as_job

run_as_job(base_scores)
