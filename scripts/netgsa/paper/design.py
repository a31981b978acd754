"""The scenarios, distributions and methods of the paper's simulations, and the records of their runs."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netgsa.design import Design
from netgsa.study import Study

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

SHARED_ENTRY, OWN_ENTRY, SMALLEST_EIGENVALUE = 0.9, 0.8, 0.1
CONTAMINATED_SHARE = 0.1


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


class Precisions(NamedTuple):
    """The true precision matrices of the two groups."""

    x: np.ndarray
    y: np.ndarray


def random_precisions(generator: np.random.Generator, size: int, edges: int, concordance: float) -> Precisions:
    """Draw Model 1: two random graphs that share this fraction of their edges."""
    shared = round(concordance * edges)
    pairs = generator.permutation(np.transpose(np.triu_indices(size, 1)))
    matrices = []
    for unshared in (pairs[shared:edges], pairs[edges : 2 * edges - shared]):
        matrix = np.zeros((size, size))
        matrix[*pairs[:shared].T], matrix[*unshared.T] = SHARED_ENTRY, OWN_ENTRY
        matrix += matrix.T
        matrices.append(matrix + (abs(np.linalg.eigvalsh(matrix)[0]) + SMALLEST_EIGENVALUE) * np.eye(size))
    return Precisions(*matrices)


def autoregressive_precision(size: int, correlation: float) -> np.ndarray:
    """Return Model 2: the inverse of the matrix with entries correlation ** |j - k|."""
    matrix = (1 + correlation**2) * np.eye(size) - correlation * (np.eye(size, k=1) + np.eye(size, k=-1))
    matrix[0, 0] = matrix[-1, -1] = 1.0
    return matrix / (1 - correlation**2)


def draw(generator: np.random.Generator, precision: np.ndarray, n: int, t_freedom: int = 0) -> np.ndarray:
    """Draw normal samples. With `t_freedom`, a tenth of them come from a multivariate t with the same scale."""
    rows = generator.standard_normal((n, len(precision))) @ np.linalg.inv(np.linalg.cholesky(precision))
    if t_freedom:
        outliers = generator.choice(n, round(CONTAMINATED_SHARE * n), replace=False)
        rows[outliers] /= np.sqrt(generator.chisquare(t_freedom, (len(outliers), 1)) / t_freedom)
    return rows


def as_study(x: np.ndarray, y: np.ndarray, sizes: list[int]) -> Study:
    """Make a study whose sets are consecutive runs of columns."""
    genes, names = [f"g{gene}" for gene in range(x.shape[1])], [f"set{number}" for number in range(len(sizes))]
    members = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    samples = [f"s{row}" for row in range(len(x) + len(y))]
    return Study(np.concatenate([x, y]), samples, genes, Design.of_sizes(len(x), len(y)), names, members)
