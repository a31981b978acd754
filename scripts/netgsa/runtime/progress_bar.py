"""Showing progress: as a bar on a terminal or in a notebook, and as occasional lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TimeElapsedColumn

LINE_SECONDS, NOTEBOOK_SECONDS = 20.0, 0.5  # between two lines of progress


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Yield a function that shows the share of the work that is done."""
    console = Console(stderr=True)
    if console.is_terminal and not console.is_jupyter:
        columns = "Analysing", BarColumn(), "{task.percentage:.1f}%", TimeElapsedColumn()
        with Progress(*columns, console=console, refresh_per_second=2) as progress:
            task = progress.add_task("", total=1.0)
            yield lambda share: progress.update(task, completed=share)
        return
    # A notebook overwrites a line that ends in a carriage return, and needs no widget for that.
    line_end = "\r" if console.is_jupyter else "\n"
    pause = NOTEBOOK_SECONDS if console.is_jupyter else LINE_SECONDS
    started = last_shown = time.monotonic()

    def print_line(share: float, end: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - started), 60)
        print(f"Analysing: {share:.1%} after {minutes}:{seconds:02}", end=end, file=sys.stderr, flush=True)

    def show(share: float) -> None:
        nonlocal last_shown
        if time.monotonic() - last_shown >= pause:
            last_shown = time.monotonic()
            print_line(share, line_end)

    yield show
    print_line(1.0, "\n")
