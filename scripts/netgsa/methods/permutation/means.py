"""Do a set's means differ? Flipping signs keeps each sample's own covariance, so rewiring cannot pass for a shift."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from netgsa.design import Design
from netgsa.methods.permutation import combining
from netgsa.methods.permutation.records import Means, Scores
from netgsa.networks.ranks import mean_ranks, rank_probabilities, standardise
from netgsa.runtime.chunks import stream
from netgsa.settings import Settings
from netgsa.study import Study

_SIGNS_AT_ONCE, _MOST_STATISTICS = 250, 2**22
_NOTHING = 1e-9
_EXTREME_SCORE = 3.0  # standard deviations, beyond which gaps do not lie on average


class _Model(NamedTuple):
    residuals: np.ndarray  # samples × genes, with each gap at the typical score
    gaps: np.ndarray  # what each step of the gaps' score towards their extreme adds to those
    directions: np.ndarray  # samples × rows: an orthonormal basis of what the groups add to the null model
    inflation: np.ndarray  # each unit's 1 / sqrt(1 - h)


def _basis(columns: np.ndarray, scale: float) -> np.ndarray:
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > _NOTHING * scale]


def _measured_scores(values: np.ndarray, is_gap: np.ndarray) -> np.ndarray:
    """Return the normal scores of samples × genes among those that were measured, and 0 for a gap."""
    ranks, counts = mean_ranks(np.where(is_gap, np.inf, values)), np.count_nonzero(~is_gap, axis=0)
    return standardise(np.where(is_gap, 0.0, special.ndtri(rank_probabilities(np.minimum(ranks, counts), counts))))


def _least_different(residuals: np.ndarray, gaps: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Give each column's gaps the score, from typical to extreme, with which the groups differ least.

    The drawn values cannot serve. They repeat what their group differs by, and hang on why values seem to be missing.
    """
    difference, step = directions.T @ residuals, directions.T @ gaps
    least = -(difference * step).sum(axis=0) / np.maximum(np.square(step).sum(axis=0), _NOTHING)
    return residuals + gaps * np.clip(least, 0.0, _EXTREME_SCORE)


def _null_model(values: np.ndarray, gap_sides: np.ndarray, design: Design) -> _Model:
    scores = _measured_scores(values, gap_sides != 0)
    has_several = (design.unit_sizes > 1)[:, None]

    def from_own_mean(rows: np.ndarray) -> np.ndarray:
        return rows - design.sum_by_unit(rows)[design.units] / design.unit_sizes[:, None]

    # A person with one sample is compared with other such persons, and so counts for less.
    weight_of_one = 1.0
    if has_several.any():
        within = np.square(from_own_mean(scores)).sum(axis=0) / (len(scores) - design.n_units)
        weight_of_one = float(np.sqrt(np.clip(np.median(within), 0.01, 1.0)))

    def within_persons(rows: np.ndarray) -> np.ndarray:
        """Sweep out each person's mean, which spares the model a column for each."""
        return np.where(has_several, from_own_mean(rows), weight_of_one * rows) if has_several.any() else rows

    covariates = design.mean_covariates()
    basis = _basis(within_persons(covariates), float(np.linalg.norm(covariates)))

    def left_over(rows: np.ndarray) -> np.ndarray:
        swept = within_persons(rows)
        return swept - basis @ (basis.T @ swept)

    columns = design.mean_columns()
    directions = _basis(left_over(columns), float(np.linalg.norm(columns)))
    directions *= np.where(columns[:, 0] @ directions < 0, -1.0, 1.0)
    leverage = design.sum_by_unit(np.square(basis).sum(axis=1)) / np.maximum(1, np.bincount(design.units) - 1)
    inflation = 1.0 / np.sqrt(np.maximum(1.0 - leverage, _NOTHING))
    return _Model(left_over(scores), left_over(gap_sides.astype(float)), directions, inflation)


def _statistics(
    model: _Model, design: Design, members: list[np.ndarray], count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return sets × 2 × sign vectors, the observed one first; and each set's mean score summed along the groups."""
    genes, columns = np.unique(np.concatenate(members), return_inverse=True)
    sizes = np.array(list(map(len, members)))
    averaging = sparse.csr_array((np.repeat(1.0 / sizes, sizes), columns, np.append(0, np.cumsum(sizes))))
    residuals, gaps = model.residuals[:, genes], model.gaps[:, genes]
    of_sets = _least_different(residuals @ averaging.T, gaps @ averaging.T, model.directions)
    of_genes = _least_different(residuals, gaps, model.directions)
    of_genes /= np.sqrt(np.maximum(np.square(of_genes).sum(axis=0), _NOTHING))
    set_units, gene_units = (
        [design.sum_by_unit(direction[:, None] * columns).T for direction in model.directions.T]
        for columns in (of_sets, of_genes)
    )
    statistics = np.zeros((len(members), 2, count + 1))
    for start in range(0, count + 1, _SIGNS_AT_ONCE):
        drawn = stream(seed, "signs", count, start).choice([-1.0, 1.0], (_SIGNS_AT_ONCE, design.n_units))
        signs = (drawn * model.inflation)[: count + 1 - start]
        out = statistics[:, :, start : start + _SIGNS_AT_ONCE]
        if start == 0:
            signs[0] = 1.0
        for set_sums, gene_sums in zip(set_units, gene_units):
            out[:, 0] += np.square(set_sums @ signs.T)  # its divisor is the same for all signs, and changes no rank
            out[:, 1] += averaging @ np.square(gene_sums @ signs.T)
    return statistics, set_units[0].sum(axis=1)


def _direction(statistics: np.ndarray, shift: float, design: Design) -> str:
    together, apart = np.count_nonzero(statistics >= statistics[:, :1], axis=1)
    if not design.has_direction:
        return ""
    if apart < together:
        return "mixed"
    if design.is_trend:
        return "rising" if shift > 0 else "falling"
    return "up" if shift > 0 else "down"


def compare_means(study: Study, scores: Scores, settings: Settings) -> Means:
    """Test each set's means by flipping signs, in the stages of the permutation test."""
    design = scores.design
    means = Means(np.full(len(scores.members), np.nan), [""] * len(scores.members))
    model = _null_model(study.mean_values[scores.rows], study.gap_sides[scores.rows], design)
    count = combining.first_stage(settings.permutations)
    sets = np.arange(len(scores.members))
    while count and model.directions.size:
        for batch in np.array_split(sets, min(len(sets), 1 + len(sets) * count // _MOST_STATISTICS)):
            found = _statistics(
                model, design, [study.mean_members[position] for position in batch], count, settings.seed
            )
            for position, statistics, shift in zip(batch, *found):
                combining.join_twins(statistics, _NOTHING)
                means.p[position] = combining.combined_p_value(statistics)
                means.direction[position] = _direction(statistics, shift, design)
        count, sets = combining.next_stage(means.p, count, settings.permutations)
    return means
