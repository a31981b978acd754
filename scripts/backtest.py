"""Run one chunk of the back-tests."""

from netgsa.io.store import load, save
from netgsa.methods.diffnet.backtest import backtest
from netgsa.methods.diffnet.records import MultiSplit, Scaled
from netgsa.runtime.job import current_job

with current_job() as job:
    sets = load(job.input.diffnet, MultiSplit).significant(job.settings.alpha)
    save(job.output[0], backtest(load(job.input.prepared, Scaled), sets, job.settings, job.chunk))
