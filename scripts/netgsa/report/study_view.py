"""What the page and the figures show of a whole study."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from netgsa.methods.permutation.columns import effect
from netgsa.results.table import ResultTables
from netgsa.results.verdict import verdict
from netgsa.study import Study

MOST_LEADING, BEST_WITHOUT_FINDINGS = 20, 10
_COMPONENT_GENES = 1000


class Leading(NamedTuple):
    sets: pd.DataFrame
    column: str
    title: str
    are_findings: bool


def leading(results: ResultTables) -> Leading:
    """The sets of the summary plot. One out of DiffNet's range is no evidence either way, so it is never drawn."""
    own = verdict(results)
    column = own.column or "diffnet_q"
    if len(own.leading):
        kind = "stand out" if column == "background_q" else "are wired differently"
        first = f"The first {MOST_LEADING} of {len(own.leading):,} sets" if len(own.leading) > MOST_LEADING else "Sets"
        return Leading(own.leading.head(MOST_LEADING), column, f"{first} that {kind}", True)
    best = results.table.dropna(subset=column)
    best = best[best.diffnet_in_range != "no"] if column == "diffnet_q" else best
    best = best.sort_values("background_p", kind="stable") if column == "background_q" else best
    title = "No set stands out" if column == "background_q" else "No set is significant"
    return Leading(best.head(BEST_WITHOUT_FINDINGS), column, f"{title}: these came closest", False)


def random_band(results: ResultTables) -> np.ndarray:
    """Rows of a size and the 5th, 50th and 95th percentile of the effect among random sets."""
    if not results.permutation or not len(band := results.permutation.background.band):
        return np.empty((0, 4))
    design, random_noise = results.study.design, results.permutation.outcomes.noise[len(results.study.members) :]
    return np.column_stack(
        [band[:, 0], effect(band[:, 1:], design, np.nanmedian(random_noise) if design.pair else None)]
    )


def mean_changes(study: Study) -> np.ndarray:
    """For each set, its genes' typical distance between the highest and the lowest group, in standard deviations."""
    groups = study.design.split(study.set_values)
    squares = np.ptp([own.mean(axis=0) for own in groups], axis=0) ** 2 / np.mean(
        [own.var(axis=0, ddof=1) for own in groups], axis=0
    )
    return np.sqrt([squares[members].mean() for members in study.members])


def principal_components(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """Samples × the first two, of the most variable genes; and their shares of the variance."""
    chosen = study.values[:, np.argsort(-study.values.var(axis=0), kind="stable")[:_COMPONENT_GENES]]
    centred = chosen - chosen.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    axes = axes[:, :-3:-1]
    return centred @ (axes * np.where(axes.sum(axis=0) < 0, -1, 1)), variances[:-3:-1] / variances.sum()
