"""Which sets lie within others. In Reactome most do, and can take their correlations from the set around them."""

from collections import defaultdict

import numpy as np

from netgsa.runtime.chunks import Chunk


def nests(members: list[np.ndarray]) -> list[list[int]]:
    """Group the sets' positions. Each group starts with a set that holds all genes of the others."""
    genes = [set(set_genes.tolist()) for set_genes in members]
    nest_of: dict[int, list[int]] = {}
    outer_sets_with = defaultdict[int, list[int]](list)
    for position in sorted(range(len(members)), key=lambda position: -len(genes[position])):
        holders = (outer for outer in outer_sets_with[members[position][0]] if genes[position] <= genes[outer])
        outer = next(holders, position)
        nest_of.setdefault(outer, []).append(position)
        if outer == position:
            for gene in genes[position]:
                outer_sets_with[gene].append(position)
    return list(nest_of.values())


def share_of_nests(members: list[np.ndarray], chunk: Chunk) -> np.ndarray:
    """Return the positions of the chunk's sets, ascending. No nest is parted."""
    found = nests(members)
    costs = [len(members[nest[0]]) ** 2 + sum(len(members[position]) ** 2 for position in nest) for nest in found]
    return np.array(sorted(position for number in chunk.share(costs) for position in found[number]), int)
