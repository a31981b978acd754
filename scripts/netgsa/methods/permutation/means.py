"""Do a set's means differ? Flipping signs keeps each sample's own covariance, so rewiring cannot pass for a shift."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgsa.design import Design
from netgsa.methods.permutation import combining
from netgsa.methods.permutation.records import Means, Scores
from netgsa.networks.ranks import normal_scores
from netgsa.runtime.chunks import stream
from netgsa.settings import Settings
from netgsa.study import Study

_SIGNS_AT_ONCE, _MOST_STATISTICS = 250, 2**22
_NOTHING = 1e-9


class _Model(NamedTuple):
    residuals: np.ndarray  # samples × genes
    directions: np.ndarray  # samples × rows: an orthonormal basis of what the groups add to the null model
    inflation: np.ndarray  # each unit's 1 / sqrt(1 - h)


def _basis(columns: np.ndarray, scale: float) -> np.ndarray:
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > _NOTHING * scale]


def _null_model(values: np.ndarray, design: Design) -> _Model:
    scores, has_several = normal_scores(values), (design.unit_sizes > 1)[:, None]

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
    return _Model(left_over(scores), directions, 1.0 / np.sqrt(np.maximum(1.0 - leverage, _NOTHING)))


def _statistics(
    model: _Model, design: Design, members: list[np.ndarray], count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return sets × 2 × sign vectors, the observed one first; and each set's mean score summed along the groups."""
    genes, columns = np.unique(np.concatenate(members), return_inverse=True)
    sizes = np.array(list(map(len, members)))
    averaging = sparse.csr_array((np.repeat(1.0 / sizes, sizes), columns, np.append(0, np.cumsum(sizes))))
    residuals = model.residuals[:, genes]
    units = [design.sum_by_unit(direction[:, None] * residuals).T for direction in model.directions.T]
    gene_squares = np.maximum(np.square(residuals).sum(axis=0), _NOTHING)[:, None]
    statistics = np.zeros((len(members), 2, count + 1))
    for start in range(0, count + 1, _SIGNS_AT_ONCE):
        drawn = stream(seed, "signs", count, start).choice([-1.0, 1.0], (_SIGNS_AT_ONCE, design.n_units))
        signs = (drawn * model.inflation)[: count + 1 - start]
        out = statistics[:, :, start : start + _SIGNS_AT_ONCE]
        if start == 0:
            signs[0] = 1.0
        for unit_sums in units:
            sums = unit_sums @ signs.T
            out[:, 0] += np.square(averaging @ sums)  # its divisor is the same for all signs, and changes no rank
            out[:, 1] += averaging @ (np.square(sums) / gene_squares)
    return statistics, averaging @ units[0].sum(axis=1)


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
    model = _null_model(study.mean_values[scores.rows], design)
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
