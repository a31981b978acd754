"""What the user is told: the journal of what was decided, and the words for counts, lists and options."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from netgsa.errors import examples

_reader_writes_python: ContextVar[bool] = ContextVar("reader writes Python", default=False)

WITHOUT_DIFFNET = (
    "These are early results, without DiffNet, which cannot change the verdict. The run replaces them when DiffNet is "
    "done. If it was stopped, the same command takes it up again."
)
# The kinds of reason. Only the first is a loss to the study: something that was meant to be tested, and could not be.
UNUSABLE, NOT_ASKED, NO_GENE, SECOND_ROW = "unusable", "not asked for", "no gene", "second row"
IN_NO_SET, SET_ASIDE = "in no gene set", "noisy, so left out of the permutation test only"
_KINDS_BEFORE_FORMAT_5 = {
    IN_NO_SET: IN_NO_SET,
    SET_ASIDE: SET_ASIDE,
    **dict.fromkeys(
        ["in a set, but", "in another group", "outside the subset", "not in the expr", "far from"], NOT_ASKED
    ),
    **dict.fromkeys(["maps to", "a summary row"], NO_GENE),
    "another row": SECOND_ROW,
}


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in '1 set' or '2,400 sets'."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str], most: int = 5) -> str:
    """Join names as in a sentence. Past the most, the rest are counted."""
    words = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


@contextmanager
def for_python_callers() -> Iterator[None]:
    """Word options as arguments within this block. Elsewhere they are the command's flags."""
    token = _reader_writes_python.set(True)
    try:
        yield
    finally:
        _reader_writes_python.reset(token)


def option(name: str, value: object = None) -> str:
    """Word a setting, with or without a value, as its reader would write it: --pair patient, or pair='patient'."""
    if _reader_writes_python.get():
        return f"`{name}`" if value is None else f"{name}={value!r}"
    flag = name.removesuffix("_outputs").replace("_", "-")
    if value is None or isinstance(value, bool):
        return f"--no-{flag}" if value is False else f"--{flag}"
    if isinstance(value, Mapping):
        value = [
            f"{key}={one}"
            for key, wanted in value.items()
            for one in (wanted if isinstance(wanted, list) else [wanted])
        ]
    values = value if isinstance(value, list) else [value]
    return f"--{flag} {shlex.join(map(str, values))}"


def memory_advice() -> str:
    """Say what to do when memory runs out."""
    return (
        f"There is not enough memory for this study. Use fewer {option('cores')}, fewer sets or a lower "
        f"{option('max_genes')}, a {option('subset')} of the samples, or a machine with more memory."
    )


class Reason(NamedTuple):
    """Why something was left out."""

    cause: str  # the same for all that share it
    detail: str = ""
    kind: str = UNUSABLE

    def __str__(self) -> str:
        return f"{self.cause}: {self.detail}" if self.detail else self.cause

    @property
    def heading(self) -> str:
        """Head a line of the tally. A gene in no set can still take part in the tests of the whole network."""
        return "Left out of the sets' tests" if self.kind == IN_NO_SET else "Left out"

    def noun(self, what: str) -> str:
        """Say what was left out. A second row of a gene that stays is no gene."""
        return "row" if self.kind in (SECOND_ROW, NO_GENE) else what


def _restored(stored: str | Sequence[str]) -> Reason:
    """Read a reason from a stored file. Before format 5, those held only its text."""
    if not isinstance(stored, str):
        return Reason(*stored)
    kind = next((kind for start, kind in _KINDS_BEFORE_FORMAT_5.items() if stored.startswith(start)), UNUSABLE)
    cause, _, detail = stored.partition(": ")
    return Reason(cause, detail, kind)


@dataclass
class Journal:
    """What was decided and left out on the way, so that nothing happens in silence."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: list[tuple[str, str, Reason]] = field(default_factory=list)  # a gene, sample or set; its name; and why

    def __post_init__(self) -> None:
        self.skipped = [(what, name, _restored(reason)) for what, name, reason in self.skipped]

    def skip(self, what: str, name: str, cause: str, detail: object = "", kind: str = UNUSABLE) -> None:
        """Record that a gene, a sample or a set was left out, and why."""
        self.skipped.append((what, name, Reason(cause, str(detail), kind)))

    def why(self, what: str, name: str) -> str:
        """Give in brackets, after a space, the reason why this was left out; or nothing, if it was not."""
        return next((f" ({reason})" for *entry, reason in self.skipped if entry == [what, name]), "")

    def tally(self) -> dict[tuple[str, Reason], list[str]]:
        """Group the skipped names by what they are, and by their reason without its detail."""
        names: dict[tuple[str, Reason], list[str]] = {}
        for what, name, reason in sorted(self.skipped):
            names.setdefault((what, reason._replace(detail="")), []).append(name)
        return names

    def lines(self) -> list[str]:
        """Give the notes, and then one line for each kind of loss."""
        return self.notes + [
            f"{reason.heading}: {counted(len(names), reason.noun(what))}, {reason} "
            f"({examples(names, 10 if what == 'sample' else 3)})."
            for (what, reason), names in self.tally().items()
        ]

    def extend(self, *others: "Journal") -> None:
        """Append the entries of other journals."""
        for other in others:
            self.notes += other.notes
            self.warnings += other.warnings
            self.skipped += other.skipped
