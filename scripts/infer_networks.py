"""The paper's network screening.

Infer each split's three graphs from its first halves, for one chunk of splits and sets.
"""

import use_this_copy  # noqa: F401
from netgsa.methods.diffnet.multisplit import infer_networks
from netgsa.stages.as_job import run_as_job

run_as_job(infer_networks)
