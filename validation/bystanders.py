"""Sets in which nothing changed, among other genes that did. Each function that returns figures is one run.

Centring and added noise are estimated from all genes, so they could hand the others' change on to these sets.
"""

import numpy as np

from validation.measurement import Fault, both_kinds_of_set, rejected_by_kind
from validation.nulls import Figures, Generator, groups, tumours

OTHER_GENES = 2000


def beside_a_real_change(generator: Generator, sizes: tuple[int, int], shift: float = 0.0) -> Figures:
    """Test unchanged sets among genes that compare ER-negative with ER-positive tumours.

    Those are noisier in the first group. The means of the sets' genes differ by `shift` spreads, either way.
    """
    values, sets = both_kinds_of_set(generator)
    unchanged, design = groups(*sizes)(generator, values)
    unchanged += np.outer(design.labels == 0, generator.normal(0, shift * unchanged.std(axis=0)))
    genes = generator.choice(tumours().shape[1], OTHER_GENES, replace=False)
    changed = [
        generator.permutation(tumours(status)[:, genes])[:n] for status, n in zip(("negative", "positive"), sizes)
    ]
    return rejected_by_kind(generator, np.hstack([unchanged, np.vstack(changed)]), design, sets)


def new_influence(generator: Generator, values: np.ndarray, is_hit: np.ndarray, share: float) -> np.ndarray:
    """Let this share of the genes rise and fall together, by 0.5 to 1.5 spreads."""
    slopes = generator.uniform(0.5, 1.5, values.shape[1]) * (generator.random(values.shape[1]) < share)
    return values + np.outer(is_hit * generator.standard_normal(len(values)), slopes * values.std(axis=0))


def beside_a_fault(generator: Generator, fault: Fault, counts: bool = False) -> Figures:
    """Give all genes outside the sets a fault in one group of 150, also the closest neighbours of the sets' genes."""
    values, sets = both_kinds_of_set(generator, OTHER_GENES)
    values, design = groups(150, 150)(generator, values)
    others = np.setdiff1d(np.arange(values.shape[1]), np.concatenate(sets))
    values[:, others] = fault(generator, values[:, others], design.labels == 0)
    if not counts:
        return rejected_by_kind(generator, values, design, sets)
    levels, depths = generator.uniform(5, 9, values.shape[1]), generator.normal(0, 0.3, (len(values), 1))
    reads = generator.poisson(2 ** (values - values.mean(axis=0) + levels + depths)).astype(float)
    return rejected_by_kind(generator, reads, design, sets, transform="counts")
