"""What the page and the figures show of two genes."""

from typing import NamedTuple

import numpy as np

from netgsa.design import Design
from netgsa.networks.ranks import cell_scores, gaps_at_median, residuals
from netgsa.results.table import ResultTables


class GeneValues(NamedTuple):
    """One gene in the study's samples."""

    name: str
    values: np.ndarray  # with what the covariates and strata explain taken out; NaN where it is shown as a gap
    scores: np.ndarray  # those that the tests take


class PairView(NamedTuple):
    """Two genes, with the correlation in each group that the tests see. No other is shown anywhere."""

    first: GeneValues
    second: GeneValues
    correlations: np.ndarray
    lines: np.ndarray  # groups × (x, y) × the two ends of a line with that correlation


def _adjusted(values: np.ndarray, design: Design) -> np.ndarray:
    """Take out the covariates and the strata's means and scales, and keep each group's mean."""
    values = design.within_strata(values[:, None])[:, 0]
    if not design.strata and design.cell_covariates[0].shape[1] == 1:
        return values
    cells = zip(design.split_cells(values[:, None]), design.cell_covariates)
    left = np.concatenate([residuals(cell, covariates)[:, 0] for cell, covariates in cells])
    return np.concatenate(
        [rest - rest.mean() + group.mean() for rest, group in zip(*map(design.split, (left, values)))]
    )


def tested_gene(results: ResultTables, position: int) -> GeneValues:
    """Return a gene of a set or of the pool. Counts are shown with all their reads."""
    study, scores = results.study, results.scores
    values = study.mean_values[:, position] if position < study.n_set_genes else study.values[:, position]
    return GeneValues(
        study.genes[position], _adjusted(values, study.design), scores.base[position, np.argsort(scores.rows)]
    )


def other_gene(results: ResultTables, position: int) -> GeneValues:
    """Return a gene that took part in no test. Its gaps were never filled, so they count as its group's median."""
    design, others = results.study.design, results.study.others
    values = others.values[:, position].astype(float)
    whole = gaps_at_median(values[:, None], design)[:, 0]
    shown = np.where(np.isnan(values), np.nan, _adjusted(whole, design))
    return GeneValues(others.names[position], shown, cell_scores(whole[:, None], design)[:, 0])


def pair_view(first: GeneValues, second: GeneValues, design: Design) -> PairView:
    """Put two genes together."""
    products = [cell.sum() / (len(cell) - 1) for cell in design.split_cells(first.scores * second.scores)]
    correlations = design.pooled_correlations(np.array(products))
    lines = []
    for x, y, correlation in zip(design.split(first.values), design.split(second.values), correlations):
        ends = np.array([np.nanmin(x), np.nanmax(x)])
        slope = correlation * np.nanstd(y) / max(np.nanstd(x), 1e-12)
        lines.append([ends, np.nanmean(y) + slope * (ends - np.nanmean(x))])
    return PairView(first, second, correlations, np.array(lines))
