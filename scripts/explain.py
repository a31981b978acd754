"""Find what else could explain each significant set."""

import use_this_copy  # noqa: F401
from netgsa.methods.explanations.factors import explain_sets
from netgsa.stages.as_job import run_as_job

run_as_job(explain_sets)
