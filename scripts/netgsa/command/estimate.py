"""How long a run will take, and into how many chunks to cut it."""

import math
import timeit
from typing import NamedTuple

import numpy as np

from netgsa.settings import Settings
from netgsa.study import Study

# Seconds here are those of a fast core, one that runs the probe of `slowness` in PROBE_SECONDS.
PROBE_SECONDS = 0.0075
SERIAL_SECONDS = 8.0  # starting jobs, preparing and reporting
SHORTEST_CHUNK, LONGEST_CHUNK = 0.5, 60.0  # seconds of work: worth a job's start; bearable to lose in a kill
CLUSTER_JOBS = 50
_SCREENING_COST = {"gl-cv-at": 15.0, "gl-cv": 15.0, "mb-cv": 6.0, "shrink": 3.0}


class Work(NamedTuple):
    """Seconds on one core."""

    least: float  # if no set is significant
    most: float  # if all are


def estimate_work(study: Study, settings: Settings) -> Work:
    sizes, samples = np.array([len(members) for members in study.members], float), len(study.x) + len(study.y)
    screening = (2e-4 + 1.2e-6 * sizes**2) * _SCREENING_COST.get(settings.inference, 1.0)
    testing = 3e-4 + 8e-8 * sizes**3 * min(samples / 400, 2.0) ** 1.5
    diffnet = settings.splits * float(np.sum(screening * (20 if settings.exact else 1) + testing))
    labelling = float(np.sum(sizes * (sizes + 7) / 2)) * (2e-9 + 3.8e-11 * samples)
    stages = settings.permutation_stages(len(sizes))
    return Work(diffnet + labelling * sum(stages[:1]), diffnet * (1 + settings.backtests) + labelling * sum(stages))


def choose_chunks(work: Work, cores: int) -> int:
    """One for each core, fewer for a tiny study, and whole rounds of them for a long one."""
    rounds = math.ceil(math.sqrt(work.least * work.most) / cores / LONGEST_CHUNK)
    return max(1, min(cores * min(rounds, 10), math.ceil(work.most / SHORTEST_CHUNK)))


def slowness() -> float:
    """How many times longer work takes on this machine. Processors in use differ threefold."""
    return min(timeit.repeat("sum(n * n % 7 for n in range(100_000))", number=1, repeat=3)) / PROBE_SECONDS


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{5 * round(seconds / 5)} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"


def describe(work: Work, cores: int, slowness: float) -> str:
    least, most = (_duration(slowness * (SERIAL_SECONDS + seconds / cores)) for seconds in work)
    more = f", and up to {most} if most sets are significant" if most != least else ""
    return f"Estimated time on {cores} core{'s' * (cores > 1)}: about {least}{more}."
