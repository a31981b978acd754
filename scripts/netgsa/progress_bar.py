"""Showing progress: as a bar on a terminal or in a notebook, and as occasional lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TimeElapsedColumn

LINE_SECONDS = 20.0


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Yields a function of the share that is done."""
    console, started = Console(stderr=True), time.monotonic()
    if console.is_terminal and not console.is_jupyter:
        columns = "Analysing", BarColumn(), "{task.percentage:.1f}%", TimeElapsedColumn()
        with Progress(*columns, console=console, refresh_per_second=2) as progress:
            task = progress.add_task("", total=1.0)
            yield lambda share: progress.update(task, completed=share)
        return
    # A notebook overwrites a line that ends in a carriage return, and needs no widget for that.
    pause, end, shown = (0.5, "\r", started) if console.is_jupyter else (LINE_SECONDS, "\n", started)

    def show(share: float, last: bool = False) -> None:
        nonlocal shown
        if last or time.monotonic() - shown >= pause:
            minutes, seconds = divmod(round((shown := time.monotonic()) - started), 60)
            print(
                f"Analysing: {share:.1%} after {minutes}:{seconds:02}",
                end="\n" if last else end,
                file=sys.stderr,
                flush=True,
            )

    yield show
    show(1.0, last=True)
