"""Sets overlap, and many owe their signal to the same genes."""

from collections import defaultdict
from itertools import chain

import numpy as np


def leaders(members: list[np.ndarray], gene_statistics: list[np.ndarray]) -> np.ndarray:
    """Find, for sets in the order of the results, the first leader whose genes carry half of each one's signal."""
    leader_of_set = np.arange(len(members))
    leaders_of_gene = defaultdict[int, list[int]](list)
    for rank, (genes, statistics) in enumerate(zip(members, gene_statistics)):
        holders = [leaders_of_gene[gene] for gene in genes.tolist()]
        carried = np.bincount(np.array(list(chain(*holders)), int), np.repeat(statistics, list(map(len, holders))))
        enough = np.flatnonzero((carried > 0) & (carried >= statistics.sum(dtype=float) / 2))
        if len(enough):
            leader_of_set[rank] = enough[0]
        else:
            for gene_leaders in holders:
                gene_leaders.append(rank)
    return leader_of_set
