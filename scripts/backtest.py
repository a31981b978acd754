"""The paper's back-testing.

Run DiffNet again on its significant sets, with the samples dealt at random.
"""

import use_this_copy  # noqa: F401
from netgsa.methods.diffnet.multisplit import backtest_significant
from netgsa.stages.as_job import run_as_job

run_as_job(backtest_significant)
