"""Test the whole network, and each gene's part in its change."""

import use_this_copy  # noqa: F401
from netgsa.methods.whole_network import scan_network
from netgsa.stages.as_job import run_as_job

run_as_job(scan_network)
