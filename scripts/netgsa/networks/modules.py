"""Modules: sets of genes that rise and fall together within the groups, learnt without the groups' differences."""

import numpy as np
from scipy.cluster import hierarchy

LEAST_CORRELATION, STANDARD_ERRORS = 0.3, 3.0  # that a module's two halves must have on average
_GENES_AT_ONCE = 256
_DIGITS = 9  # so that no rounding decides between two equal merges


def _distances(unit: np.ndarray) -> np.ndarray:
    """Return 1 − |r| for each pair of rows, as SciPy lists them."""
    distances = np.empty(len(unit) * (len(unit) - 1) // 2)
    done = 0
    for start in range(0, len(unit), _GENES_AT_ONCE):
        correlations = unit[start : start + _GENES_AT_ONCE] @ unit[start:].T
        pairs = correlations[~np.tri(*correlations.shape, dtype=np.bool_)]
        distances[done : done + len(pairs)] = np.maximum(0.0, 1.0 - np.abs(pairs)).round(_DIGITS)
        done += len(pairs)
    return distances


def find_modules(scores: np.ndarray, total_weight: float, fewest: int, most: int) -> list[np.ndarray]:
    """Cluster the columns of samples × genes. Return each module's columns, its hub first."""
    if scores.shape[1] < max(2, fewest):
        return []
    unit = np.ascontiguousarray((scores / np.maximum(np.linalg.norm(scores, axis=0), 1e-300)).T)
    least = max(LEAST_CORRELATION, np.tanh(STANDARD_ERRORS / np.sqrt(total_weight)))
    modules, branches = [], [hierarchy.to_tree(hierarchy.linkage(_distances(unit), "average"))]
    while branches:
        branch = branches.pop()
        if branch.count < fewest:
            continue
        if branch.count > most or 1.0 - branch.dist < least:
            branches += [branch.left, branch.right]
            continue
        genes = np.sort(branch.pre_order())
        strengths = np.abs(unit[genes] @ unit[genes].T).sum(axis=1).round(_DIGITS)
        modules.append(genes[np.argsort(-strengths, kind="stable")])
    return modules
