"""How far a running workflow has come, from Snakemake's plan and the jobs' logs."""

import re
import time
from contextlib import suppress
from pathlib import Path

from netgsa.command.estimate import JOB_START
from netgsa.runtime.job import DONE_MARK, PROGRESS_MARK
from netgsa.stages.plan import Chunks, Plan

_PLANNED = re.compile(r"(\w+) +(\d+)\s*")


def _share_done(log: Path) -> float:
    for line in reversed(log.read_text(errors="replace").splitlines()):
        if line.startswith(DONE_MARK):
            return 1.0
        if match := re.fullmatch(PROGRESS_MARK + r"(\d\.\d{4})", line):
            return min(float(match[1]), 0.9999)
    return 0.0


class Tracker:
    """The share of a workflow that is done, with each job counted by its estimated work."""

    def __init__(self, logs: Path, plan: Plan, chunks: Chunks) -> None:
        self._logs = logs
        self._started = time.time()
        self._planned_jobs: dict[str, int] = {}
        self._highest_share = 0.0
        self._has_plan = False
        self._job_seconds: dict[str, dict[str, float]] = {}  # by stage, and by the folder of each round's logs
        for step in plan.steps:
            seconds = JOB_START + plan.seconds(step) / chunks.get(step.cut, 1)
            self._job_seconds.setdefault(step.stage, {})[step.folder] = seconds

    def hear(self, line: str) -> None:
        """Take a line of Snakemake's output, and note it if it is part of the plan."""
        match = _PLANNED.fullmatch(line)
        if match and match[1] == "total":
            self._has_plan = True
        elif match and match[1] in self._job_seconds:  # until the study is read, Snakemake plans every stage
            self._planned_jobs[match[1]] = int(match[2])

    def _jobs_done(self, folder: str) -> float:
        done = 0.0
        for log in (self._logs / f"{folder}.log", *(self._logs / folder).rglob("*.log")):
            with suppress(OSError):  # a job that has not started has no log
                if log.stat().st_mtime >= self._started:
                    done += _share_done(log)
        return done

    def has_finished(self, *stages: str) -> bool:
        """Say whether these stages have ended, or need not run."""
        return self._has_plan and all(self._jobs_done(stage) >= self._planned_jobs.get(stage, 0) for stage in stages)

    def seconds_left(self, *stages: str) -> float:
        """Estimate the work that these stages still have."""
        left = 0.0
        for stage in self._planned_jobs.keys() & stages:
            rounds = self._job_seconds[stage]
            left += self._planned_jobs[stage] * sum(rounds.values()) / len(rounds)
            left -= sum(seconds * self._jobs_done(folder) for folder, seconds in rounds.items())
        return left

    def share(self) -> float:
        """Return the share that is done. It never falls."""
        done = total = 0.0
        for stage, jobs in list(self._planned_jobs.items()):
            rounds = self._job_seconds[stage]
            total += jobs * sum(rounds.values()) / len(rounds)
            done += sum(seconds * self._jobs_done(folder) for folder, seconds in rounds.items())
        if total:
            self._highest_share = max(self._highest_share, min(1.0, done / total))
        return self._highest_share
