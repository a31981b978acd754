"""Where independent groups fall between each other, with the doubt about each one's centre and width put back.

The order across the groups gives every cell the same centre and width. True samples differ in both by chance, so
shuffling would change too little. A single set hardly notices that, but a sum over all pairs of genes does.
"""

import numpy as np
from scipy import special

from netgsa.networks.moments import rank_probabilities


def rescaled(orders: np.ndarray, cells: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Return genes × samples in order, after a Bayesian bootstrap of each cell's centre and width.

    All genes share the bootstrap's weights, so that correlated genes move together. No sample moves within its cell.
    """
    values = special.ndtri(rank_probabilities(np.argsort(orders, axis=1) + 1, len(cells)))
    for cell in np.unique(cells):
        own = values[:, cells == cell]
        weights = generator.dirichlet(np.ones(own.shape[1]))
        deviations = own - np.vecdot(own, weights)[:, None]
        stretch = own.std(axis=1) / np.sqrt(np.vecdot(np.square(deviations), weights))
        values[:, cells == cell] = own.mean(axis=1, keepdims=True) + deviations * stretch[:, None]
    return np.argsort(values, axis=1).astype(np.uint16)
