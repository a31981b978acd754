"""The record of what was decided on the way to a result."""

from dataclasses import dataclass, field

IN_NO_SET = "in no gene set"
WITHOUT_DIFFNET = (
    "These are early results, without DiffNet, which cannot change the verdict. The run replaces them when DiffNet is "
    "done. If it was stopped, the same command takes it up again."
)
SET_ASIDE = "noisy, so left out of the permutation test only"


def left_out_of(cause: str) -> str:
    """Head a line of the tally. A gene that is in no set can still take part in the tests of the whole network."""
    return "Left out of the sets' tests" if cause == IN_NO_SET else "Left out"


@dataclass
class Journal:
    """What was decided and left out on the way, so that nothing happens in silence."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: list[list[str]] = field(default_factory=list)  # kind, name, reason

    def skip(self, kind: str, name: str, reason: str) -> None:
        """Record that a gene, a sample or a set was left out, and why."""
        self.skipped.append([kind, name, reason])

    def tally(self) -> dict[tuple[str, str], list[str]]:
        """Group the skipped names by kind and cause. A reason is its cause, then a colon and any detail."""
        names: dict[tuple[str, str], list[str]] = {}
        for kind, name, reason in sorted(self.skipped):
            names.setdefault((kind, reason.partition(":")[0]), []).append(name)
        return names

    def extend(self, *others: "Journal") -> None:
        """Append the entries of other journals."""
        for other in others:
            self.notes += other.notes
            self.warnings += other.warnings
            self.skipped += other.skipped
