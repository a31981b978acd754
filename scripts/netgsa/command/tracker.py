"""How far a running workflow has come, from Snakemake's plan and the jobs' logs."""

import re
import time
from contextlib import suppress
from pathlib import Path

from netgsa.command.estimate import JOB_START, Work
from netgsa.runtime.job import DONE_MARK, PROGRESS_MARK
from netgsa.runtime.workload import CHUNKED_STAGES

_PLANNED = re.compile(r"(\w+) +(\d+)\s*")


def _share_done(log: Path) -> float:
    for line in reversed(log.read_text(errors="replace").splitlines()):
        if line.startswith(DONE_MARK):
            return 1.0
        if match := re.fullmatch(PROGRESS_MARK + r"(\d\.\d{4})", line):
            return float(match[1])
    return 0.0


class Tracker:
    """Each job counts by its estimated work."""

    def __init__(self, logs: Path, work: Work, chunks: int) -> None:
        self._logs, self._started, self._planned, self._best = logs, time.time(), dict[str, int](), 0.0
        self._costs = {stage: sum(own) / 2 / (chunks if stage in CHUNKED_STAGES else 1) for stage, own in work.items()}

    def hear(self, line: str) -> None:
        """A line of Snakemake's output."""
        if (match := _PLANNED.fullmatch(line)) and match[1] not in ("all", "total"):
            self._planned[match[1]] = int(match[2])

    def share(self) -> float:
        done = total = 0.0
        for stage, jobs in list(self._planned.items()):
            cost = JOB_START + self._costs.get(stage, 0.0)
            total += jobs * cost
            for log in (self._logs / f"{stage}.log", *(self._logs / stage).rglob("*.log")):
                with suppress(OSError):  # a job that has not started has no log
                    done += cost * _share_done(log) * (log.stat().st_mtime >= self._started)
        self._best = max(self._best, min(1.0, done / total) if total else 0.0)
        return self._best
