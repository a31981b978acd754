"""Into how many jobs to cut each stage. The Snakefile imports this, so it uses the standard library alone."""

import math
from pathlib import Path

from netgsa.runtime.workload import COSTS, Seconds

# Seconds of work that are worth a job's start. A cluster's job also waits in a queue, and to be noticed.
SHORTEST_CHUNK, SHORTEST_ON_A_CLUSTER = 0.6, 10.0
LONGEST_CHUNK = 120.0  # seconds of work that are bearable to lose in a kill
MOST_ROUNDS = 10  # of chunks on each core
CHUNKED_STAGES = [stage for stage, cost in COSTS.items() if cost.chunked]

Chunks = dict[str, int]  # for each chunked stage


def choose_chunks(work: dict[str, Seconds], cores: int, on_cluster: bool = False) -> Chunks:
    """Choose one chunk for each core; fewer for a short stage, and whole rounds of them for a long one."""
    shortest = SHORTEST_ON_A_CLUSTER if on_cluster else SHORTEST_CHUNK
    chunks = {}
    for stage in work.keys() & CHUNKED_STAGES:
        rounds = min(math.ceil(work[stage].typical / cores / LONGEST_CHUNK), MOST_ROUNDS)
        chunks[stage] = max(1, min(cores * rounds, math.ceil(work[stage].typical / shortest)))
    return dict(sorted(chunks.items()))


def for_each_stage(chunks: int | Chunks | None) -> Chunks:
    """Spell out the configuration's `chunks`. A stage that it leaves open is absent."""
    return dict.fromkeys(CHUNKED_STAGES, chunks) if isinstance(chunks, int) else chunks or {}


def earlier_cut(folder: Path, since: float = 0.0) -> int:
    """Return the number of chunks by the folder's newest one, or 0 if none was written since that time.

    A stage that has begun keeps its cut, so that other cores re-run nothing, and a cluster's job finds its inputs.
    """
    written = {path.stem: path.stat().st_mtime for path in folder.glob("[0-9]*-of-*.h5")}
    newest = max(written, key=written.__getitem__, default="")
    return int(newest.rpartition("-")[2]) if newest and written[newest] >= since else 0
