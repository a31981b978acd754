"""What the command prints, also of a workflow that stopped. Users' names are never read as terminal codes."""

import re
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from netgsa.errors import InputError, examples
from netgsa.io.sample_table import Sheet
from netgsa.runtime.job import BAD_INPUT_MARK, ERROR_MARK, logged_causes
from netgsa.runtime.wording import Journal

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")

_FAILED = re.compile(r"Error in (?:rule|group) (\S+):")
# A shell reports a signal as 128 more than its number.
_SIGNAL = re.compile(r"died with <Signals\.\w+: (\d+)>|non-zero exit status (129|1[3-5]\d)\b")
_SLURM_STATE = re.compile(r"SLURM status is: '(OUT_OF_MEMORY|TIMEOUT|CANCELLED|NODE_FAIL|LOST)")
_SLURM_LOG = re.compile(r"\.snakemake/slurm_logs/\S+\.log")
_STACK_FRAME = re.compile(r'Traceback|\s+File "|\s{4}')  # an exception of Snakemake's own is indented by two
_MOST_CAUSES, _LAST_LINES = 3, 12

_MEMORY = (
    "That usually means too little memory. Use fewer --cores or a smaller --max-genes; on a cluster, raise the rule's "
    "mem_mb under set-resources in the profile."
)
_REMEDIES = {
    "SIGKILL": _MEMORY,
    "OUT_OF_MEMORY": _MEMORY,
    "TIMEOUT": "Use more --chunks, or raise the rule's runtime under set-resources in the profile.",
    "LOST": "It was preempted, or Slurm forgot it before its end was seen. Its log is under .snakemake/slurm_logs.",
    "SIGXCPU": "It ran past this machine's limit of CPU time. Use more --chunks, or a cluster.",
}


def say(text: str = "", error: bool = False) -> None:
    """Print a line, with control characters and what the terminal cannot show replaced."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(_CONTROL.sub("\ufffd", text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def show_journal(journal: Journal) -> None:
    """Print what was decided, what was left out, and the warnings."""
    for line in journal.lines():
        say(line)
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
    say("\n".join(["", summary["reason"], *summary["caveats"], "", *summary["opening"]]))


def show_early(summary: dict[str, Any], report: Path) -> None:
    """Print the verdict of the early report."""
    say(f"\nThe verdict: {summary['opening'][0]}")
    say(f"The report, so far without DiffNet, is {report}. DiffNet is still running, and will not change the verdict.")


class RunError(Exception):
    """The workflow stopped. The same command takes it up again."""


def _kills(lines: list[str], work: Path) -> Iterator[tuple[str, str]]:
    """Yield each rule whose job was killed, with the signal or Slurm's reason."""
    rule = pending = ""
    for line in lines:
        if (match := _SIGNAL.search(line)) and not line.startswith(" "):  # it stands before the rule's name
            pending = signal.Signals(int(match[1] or int(match[2]) - 128)).name
        elif match := _FAILED.match(line):
            rule = match[1]
            if pending:
                yield rule, pending
            pending = ""
        elif match := _SLURM_STATE.search(line):
            yield rule, match[1]
        elif "Exceeded job memory limit" in line or "exceeded memory limit" in line:  # where there are no cgroups
            yield rule, "OUT_OF_MEMORY"
        elif rule and line.lstrip().startswith("log:") and (match := _SLURM_LOG.search(line)):
            with suppress(OSError):
                yield from _kills((work / match[0]).read_text(errors="replace").splitlines(), work)


def _killed(rule: str, how: str) -> str:
    by = how if how.startswith("SIG") else f"Slurm ({how})"
    remedy = _REMEDIES.get(how, "If nobody did that on purpose, ask who looks after this machine.")
    return f"A job of the rule {rule} was killed by {by}. {remedy}"


def failure(work: Path, started: float) -> RunError | InputError:
    """Explain the failure of the run that started at this time. On a cluster, it is a job that meets bad input."""
    output = (work / "snakemake.log").read_text(errors="replace").splitlines()
    logged = list(logged_causes(work / "logs", started))
    for cause in logged:
        if cause.startswith(BAD_INPUT_MARK):
            return InputError(cause.removeprefix(BAD_INPUT_MARK))
    lines = output + logged
    causes = sorted({line.partition(ERROR_MARK)[2].strip() for line in lines if ERROR_MARK in line})
    causes += [_killed(rule, how) for rule, how in dict(_kills(output, work)).items()]
    last = [line for line in output if line.strip() and not _STACK_FRAME.match(line)][-_LAST_LINES:]
    cause = "\n".join(causes[:_MOST_CAUSES] or last)
    return RunError(f"The run stopped:\n{cause}\nThe logs are in {work}. The same command takes it up again.")
