"""What the command prints. Names from users' files are never read as markup or as terminal codes."""

import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from netgsa.errors import examples
from netgsa.io.samples.sheet import Sheet
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import counted

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", error: bool = False) -> None:
    """Print a line, with control characters and what the terminal cannot show replaced."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(_CONTROL.sub("\ufffd", text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def show_journal(journal: Journal) -> None:
    """Print what was decided, what was left out, and the warnings."""
    for note in journal.notes:
        say(note)
    for (kind, reason), names in journal.tally().items():
        most = 10 if kind == "sample" else 3
        say(f"{reason.heading}: {counted(len(names), kind)}, {reason} ({examples(names, most)}).")
    for warning in journal.warnings:
        say(f"Warning: {warning}")


def show_characteristics(sheet: Sheet) -> None:
    """List the columns of a GEO series' sample table, with their values."""
    say(f"{len(sheet.lines)} samples, with these characteristics:")
    for heading, cells in sheet.columns.items():
        counts = Counter(filter(None, cells))
        values = ", ".join(f"{value[:60]} ({count})" for value, count in counts.most_common(12))
        say(f"  {heading}: {values if len(counts) <= 12 else f'{len(counts)} values, such as {examples(counts, 3)}'}")
    say("Choose one with --column, and two or more of its values with --groups.")


def show_summary(summary: dict[str, Any], already_shown: list[str]) -> None:
    """Print the sets that the verdict recommends, and then the verdict."""
    for warning in summary["warnings"]:
        if warning not in already_shown:
            say(f"Warning: {warning}")
    if summary["top"]:
        rows = [list(summary["top"][0]), *(list(row.values()) for row in summary["top"])]
        widths = [max(map(len, column)) for column in zip(*rows)]
        say()
        for name, *cells in rows:
            say("  ".join([name.ljust(widths[0]), *map(str.ljust, cells, widths[1:])]).rstrip())
    if summary["more"]:
        say(f"… and {summary['more']:,} more, in results.tsv.")
    say("\n".join(["", f"{summary['verdict']} {summary['reason']}", *summary["caveats"], summary["advice"]]))


def show_early(summary: dict[str, Any], report: Path) -> None:
    """Print the verdict of the early report."""
    say(f"\nThe verdict: {summary['verdict']} {summary['reason']}")
    say(f"The report, so far without DiffNet, is {report}. DiffNet is still running, and will not change the verdict.")
