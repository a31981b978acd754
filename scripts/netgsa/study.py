"""A study as it will be analysed: one matrix, its samples, its design and its sets."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netgsa.design import Design
from netgsa.runtime.journal import Journal

MANY_GENES = 0.2  # dropping more than this share is worth a warning
FEWEST_IN_POOL, POOL_TOPPED_UP_TO, MOST_IN_POOL = 500, 1000, 3000  # the genes that random sets are drawn from


@dataclass
class Study:
    """The cleaned values, and all that the tests and the report need to know of them."""

    values: np.ndarray  # samples × genes, on a log scale, with the gaps filled
    samples: list[str]
    genes: list[str]  # those of the sets in order of name, then the spare ones
    design: Design
    set_names: list[str]
    members: list[np.ndarray]  # each set's positions in `genes`
    listed: list[int] = field(default_factory=list)  # how many genes each set lists, measured or not
    n_spare: int = 0  # genes in no set, which only top up the pool
    top_up: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # the pool's genes in no tested set
    gaps: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # flat positions of the filled values
    traits: dict[str, list[str]] = field(default_factory=dict)  # the sample table
    flagged: list[str] = field(default_factory=list)  # the samples that a check named
    transform: str = "none"
    thinned: bool = False
    coverage: list[int] = field(default_factory=list)  # the sets' genes: usable, and listed
    checksums: list[list[str]] = field(default_factory=list)  # file name, SHA-256
    journal: Journal = field(default_factory=Journal)

    @property
    def set_values(self) -> np.ndarray:
        """Return the values of the sets' genes, without the spare ones."""
        return self.values[:, : len(self.genes) - self.n_spare]

    def fingerprint(self) -> str:
        """Hash what will be analysed, whatever the files' format, order and letter case."""
        design = self.design
        values = self.values.copy()
        values.flat[self.gaps] = np.nan
        genes = [gene.upper() for gene in self.genes]
        names: list[object] = [genes, self.set_names, [members.tolist() for members in self.members]]
        if design.pair or design.is_trend:
            names += [bool(design.pair), design.steps.tolist()]
        digest = hashlib.sha256(json.dumps(names).encode())
        for part in (*design.split(values), *design.within_groups):
            # Single precision, because spreadsheets round the last digits. Adding 0 turns -0 into 0.
            digest.update(repr(part.shape).encode() + (part.astype("<f4") + 0).tobytes())
        return digest.hexdigest()

    @staticmethod
    def from_format_1(old: dict[str, Any]) -> dict[str, Any]:
        """Convert the fields of format 1, which held two matrices, and no names for their rows."""
        x, y, groups = old.pop("x"), old.pop("y"), old.pop("groups")
        design = {
            "groups": groups,
            "labels": np.repeat([0, 1], [len(x), len(y)]),
            "adjustment": np.concatenate([old.pop("design_x"), old.pop("design_y")]),
            "covariates": old.pop("covariates"),
        }
        samples = [f"{group} {number + 1}" for group, rows in zip(groups, (x, y)) for number in range(len(rows))]
        return old | {"values": np.concatenate([x, y]), "samples": samples, "design": design}
