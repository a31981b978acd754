"""How much of each significant set's change the suspects, the factors and lower expression account for."""

import numpy as np

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.explanations.columns import find_suspects
from netgsa.methods.explanations.excess import Correlations, Removal, cell_bases
from netgsa.methods.explanations.factors import factor_removals, find_factors
from netgsa.methods.explanations.records import Explanations
from netgsa.methods.permutation.records import Outcomes, Scores
from netgsa.settings import Settings
from netgsa.study import Study

FEW_LINKS = 0.1  # of the effect's scale: a set with a smaller excess has changed in a few links only
DIMMED_BY = 1.0  # on the log₂ scale
CLOSE_SHARES = 0.1  # between which the larger drop decides: a column that follows the batch can win by chance
_LEAST_RANGE, _WIDEST_RANGE = 2.0, 64.0
_DIGITS = 4  # that single precision gives a share for certain


def dimmed_share(correlations: np.ndarray, square_z: np.ndarray, means: np.ndarray) -> float:
    """Return the share of Σ z² in pairs that have a gene at least one step lower where they are loosest.

    `correlations` is groups × pairs, and `means` is groups × genes.
    """
    loosest, tightest = np.abs(correlations).argmin(axis=0), np.abs(correlations).argmax(axis=0)
    is_dimmed = np.zeros(len(square_z), bool)
    for genes in np.nonzero(np.tri(means.shape[1], k=-1, dtype=bool)):
        is_dimmed |= means[tightest, genes] - means[loosest, genes] >= DIMMED_BY
    return round(float(square_z[is_dimmed].sum() / max(square_z.sum(), 1e-30)), _DIGITS)


def _largest_share(
    correlations: Correlations, alternatives: list[list[Removal]], before: float, noise: float, within: float = 0.0
) -> tuple[int, float]:
    """Find the first alternative whose best removal has a share so close to the largest, and that share."""
    after = [min(correlations.excess(removal, noise) for removal in removals) for removals in alternatives]
    shares = 1.0 - np.array(after) / before
    chosen = int(np.argmax(shares >= shares.max() - within))
    return chosen, round(float(np.clip(shares[chosen], 0.0, 1.0)), _DIGITS)


def is_on_log_scale(study: Study) -> bool:
    """Say whether a step of 1 can be a doubling. It cannot where the values span hardly any, or hundreds."""
    cells = study.design.split_cells(study.values)
    return all(_LEAST_RANGE < np.ptp(np.quantile(cell, [0.001, 0.999])) < _WIDEST_RANGE for cell in cells)


def explain_sets(study: Study, scores: Scores, outcomes: Outcomes, settings: Settings) -> Explanations:
    """Find the study's suspects and factors, and their shares in each significant set."""
    design, n_sets = scores.design, len(study.members)
    found = Explanations.none(n_sets)
    suspects = [suspect.coding for suspect in find_suspects(study, settings.seed)]
    found.suspects = [[coding.heading, coding.kind] for coding in suspects]
    found.factors = factors = find_factors(study, scores, settings.seed)
    by_suspect = [[Removal.of(cell_bases(coding.columns[scores.rows], design), design)] for coding in suspects]
    by_factor = [
        factor_removals(factor[scores.rows], group, design) for factor, group in zip(factors.scores, factors.strongest)
    ]
    nothing = Removal.nothing(design)
    means = design.group_means(study.set_values)

    can_be_dimmed = not study.unthinned.members and is_on_log_scale(study)  # thinned counts have one level
    significant = np.flatnonzero(benjamini_hochberg(outcomes.p[:n_sets]) <= settings.alpha)
    for position in significant.tolist():
        members = study.members[position]
        correlations = Correlations(scores.base[members], design)
        square_z = correlations.square_z(nothing)
        if can_be_dimmed:
            by_group = design.pooled_correlations(correlations.by_cell(nothing))
            found.dimmed_share[position] = dimmed_share(by_group, square_z, means[:, members])
        noise = outcomes.noise[position] / len(nothing.contrast) if design.pair else 1.0
        before = (float(square_z.mean(dtype=float)) - noise) * nothing.scale
        if before < FEW_LINKS * nothing.scale:
            continue
        if by_suspect:
            largest = _largest_share(correlations, by_suspect, before, noise, CLOSE_SHARES)
            found.suspect[position], found.suspect_share[position] = largest
        if by_factor:
            largest = _largest_share(correlations, by_factor, before, noise)
            found.factor[position], found.factor_share[position] = largest
    return found
