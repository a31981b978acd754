"""What the command prints. Names from users' files are never read as markup or as terminal codes."""

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from netgsa.errors import examples
from netgsa.io.samples import Sheet
from netgsa.journal import Journal

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(_CONTROL.sub("\ufffd", text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def show_journal(journal: Journal) -> None:
    for note in journal.notes:
        say(note)
    for (kind, cause), names in journal.tally().items():
        most = 10 if kind == "sample" else 3
        say(f"Left out: {len(names)} {kind}{'s' * (len(names) > 1)}, {cause} ({examples(names, most)}).")
    for warning in journal.warnings:
        say(f"Warning: {warning}")


def show_characteristics(sheet: Sheet) -> None:
    say(f"{len(sheet.lines)} samples, with these characteristics:")
    for heading, cells in sheet.columns.items():
        counts = Counter(filter(None, cells))
        values = ", ".join(f"{value[:60]} ({count})" for value, count in counts.most_common(12))
        say(f"  {heading}: {values if len(counts) <= 12 else f'{len(counts)} values, such as {examples(counts, 3)}'}")
    say("Choose one with --column, and two of its values with --groups.")


def show_summary(summary: dict[str, Any], already_shown: list[str]) -> None:
    say()
    for warning in summary["warnings"]:
        if warning not in already_shown:
            say(f"Warning: {warning}")
    say(summary["verdict"] + "\n")
    rows = [list(summary["top"][0]), *(list(row.values()) for row in summary["top"])]
    widths = [max(map(len, column)) for column in zip(*rows)]
    for name, *cells in rows:
        say("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Yields a function of the jobs done and the jobs in all."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = "Analysing", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as progress:
        task = progress.add_task("", total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
