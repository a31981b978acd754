"""Records that only HDF5 format 1 holds. They still open, but no rule reads them: their test was liberal."""

from dataclasses import dataclass

import numpy as np

from netgsa.runtime.journal import Journal


@dataclass
class Prepared:
    """Both tests' inputs in one record."""

    x: np.ndarray
    y: np.ndarray
    scores: np.ndarray
    members: list[np.ndarray]
    normal_members: list[np.ndarray]
    testable: np.ndarray
    genes_not_normal: int
    journal: Journal


@dataclass
class Screened:
    """The graphs of DiffNet's first halves."""

    tasks: np.ndarray  # rows of (split, set)
    graphs: list[np.ndarray]  # each task's three graphs as packed bits


@dataclass
class Permuted:
    """The outcomes of the first permutation test."""

    sets: np.ndarray
    p: np.ndarray
    permutations: np.ndarray
    change: np.ndarray
    effect: np.ndarray
    pair_p: list[np.ndarray]


@dataclass
class Background:
    """The effects of random sets."""

    sizes: np.ndarray
    effects: np.ndarray  # sizes × random sets
