"""What every script of the workflow needs: its inputs, its settings and its log."""

import gc
import hashlib
import resource
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netgsa.errors import InputError
from netgsa.progress import listening
from netgsa.settings import Settings

if TYPE_CHECKING:
    from netgsa.methods.chunks import Chunk

ERROR_MARK, PROGRESS_MARK, DONE_MARK = "netgsa error: ", "Progress: ", "Done: "
_PROGRESS_SECONDS = 2.0


def library_hash() -> str:
    library, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(library.rglob("*")):
        if path.suffix in (".py", ".html", ".js", ".css") and path.relative_to(library).parts[0] != "workflow":
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class Job:
    """The object that Snakemake gives a script, with the settings and the chunk parsed."""

    def __init__(self, given: Any) -> None:
        self._given = given

    def __getattr__(self, name: str) -> Any:
        return getattr(self._given, name)

    @property
    def settings(self) -> Settings:
        return Settings(**self.params.settings)

    @property
    def chunk(self) -> "Chunk":
        # The Snakefile imports this module, and may run where NumPy is not installed.
        from netgsa.methods.chunks import Chunk

        return Chunk.parse(self.wildcards.scatteritem)


@contextmanager
def current_job() -> Iterator[Job]:
    """Sends output to the rule's log. A failure is also said on the console, in one message."""
    job, started = Job(sys.modules["__main__"].snakemake), time.perf_counter()
    told = started

    def tell(share: float) -> None:
        nonlocal told
        if time.perf_counter() - told > _PROGRESS_SECONDS:
            told = time.perf_counter()
            print(f"{PROGRESS_MARK}{share:.4f}", flush=True)

    try:
        with Path(job.log[0]).open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
            with listening(tell):
                yield job
            usage = resource.getrusage(resource.RUSAGE_SELF)
            megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            seconds, with_start = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
            print(f"{DONE_MARK}{seconds:.2f} s of work, {with_start:.2f} s of CPU with start-up, {megabytes:.0f} MB")
        gc.freeze()  # or leaving Python spends a quarter of a short job on collecting the libraries' objects
    except Exception as error:
        expected = isinstance(error, InputError | OSError)
        message = ERROR_MARK + (str(error) if expected else f"{error!r} (details in {job.log[0]})")
        print(message, file=sys.stderr)
        with suppress(OSError), Path(job.log[0]).open("a", encoding="utf-8") as log:
            print("" if expected else traceback.format_exc(), message, sep="\n", file=log)
        raise SystemExit(1) from None
