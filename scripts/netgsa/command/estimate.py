"""How long a run will take, and how far it has come."""

import re
import timeit
from collections import Counter
from dataclasses import replace

from netgsa.runtime.wording import counted
from netgsa.stages.plan import Chunks, Plan
from netgsa.stages.table import STAGES

# Seconds here are those of a fast core, one that runs the probe of `slowness` in PROBE_SECONDS.
PROBE_SECONDS = 0.0045
JOB_START = 0.4
LONG_RUN = 120.0
LONG_WAIT = 15.0  # seconds of DiffNet, beyond which an early report is worth its cost
CLUSTER_JOBS = 50
SINGLE_JOBS_AT_ONCE = 1.5  # on average, of the stages that are not chunked

_PLANNED = re.compile(r"(\w+) +(\d+)\s*")
_FINISHED = re.compile(r"Finished jobid: \d+ \(Rule: (\w+)\)\s*")


def slowness() -> float:
    """Measure how many times longer work takes on this machine. Processors in use differ threefold."""
    return min(timeit.repeat("sum(n * n % 7 for n in range(100_000))", number=1, repeat=20)) / PROBE_SECONDS


def waiting_time(plan: Plan, cores: int, chunks: Chunks) -> float:
    """Estimate the wall time of a run on fast cores."""
    total = 0.0
    for step in plan.steps:
        jobs = chunks.get(step.cut, 1)
        at_once = min(cores, jobs if STAGES[step.stage].chunked else SINGLE_JOBS_AT_ONCE)
        total += (plan.seconds(step) + jobs * JOB_START) / at_once
    return total


def _whole_and_without_diffnet(plan: Plan, cores: int, chunks: Chunks, slowness: float) -> list[float]:
    plans = plan, Plan(plan.workload, replace(plan.settings, splits=0))
    return [slowness * waiting_time(each, cores, chunks) for each in plans]


def diffnet_is_long(plan: Plan, cores: int, chunks: Chunks, slowness: float) -> bool:
    """Say whether DiffNet, which cannot change the permutation test's verdict, would keep the user waiting for it."""
    whole, without_diffnet = _whole_and_without_diffnet(plan, cores, chunks, slowness)
    return plan.settings.permutations != 0 and whole - without_diffnet > LONG_WAIT


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"


def describe(plan: Plan, cores: int, chunks: Chunks, slowness: float) -> str:
    """Say how long the run will take, and offer a shorter one where DiffNet makes it long."""
    whole, without_diffnet = _whole_and_without_diffnet(plan, cores, chunks, slowness)
    text = f"Estimated time on {counted(cores, 'core')}: about {_duration(whole)}."
    if whole > max(LONG_RUN, 2 * without_diffnet) and plan.settings.permutations != 0:
        text += (
            " DiffNet, the paper's test, takes most of that. --splits 0 leaves it out, gives the same verdict, and "
            f"takes about {_duration(without_diffnet)}."
        )
    return text


class Tracker:
    """The share of a workflow that is done, from Snakemake's output. Each job counts by its estimated work."""

    def __init__(self, plan: Plan, chunks: Chunks) -> None:
        self.share = 0.0  # it never falls
        self._planned: dict[str, int] = {}
        self._finished = Counter[str]()
        self._job_seconds: dict[str, list[float]] = {}  # of each stage's jobs, in the order in which they run
        for step in plan.steps:
            jobs = chunks.get(step.cut, 1)
            work = 0.0 if step.stage == "normalise" else plan.seconds(step)  # the study has been read by now
            self._job_seconds.setdefault(step.stage, []).extend([JOB_START + work / jobs] * jobs)

    def hear(self, line: str) -> str | None:
        """Take a line of Snakemake's output. Return the rule whose job it reports as finished, if any."""
        if planned := _PLANNED.fullmatch(line):
            self._planned[planned[1]] = int(planned[2])
        if not (finished := _FINISHED.fullmatch(line)):
            return None
        self._finished[finished[1]] += 1
        # A run that is taken up again plans only a stage's last jobs.
        to_run = {rule: self._job_seconds.get(rule, [])[-jobs:] for rule, jobs in self._planned.items()}
        done = sum(sum(seconds[: self._finished[rule]]) for rule, seconds in to_run.items())
        self.share = max(self.share, done / max(JOB_START, sum(map(sum, to_run.values()))))
        return finished[1]
