"""How far a running workflow has come."""

import re
from collections import Counter

from netgsa.command.estimate import JOB_START
from netgsa.stages.plan import Chunks, Plan

_PLANNED = re.compile(r"(\w+) +(\d+)\s*")
_FINISHED = re.compile(r"Finished jobid: \d+ \(Rule: (\w+)\)\s*")


class Tracker:
    """The share of a workflow that is done, from Snakemake's output. Each job counts by its estimated work."""

    def __init__(self, plan: Plan, chunks: Chunks) -> None:
        self.share = 0.0  # it never falls
        self._planned: dict[str, int] = {}
        self._finished = Counter[str]()
        self._job_seconds: dict[str, list[float]] = {}  # of each stage's jobs, in the order in which they run
        for step in plan.steps:
            jobs = chunks.get(step.cut, 1)
            self._job_seconds.setdefault(step.stage, []).extend([JOB_START + plan.seconds(step) / jobs] * jobs)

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
