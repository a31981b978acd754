"""A study as it will be analysed: genes, samples and sets in order of name."""

import hashlib
import json
from dataclasses import dataclass, field

import numpy as np

from netgsa.journal import Journal

MANY_GENES = 0.2  # dropping more than this share is worth a warning


@dataclass
class Study:
    groups: list[str]  # the labels of x and y
    genes: list[str]
    x: np.ndarray  # samples × genes
    y: np.ndarray
    set_names: list[str]
    members: list[np.ndarray]  # each set's positions in `genes`
    covariates: list[str]
    design_x: np.ndarray  # samples × columns: an intercept, then the coded covariates
    design_y: np.ndarray
    transform: str = "none"
    checksums: list[list[str]] = field(default_factory=list)  # file name, SHA-256
    journal: Journal = field(default_factory=Journal)

    def fingerprint(self) -> str:
        """A hash of what will be analysed, whatever the files' format, order and letter case."""
        names = [[gene.upper() for gene in self.genes], self.set_names, [m.tolist() for m in self.members]]
        digest = hashlib.sha256(json.dumps(names).encode())
        for values in (self.x, self.y, self.design_x, self.design_y):
            # Single precision, because spreadsheets round the last digits. Adding 0 turns -0 into 0.
            digest.update(repr(values.shape).encode() + (values.astype("<f4") + 0).tobytes())
        return digest.hexdigest()
