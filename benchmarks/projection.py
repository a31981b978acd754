"""The wall time of a finished run on more cores, from its jobs' logs and the job graph."""

import heapq
import re
from pathlib import Path

# Each stage's prerequisites, in the order in which the stages get cores.
STAGES = {
    "ingest": [],
    "prepare": ["ingest"],
    "screen": ["prepare"],
    "evaluate": ["screen"],
    "permute": ["prepare"],
    "classic": ["prepare"],
    "background": ["prepare"],
    "aggregate": ["evaluate"],
    "backtest": ["aggregate"],
    "tables": ["backtest", "permute", "classic", "background"],
    "report": ["backtest", "permute", "classic", "background"],
}


def job_costs(out: Path) -> dict[str, list[tuple[float, float]]]:
    """For each stage, each job's seconds with start-up, and its megabytes."""
    logs, costs = out / ".netgsa/logs/study", {}
    for stage in STAGES:
        text = "".join(path.read_text() for path in (*logs.glob(f"{stage}.log"), *logs.glob(f"{stage}/*.log")))
        costs[stage] = [(float(s), float(mb)) for s, mb in re.findall(r"([\d.]+) s of CPU.*?(\d+) MB", text)]
    return costs


def wall_time(costs: dict[str, list[tuple[float, float]]], cores: int, delay: float = 0.0) -> float:
    """Each job takes the first free core once its stage is ready, and `delay` seconds more."""
    free, finished = [0.0] * cores, dict[str, float]()
    for stage, needs in STAGES.items():
        ready = finished[stage] = max((finished[need] for need in needs), default=0.0)
        for seconds, _ in costs[stage]:
            end = max(ready, free[0]) + seconds + delay
            heapq.heapreplace(free, end)
            finished[stage] = max(finished[stage], end)
    return max(finished.values())
