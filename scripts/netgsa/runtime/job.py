"""What every script of the workflow needs: its inputs, its settings and its log."""

import gc
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netgsa.errors import InputError
from netgsa.runtime.wording import memory_advice
from netgsa.settings import DeclaredSettings, Settings

if TYPE_CHECKING:
    from netgsa.runtime.chunks import Chunk

# Lines of a log that the command looks for.
ERROR_MARK, DONE_MARK = "netgsa error: ", "Done: "
BAD_INPUT_MARK = "netgsa cannot use the input: "


class Job:
    """The object that Snakemake gives a script, with the settings and the chunk parsed."""

    def __init__(self, given: Any) -> None:
        self._given = given

    def __getattr__(self, name: str) -> Any:
        return getattr(self._given, name)

    @property
    def settings(self) -> Settings:
        """Return the settings that the rule lists in its params. Reading any other is an error."""
        return DeclaredSettings(**self.params.settings)

    @property
    def chunk(self) -> "Chunk":
        """Return the part of the stage that this job is to do."""
        # The Snakefile imports this module, and may run where NumPy is not installed.
        from netgsa.runtime.chunks import Chunk

        return Chunk.parse(self.wildcards.chunk)


def _print_cost(started: float) -> None:
    megabytes = 0.0
    with suppress(ImportError):  # Windows has no such module
        import resource

        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    seconds = time.perf_counter() - started
    cpu_seconds = time.process_time()
    print(f"{DONE_MARK}{seconds:.2f} s of work, {cpu_seconds:.2f} s of CPU with start-up, {megabytes:.0f} MB")


def _report_failure(error: Exception, log_path: Path) -> None:
    is_expected = isinstance(error, InputError | OSError | MemoryError)
    cause = memory_advice() if isinstance(error, MemoryError) else str(error)
    mark = BAD_INPUT_MARK if isinstance(error, InputError) else ERROR_MARK
    message = mark + (cause if is_expected else f"{error!r} (details in {log_path})")
    print(message, file=sys.stderr)
    with suppress(OSError), log_path.open("a", encoding="utf-8") as log:
        print("" if is_expected else traceback.format_exc(), message, sep="\n", file=log)


def logged_causes(logs: Path, since: float) -> Iterator[str]:
    """Yield what the jobs that failed after this time logged as their cause, with its mark."""
    for log in sorted(logs.rglob("*.log")):
        if log.stat().st_mtime >= since:
            text = log.read_text(errors="replace")
            yield from (mark + text.partition(mark)[2].strip() for mark in (BAD_INPUT_MARK, ERROR_MARK) if mark in text)


def repeat_causes(logs: Path, since: float) -> None:
    """Say at the end why jobs failed. A cluster's jobs have no terminal, and other jobs' lines bury a local one's."""
    for cause in dict.fromkeys(logged_causes(logs, since)):
        print(cause, file=sys.stderr)


@contextmanager
def current_job() -> Iterator[Job]:
    """Yield the running job, and send its output to the rule's log. A failure is also said on the console."""
    job = Job(sys.modules["__main__"].snakemake)
    log_path = Path(job.log[0])
    started = time.perf_counter()

    try:
        with log_path.open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
            yield job
            _print_cost(started)
        gc.freeze()  # or leaving Python spends a quarter of a short job on collecting the libraries' objects
    except Exception as error:
        _report_failure(error, log_path)
        raise SystemExit(1) from None
