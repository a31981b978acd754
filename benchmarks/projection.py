"""The wall time of a finished run on more cores, from its jobs' logs and the job graph."""

import heapq

from benchmarks.runs import Job

_TESTS = ["backtest", "explain", "background", "means"]
# Each stage's prerequisites, in the order in which the stages get cores.
STAGES = {
    "ingest": [],
    "prepare": ["ingest"],
    "permute": ["prepare"],
    "background": ["prepare"],
    "means": ["prepare"],
    "first_splits": ["prepare"],
    "retest": ["permute"],
    "later_splits": ["first_splits"],
    "settle": ["retest"],
    "explain": ["settle"],
    "aggregate": ["later_splits"],
    "backtest": ["aggregate"],
    "figures": _TESTS,
    "report": _TESTS,
    "links": _TESTS,
    "tables": ["links"],
}


def wall_time(jobs: dict[str, list[Job]], cores: int, delay: float = 0.0) -> float:
    """Replay the jobs: each takes the first free core once its stage is ready, and `delay` seconds more."""
    free, finished = [0.0] * cores, dict[str, float]()
    for stage, needs in STAGES.items():
        ready = finished[stage] = max((finished[need] for need in needs), default=0.0)
        for job in jobs[stage]:
            end = max(ready, free[0]) + job.cpu + delay
            heapq.heapreplace(free, end)
            finished[stage] = max(finished[stage], end)
    return max(finished.values())
