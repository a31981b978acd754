"""The record of what was decided on the way to a result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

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

    def extend(self, *others: "Journal") -> None:
        """Append the entries of other journals."""
        for other in others:
            self.notes += other.notes
            self.warnings += other.warnings
            self.skipped += other.skipped
