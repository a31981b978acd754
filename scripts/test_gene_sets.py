"""The paper's p-value evaluation.

Run DiffNet on each split's second halves, with the graphs from its first.
"""

import use_this_copy  # noqa: F401
from netgsa.methods.diffnet.multisplit import compare_networks
from netgsa.stages.as_job import run_as_job

run_as_job(compare_networks)
