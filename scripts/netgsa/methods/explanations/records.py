"""What the explanations hand to the results. Light to import, because every job loads it."""

from dataclasses import dataclass, field

import numpy as np

# How a column of the sample table was coded.
RANKS, CATEGORIES, NUMBERED_CATEGORIES = "ranks", "categories", "numbered categories"


@dataclass
class Factors:
    """The hidden factors, the clearest first."""

    strongest: list[int] = field(default_factory=list)  # the group in which each varies most
    markers: list[list[str]] = field(default_factory=list)
    opposite_markers: list[list[str]] = field(default_factory=list)
    followed_by: list[str] = field(default_factory=list)  # a column of the sample table, or an empty string
    followed_share: list[float] = field(default_factory=list)  # of the factor's variance in its strongest group
    scores: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # factors × the study's samples
    # Releases before 0.4.0 did not store these.
    share: list[float] = field(default_factory=list)  # of the whole network's change
    higher_sets: list[list[str]] = field(default_factory=list)  # known sets that rise with it
    lower_sets: list[list[str]] = field(default_factory=list)
    technical: list[str] = field(default_factory=list)  # a trait such as the samples' depth, or an empty string
    far_samples: list[list[str]] = field(default_factory=list)


@dataclass
class Explanations:
    """The three shares of each set. They are NaN, and the positions -1, where a set has none."""

    suspects: list[list[str]]  # each one's heading, and how it was coded
    suspect: np.ndarray  # a position in `suspects`
    suspect_share: np.ndarray
    factors: Factors
    factor: np.ndarray
    factor_share: np.ndarray
    dimmed_share: np.ndarray

    @classmethod
    def none(cls, n_sets: int) -> "Explanations":
        """Make the record of a study in which nothing is explained."""
        suspect, factor = np.full((2, n_sets), -1)
        suspect_share, factor_share, dimmed_share = np.full((3, n_sets), np.nan)
        return cls([], suspect, suspect_share, Factors(), factor, factor_share, dimmed_share)

    @property
    def suspect_names(self) -> list[str | None]:
        """Return the heading of each set's suspect."""
        return [self.suspects[suspect][0] if suspect >= 0 else None for suspect in self.suspect]

    def columns(self) -> dict[str, object]:
        """Return the columns that the explanations give the results."""
        return {
            "explained_by": self.suspect_names,
            "explained_share": self.suspect_share,
            "factor": np.where(self.factor >= 0, self.factor + 1.0, np.nan),
            "factor_share": self.factor_share,
            "dimmed_share": self.dimmed_share,
        }
