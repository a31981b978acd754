"""What the page and the figures show of a whole study."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from netgsa.methods.permutation.columns import effect
from netgsa.networks.ranks import variance_within_cells
from netgsa.results.table import ResultTables
from netgsa.results.verdict import verdict
from netgsa.study import Study

MOST_LEADING, BEST_WITHOUT_FINDINGS = 20, 10
_COMPONENT_GENES = 1000


class Leading(NamedTuple):
    """The sets of the summary plot, with the q-value that ranks them."""

    sets: pd.DataFrame
    column: str
    title: str
    are_findings: bool


def leading(results: ResultTables) -> Leading:
    """Choose the sets of the summary plot. One out of DiffNet's range is no evidence, so it is never drawn."""
    answer = verdict(results)
    column = answer.column or "diffnet_q"
    if len(answer.leading):
        kind = "stand out" if column == "background_q" else "are wired differently"
        first = (
            f"The first {MOST_LEADING} of {len(answer.leading):,} sets"
            if len(answer.leading) > MOST_LEADING
            else "Sets"
        )
        return Leading(answer.leading.head(MOST_LEADING), column, f"{first} that {kind}", True)
    best = results.table.dropna(subset=column)
    best = best[best.diffnet_in_range != "no"] if column == "diffnet_q" else best
    best = best.sort_values("background_p", kind="stable") if column == "background_q" else best
    title = "No set stands out" if column == "background_q" else "No set is significant"
    return Leading(best.head(BEST_WITHOUT_FINDINGS), column, f"{title}: these came closest", False)


def random_band(results: ResultTables) -> np.ndarray:
    """Return rows of a size and the 5th, 50th and 95th percentile of the effect among random sets."""
    if not results.permutation or not len(band := results.permutation.background.band):
        return np.empty((0, 4))
    design, random_noise = results.study.design, results.permutation.outcomes.noise[len(results.study.members) :]
    return np.column_stack(
        [band[:, 0], effect(band[:, 1:], design, np.nanmedian(random_noise) if design.pair else None)]
    )


def mean_changes(study: Study) -> np.ndarray:
    """Return each set's typical distance between the highest and the lowest group's mean, in standard deviations."""
    design = study.design
    values = design.within_strata(study.mean_values)
    distances = np.ptp(design.group_means(values), axis=0)
    variances = np.mean([cell.var(axis=0, ddof=1) for cell in design.split_cells(values)], axis=0)
    squares = distances**2 / np.maximum(variances, 1e-12)
    return np.sqrt([squares[members].mean() for members in study.mean_members])


def principal_components(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples' places on the first two, of the most variable genes; and their shares of the variance."""
    design = study.design
    variances = variance_within_cells(study.values, design) if design.strata else study.values.var(axis=0)
    chosen = design.within_strata(study.values[:, np.argsort(-variances, kind="stable")[:_COMPONENT_GENES]])
    centred = chosen - chosen.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    axes = axes[:, :-3:-1]
    return centred @ (axes * np.where(axes.sum(axis=0) < 0, -1, 1)), variances[:-3:-1] / variances.sum()
