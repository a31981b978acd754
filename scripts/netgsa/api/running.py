"""Running the stages in this process or in several, and telling the caller how it goes."""

import inspect
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from numbers import Integral
from typing import Any

from joblib import Parallel, cpu_count, delayed, parallel_config

from netgsa.errors import InputError, StudyWarning
from netgsa.results.table import ResultTables, run_stages
from netgsa.runtime.chunks import Chunk
from netgsa.runtime.progress_bar import progress_bar
from netgsa.runtime.wording import memory_advice
from netgsa.settings import Settings
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Plan, Step
from netgsa.stages.table import STAGES
from netgsa.study import Study

logger = logging.getLogger("netgsa")

_WORTH_WORKERS, _LONGEST_CHUNK = 6.0, 10.0  # seconds of work


def cores_to_use(cores: int | None) -> int:
    """Check a caller's number of cores, or count them. A container's quota can be far under the host's number."""
    if cores is not None and (not isinstance(cores, Integral) or cores < 1):
        raise InputError(f"cores is {cores!r}. Choose a whole number of at least 1, or None for all.")
    return cores or cpu_count()


def in_chunks(work: Callable[[Chunk], Any], chunks: int, cores: int, tell: Callable[[float], None]) -> list[Any]:
    """Do the work in so many chunks, in worker processes given several cores, and tell the share that is done."""
    parts = []
    with parallel_config("loky", inner_max_num_threads=1):
        # Arrays go by copy: for a read-only view, every kernel would be compiled again.
        workers = Parallel(cores, return_as="generator", max_nbytes=None)
        for part in workers(delayed(work)(Chunk(number + 1, chunks)) for number in range(chunks)):
            parts.append(part)
            tell(len(parts) / chunks)
    return parts


def run(study: Study, settings: Settings, cores: int, progress: bool) -> ResultTables:
    """Run all stages, with the chunked ones in worker processes where that is worth their start."""
    plan = Plan(Workload.of(study), settings)
    # A Result makes its links when it is asked for them.
    seconds = {step: plan.seconds(step) for step in plan.steps if STAGES[step.stage].chunked and step.stage != "links"}
    total = sum(seconds.values())
    shares_done = dict.fromkeys(seconds, 0.0)
    cores = cores if total > _WORTH_WORKERS else 1
    with progress_bar() if progress else nullcontext(lambda share: None) as show:

        def schedule(steps: list[Step], work: Callable[[Chunk], Any]) -> list[Any]:
            def tell(share: float) -> None:
                shares_done.update({step: max(shares_done[step], share) for step in steps})
                show(sum(seconds[name] * shares_done[name] for name in seconds) / max(total, 1e-9))

            chunks_per_core = int(1 + sum(seconds[step] for step in steps) / cores / _LONGEST_CHUNK)
            return in_chunks(work, cores * chunks_per_core, cores, tell)

        results = run_stages(study, settings, schedule)
        show(1.0)
    return results


@contextmanager
def with_advice_on_memory() -> Iterator[None]:
    """Give a MemoryError its remedy."""
    try:
        yield
    except MemoryError:
        raise MemoryError(memory_advice()) from None


def warn(message: str) -> None:
    """Warn from the caller's own line, however deep inside the package this is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("netgsa.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, StudyWarning, stacklevel=level)


def tell_journal(results: ResultTables) -> None:
    """Log what was decided and left out, and give the warnings that arose while testing."""
    for line in results.journal.lines():
        logger.info(line)
    for warning in (*results.journal.warnings, *results.diffnet_warnings()):
        if warning not in results.study.journal.warnings:
            warn(warning)
