"""Random sets: how much of a set's change is just the study's?"""

import numpy as np

from netgsa.methods.permutation.differences import nested_effects
from netgsa.methods.records import Background, Prepared
from netgsa.streams import stream

FEWEST_GENES = 500
SETS_FOR_EFFECTS = 1000
SETS_FOR_TESTING = 50
REJECTION_LEVEL = 0.05
WARNING_SHARE = 1 / 3


def _gene_pool(data: Prepared) -> np.ndarray:
    pool = np.unique(np.concatenate(data.members))
    return pool if len(pool) >= FEWEST_GENES else pool[:0]


def random_sets(data: Prepared, seed: int) -> list[np.ndarray]:
    """Sets to put through the permutation test, with sizes drawn from those of the real sets."""
    pool, generator = _gene_pool(data), stream(seed, "random sets")
    sizes = generator.choice([len(members) for members in data.members], SETS_FOR_TESTING)
    return [np.sort(generator.choice(pool, size, replace=False)) for size in sizes] if len(pool) else []


def background_effects(data: Prepared, seed: int) -> Background:
    """The effects of random sets of each size. The first genes of one draw serve every smaller size."""
    pool = _gene_pool(data)
    if not len(pool):
        return Background(pool, np.empty((0, SETS_FOR_EFFECTS)))
    sizes, generator = np.unique([len(members) for members in data.members]), stream(seed, "background")
    draws = (generator.permutation(pool)[: sizes[-1]] for _ in range(SETS_FOR_EFFECTS))
    effects = [nested_effects(data.scores.take(genes, axis=1), len(data.x))[sizes - 2] for genes in draws]
    return Background(sizes, np.transpose(effects))


def percentile(background: Background, size: int, effect: float) -> float:
    if not len(background.sizes) or np.isnan(effect):
        return np.nan
    smaller = background.effects[np.searchsorted(background.sizes, size)] < effect
    return 100.0 * int(smaller.sum()) / len(smaller)


def rejected_share(random_p: np.ndarray) -> float:
    return float(np.mean(random_p <= REJECTION_LEVEL)) if len(random_p) else np.nan
