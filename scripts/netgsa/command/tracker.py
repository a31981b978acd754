"""How far a running workflow has come, from Snakemake's plan and the jobs' logs."""

import re
import time
from contextlib import suppress
from pathlib import Path

from netgsa.command.estimate import JOB_START, Work
from netgsa.runtime.job import DONE_MARK, PROGRESS_MARK
from netgsa.runtime.workload import COSTS

_PLANNED = re.compile(r"(\w+) +(\d+)\s*")


def _share_done(log: Path) -> float:
    for line in reversed(log.read_text(errors="replace").splitlines()):
        if line.startswith(DONE_MARK):
            return 1.0
        if match := re.fullmatch(PROGRESS_MARK + r"(\d\.\d{4})", line):
            return float(match[1])
    return 0.0


class Tracker:
    """The share of a workflow that is done, with each job counted by its estimated work."""

    def __init__(self, logs: Path, work: Work, chunks: int) -> None:
        self._logs = logs
        self._started = time.time()
        self._planned_jobs: dict[str, int] = {}
        self._highest_share = 0.0
        self._job_seconds = {
            stage: seconds.typical / (chunks if COSTS[stage].chunked else 1) for stage, seconds in work.items()
        }

    def hear(self, line: str) -> None:
        """Take a line of Snakemake's output, and note it if it is part of the plan."""
        if (match := _PLANNED.fullmatch(line)) and match[1] not in ("all", "total"):
            self._planned_jobs[match[1]] = int(match[2])

    def share(self) -> float:
        """Return the share that is done. It never falls."""
        done = total = 0.0
        for stage, jobs in list(self._planned_jobs.items()):
            seconds = JOB_START + self._job_seconds.get(stage, 0.0)
            total += jobs * seconds
            for log in (self._logs / f"{stage}.log", *(self._logs / stage).rglob("*.log")):
                with suppress(OSError):  # a job that has not started has no log
                    if log.stat().st_mtime >= self._started:
                        done += seconds * _share_done(log)
        if total:
            self._highest_share = max(self._highest_share, min(1.0, done / total))
        return self._highest_share
