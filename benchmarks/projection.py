"""The wall time of a finished run on more cores, from its jobs' logs and the job graph."""

import heapq
from pathlib import Path

from benchmarks import runs
from benchmarks.measure import Cost
from benchmarks.runs import Job
from netgsa.runtime.cutting import choose_chunks
from netgsa.settings import Settings

CLUSTER_DELAY = 20.0  # seconds for each job: two starts of Snakemake, and the wait for the next status check
KERNEL_LOADING = 0.7  # seconds, which a job's log counts as work
LAUNCH = 0.05  # seconds that Snakemake spends on each job, one after another

_VERDICT = ["explain", "background", "means"]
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
    "links": _VERDICT,
    "figures": _VERDICT,
    "aggregate": ["later_splits"],
    "backtest": ["aggregate"],
    "tables": ["links", "backtest"],
    "report": [*_VERDICT, "backtest"],
}


def _cut_again(jobs: list[Job], count: int) -> list[float]:
    """Deal a stage's work into so many jobs. Each pays the start, and the kernels' loading, of the shortest one."""
    start = KERNEL_LOADING + min(max(0.0, job.cpu - job.work) for job in jobs)
    work = max(0.0, sum(job.cpu - start for job in jobs))
    return [start + work / count] * count


def wall_time(seconds: dict[str, list[float]], cores: int, delay: float = 0.0) -> float:
    """Replay the jobs: each takes the first free core once its stage is ready, and `delay` seconds more."""
    free, finished = [0.0] * cores, dict[str, float]()
    for stage, needs in STAGES.items():
        ready = finished[stage] = max((finished[need] for need in needs), default=0.0)
        for number, length in enumerate(seconds[stage]):
            end = max(ready + LAUNCH * number, free[0]) + length + delay
            heapq.heapreplace(free, end)
            finished[stage] = max(finished[stage], end)
    return max(finished.values())


def projected(out: Path, measured: Cost, cores: int, on_cluster: bool) -> float:
    """Project a run with default settings to the chunks that so many cores would get."""
    jobs = runs.jobs(out)
    # All CPU time outside the jobs' logs is taken to be serial: reading, planning and scheduling.
    serial = measured.cpu_seconds - sum(job.cpu for stage_jobs in jobs.values() for job in stage_jobs)
    chunks = choose_chunks(runs.workload_of(out).seconds(Settings()), cores, on_cluster)
    seconds = {stage: _cut_again(stage_jobs, chunks.get(stage, 1)) for stage, stage_jobs in jobs.items()}
    return serial + wall_time(seconds, cores, CLUSTER_DELAY if on_cluster else 0.0)
