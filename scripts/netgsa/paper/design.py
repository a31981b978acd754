"""The scenarios and methods of the paper's simulations, and the records of their runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

OURS = "Permutation (ours)"

# The model and its parameter; the first of each is the null.
MODEL_SCENARIOS = ((1, 1.0), (1, 0.9), (1, 0.8), (1, 0.7), (2, 0.7), (2, 0.76), (2, 0.78), (2, 0.8))
MODEL_METHODS = ("GL-CV", "GL-CV-AT", "GL-BIC", "GL-BIC-AT", "MB-CV", "Shrink", "LRT", "LRT-diag", OURS)
# screening: the share of the three graphs that hold all their true edges; screening_all: whether all three do.
MODEL_MEASURES = ("p", "screening", "screening_all", "sparsity_index", "cpu_seconds", "failed")

# The share of common edges, and the degrees of freedom of the outliers (0 for none).
SET_SCENARIOS = ((1.0, 0), (0.5, 0), (0.25, 0), (0.0, 0), (0.25, 3), (0.25, 2))
SET_METHODS = ("Classic", "Classic+Net(MS)", "Net(SS)", "Net(MS)", "LRT", OURS, "Classic (shift only)")
SETS, CHANGED_SETS = 20, 3


@dataclass
class ModelRuns:
    """Some runs of Models 1 and 2."""

    numbers: np.ndarray
    scenarios: np.ndarray  # positions in MODEL_SCENARIOS
    measures: np.ndarray  # runs × methods × MODEL_MEASURES


@dataclass
class SetRuns:
    """Some runs of the gene-set simulation."""

    scenarios: np.ndarray  # positions in SET_SCENARIOS
    q_values: np.ndarray  # runs × methods × sets
    p_values: np.ndarray  # the same, unadjusted
    delta_aic: np.ndarray  # NaN for the methods that have none

    @staticmethod
    def from_format_1(old: dict[str, Any]) -> dict[str, Any]:
        """Convert the fields of format 1, which had no unadjusted values, and lacked the last method."""
        q_values = np.pad(old["q_values"], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        missing = np.full(q_values.shape, np.nan)
        return old | {"q_values": q_values, "p_values": missing, "delta_aic": missing}
