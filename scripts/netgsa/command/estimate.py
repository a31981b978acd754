"""How long a run will take."""

import math
import timeit
from dataclasses import replace

from netgsa.runtime.cutting import Chunks
from netgsa.runtime.wording import counted
from netgsa.runtime.workload import COSTS, Seconds, Workload
from netgsa.settings import Settings

# Seconds here are those of a fast core, one that runs the probe of `slowness` in PROBE_SECONDS.
PROBE_SECONDS = 0.0045
JOB_START = 0.4
LONG_RUN = 120.0
CLUSTER_JOBS = 50
SINGLE_JOBS_AT_ONCE = 1.5  # on average, of the stages that are not chunked

Work = dict[str, Seconds]


def slowness() -> float:
    """Measure how many times longer work takes on this machine. Processors in use differ threefold."""
    return min(timeit.repeat("sum(n * n % 7 for n in range(100_000))", number=1, repeat=20)) / PROBE_SECONDS


def waiting_time(work: Work, cores: int, chunks: Chunks, slowness: float) -> Seconds:
    """Estimate the wall time of a run, if no set is significant and if all are."""

    def total(bound: int) -> float:
        chunked = single = 0.0
        for stage, seconds in work.items():
            if not COSTS[stage].chunked:
                single += seconds[bound] + JOB_START
            elif seconds.most:
                chunked += (seconds[bound] + chunks[stage] * JOB_START) / min(cores, chunks[stage])
        return slowness * (chunked + single / min(cores, SINGLE_JOBS_AT_ONCE))

    return Seconds(total(0), total(1))


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"


def describe(workload: Workload, settings: Settings, cores: int, chunks: Chunks, slowness: float) -> str:
    """Say how long the run will take, and offer a shorter one where DiffNet makes it long."""
    least, most = waiting_time(workload.seconds(settings), cores, chunks, slowness)
    likely = math.sqrt(least * most)
    text = f"Estimated time on {counted(cores, 'core')}: about {_duration(likely)}"
    text += f", and up to {_duration(most)} if most sets are significant." if most > 1.3 * likely else "."
    work_without_diffnet = workload.seconds(replace(settings, splits=0))
    without_diffnet = math.sqrt(math.prod(waiting_time(work_without_diffnet, cores, chunks, slowness)))
    if likely > max(LONG_RUN, 2 * without_diffnet) and settings.permutations != 0:
        text += (
            " DiffNet, the paper's test, takes most of that. --splits 0 leaves it out, gives the same verdict, and "
            f"takes about {_duration(without_diffnet)}."
        )
    return text
