"""How long a run will take, and into how many chunks to cut it."""

import math
import timeit

from netgsa.runtime.workload import CHUNKED_STAGES, DIFFNET_STAGES, Seconds

# Seconds here are those of a fast core, one that runs the probe of `slowness` in PROBE_SECONDS.
PROBE_SECONDS = 0.0045
JOB_START = 0.4
SHORTEST_CHUNK, LONGEST_CHUNK = 1.0, 120.0  # seconds of work: worth a job's start; bearable to lose in a kill
LONG_RUN = 120.0
CLUSTER_JOBS = 50

Work = dict[str, Seconds]


def choose_chunks(work: Work, cores: int) -> int:
    """One for each core, fewer for a tiny study, and whole rounds of them for a long one."""
    longest = max((own for stage, own in work.items() if stage in CHUNKED_STAGES), key=sum)
    rounds = math.ceil(sum(longest) / 2 / cores / LONGEST_CHUNK)
    return max(1, min(cores * min(rounds, 10), math.ceil(longest.most / SHORTEST_CHUNK)))


def slowness() -> float:
    """How many times longer work takes on this machine. Processors in use differ threefold."""
    return min(timeit.repeat("sum(n * n % 7 for n in range(100_000))", number=1, repeat=20)) / PROBE_SECONDS


def waiting_time(work: Work, cores: int, chunks: int, slowness: float) -> Seconds:
    def total(bound: int) -> float:
        shared = sum(
            own[bound] + chunks * JOB_START for stage, own in work.items() if stage in CHUNKED_STAGES and own.most
        )
        alone = sum(own[bound] + JOB_START for stage, own in work.items() if stage not in CHUNKED_STAGES)
        return slowness * (shared / min(cores, chunks) + alone / min(cores, 1.5))

    return Seconds(total(0), total(1))


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"


def describe(work: Work, cores: int, chunks: int, slowness: float) -> str:
    least, most = waiting_time(work, cores, chunks, slowness)
    likely, used = math.sqrt(least * most), min(cores, chunks)
    text = f"Estimated time on {used} core{'s' * (used > 1)}: about {_duration(likely)}"
    text += f", and up to {_duration(most)} if most sets are significant." if most > 1.3 * likely else "."
    ours = {stage: own for stage, own in work.items() if stage not in DIFFNET_STAGES}
    without = math.sqrt(math.prod(waiting_time(ours, cores, chunks, slowness)))
    if likely > max(LONG_RUN, 2 * without) and "permute" in work:
        text += (
            " DiffNet, the paper's test, takes most of that. --splits 0 leaves it out, gives the same verdict, and "
            f"takes about {_duration(without)}."
        )
    return text
