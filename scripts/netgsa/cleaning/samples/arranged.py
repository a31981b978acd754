"""The samples once their design is known."""

from dataclasses import dataclass, field

import numpy as np

from netgsa.design import Design
from netgsa.io.samples.sheet import Trait


@dataclass
class Samples:
    """The samples that will be analysed, in the design's order."""

    source: str  # the name of the expression data
    names: list[str]
    columns: np.ndarray  # each one's position in the selection
    traits: dict[str, Trait]
    design: Design
    numeric_covariates: list[str]
    flagged: set[str] = field(default_factory=set)  # those that a check has named
