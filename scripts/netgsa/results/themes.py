"""Sets overlap, and many owe their signal to the same genes."""

from collections import defaultdict

import numpy as np


def leaders(members: list[np.ndarray], gene_statistics: list[np.ndarray]) -> np.ndarray:
    """For sets in the order of the results: the first leader whose genes carry half of each one's signal."""
    found, leaders_of = np.arange(len(members)), defaultdict[int, list[int]](list)
    for at, (genes, statistics) in enumerate(zip(members, gene_statistics)):
        holders = [leaders_of[gene] for gene in genes.tolist()]
        flat = np.array([leader for own in holders for leader in own], int)
        carried = np.bincount(flat, np.repeat(statistics, list(map(len, holders))))
        if len(enough := np.flatnonzero((carried > 0) & (carried >= statistics.sum(dtype=float) / 2))):
            found[at] = enough[0]
        else:
            for own in holders:
                own.append(at)
    return found
