"""The wall time of a finished run on more cores, from its jobs' logs and the job graph."""

import heapq
import math
from pathlib import Path

from benchmarks import runs
from benchmarks.measure import Cost
from benchmarks.runs import Job
from netgsa.stages.plan import Plan, Step

CLUSTER_DELAY = 20.0  # seconds for each job: two starts of Snakemake, and the wait for the next status check
KERNEL_LOADING = 0.7  # seconds, which a job's log counts as work
LAUNCH = 0.05  # seconds that Snakemake spends on each job, one after another


def _cut_again(jobs: list[Job], count: int) -> list[float]:
    """Deal a stage's work into so many jobs. Each pays the start, and the kernels' loading, of the shortest one."""
    if not jobs:  # a short run has no early report
        return []
    start = KERNEL_LOADING + min(max(0.0, job.cpu - job.work) for job in jobs)
    work = max(0.0, sum(job.cpu - start for job in jobs))
    return [start + work / count] * count


def wall_time(plan: Plan, seconds: dict[Step, list[float]], cores: int, delay: float = 0.0) -> float:
    """Replay the jobs: each takes the first free core once its step is ready, and `delay` seconds more."""
    free = [0.0] * cores
    finished: dict[Step, float] = {}
    waiting = list(plan.steps)

    def ready_at(step: Step) -> float:
        sources = [source for made_by in plan.sources(step).values() for source in made_by]
        return max((finished.get(source, math.inf) for source in sources), default=0.0)

    while waiting:
        step = min(waiting, key=ready_at)
        waiting.remove(step)
        ready = finished[step] = ready_at(step)
        for number, length in enumerate(seconds[step]):
            end = max(ready + LAUNCH * number, free[0]) + length + delay
            heapq.heapreplace(free, end)
            finished[step] = max(finished[step], end)
    return max(finished.values())


def projected(out: Path, measured: Cost, cores: int, on_cluster: bool) -> float:
    """Project a run to the chunks that so many cores would get."""
    plan = runs.plan_of(out)
    jobs = runs.jobs(out)
    # All CPU time outside the jobs' logs is taken to be serial: reading, planning and scheduling.
    serial = measured.cpu_seconds - sum(job.cpu for step_jobs in jobs.values() for job in step_jobs)
    chunks = plan.chunks(cores, on_cluster)
    seconds = {step: _cut_again(step_jobs, chunks.get(step.cut, 1)) for step, step_jobs in jobs.items()}
    return serial + wall_time(plan, seconds, cores, CLUSTER_DELAY if on_cluster else 0.0)
