"""Random labellings, and each gene's scores under them."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from netgsa.design import Design
from netgsa.networks.moments import rank_probabilities
from netgsa.runtime.streams import stream

BLOCK = 208  # the labellings that one stream gives: whole rows of lanes, and enough for the first look


def random_labellings(design: Design, seed: int, stage: int, start: int, stop: int) -> Iterator[np.ndarray]:
    """Yield the labellings numbered from `start` to before `stop`, in blocks. Any job can draw any of them."""
    for block in range(start // BLOCK, -(-stop // BLOCK)):
        drawn = design.draw(stream(seed, "labels", stage, block), BLOCK)
        yield drawn[max(0, start - block * BLOCK) : stop - block * BLOCK]


def score_table(design: Design) -> np.ndarray:
    """Return each cell's normal scores in ascending order, scaled to length 1, one cell after another."""
    quantile = np.vectorize(NormalDist().inv_cdf)
    tables = [quantile(rank_probabilities(np.arange(1, n + 1), n)) for n in design.cell_sizes]
    return np.concatenate([table / np.linalg.norm(table) for table in tables])


def ranked_again(orders: np.ndarray, labelling: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Return genes × samples: the scores within the cells of this labelling, with ties broken."""
    by_cell = np.argsort(labelling.astype(np.uint16)[orders], axis=1, kind="stable")
    scores = np.empty(orders.shape)
    np.put_along_axis(scores, np.take_along_axis(orders, by_cell, axis=1), table[None], axis=1)
    return scores
