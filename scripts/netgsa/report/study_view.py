"""What the page and the figures show of a whole study, and of its samples."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netgsa.methods.permutation.records import effect
from netgsa.networks.ranks import variance_within_cells
from netgsa.results.table import ResultTables
from netgsa.results.verdict import verdict
from netgsa.study import Study

MOST_LEADING, BEST_WITHOUT_FINDINGS = 20, 10
_COMPONENT_GENES = 1000

# These keep the page small enough to mail.
MOST_SAMPLES, MOST_POINTS, MOST_COLOURED_CELLS = 3000, 400, 250_000
MOST_LEVELS = 60  # that a key can list
_MOSTLY = 0.8  # of a column's cells: if so many are numbers, the others stand for gaps


class Leading(NamedTuple):
    """The sets of the summary plot, with the q-value that ranks them."""

    sets: pd.DataFrame
    column: str
    title: str
    are_findings: bool


def leading(results: ResultTables, most: int = MOST_LEADING) -> Leading:
    """Choose the sets of the summary plot. One out of DiffNet's range is no evidence, so it is never drawn."""
    answer = verdict(results)
    column = answer.column or "diffnet_q"
    if len(answer.leading):
        kind = "stand out" if column == "background_q" else "are wired differently"
        first = f"The first {most} of {len(answer.leading):,} sets" if len(answer.leading) > most else "Sets"
        return Leading(answer.leading.head(most), column, f"{first} that {kind}", True)
    best = results.table.dropna(subset=column)
    best = best[best.diffnet_in_range != "no"] if column == "diffnet_q" else best
    best = best.sort_values("background_p", kind="stable") if column == "background_q" else best
    title = "No set stands out" if column == "background_q" else "No set is significant"
    return Leading(best.head(min(most, BEST_WITHOUT_FINDINGS)), column, f"{title}: these came closest", False)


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


def rounded(values: np.ndarray, digits: int = 4) -> list[float | None]:
    """Round to significant digits for the page, with None for what is missing."""
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in values.tolist()]


def shown_samples(study: Study) -> np.ndarray:
    """Choose the samples on the page: all, or of a large study evenly spaced ones and those that a check named."""
    step = len(study.samples) // (MOST_SAMPLES + 1) + 1
    return np.flatnonzero(np.isin(study.samples, study.flagged) | (np.arange(len(study.samples)) % step == 0))


def paired_samples(study: Study) -> np.ndarray:
    """Choose, among the shown samples, those in each pair's scatter plot."""
    labels = study.design.labels[shown_samples(study)]
    groups = [np.flatnonzero(labels == group) for group in range(len(study.design.groups))]
    return np.concatenate([rows[:: (len(rows) - 1) // MOST_POINTS + 1] for rows in groups if len(rows)])


def _numbers(cells: np.ndarray) -> np.ndarray | None:
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    return numbers if np.isfinite(numbers).sum() >= _MOSTLY * np.count_nonzero(cells != "") else None


def _colourings(results: ResultTables, shown: np.ndarray) -> list[dict[str, Any]]:
    """List the factors, and then the columns, with those that may explain a change first."""
    study = results.study
    factors = enumerate(zip(results.factors.markers, results.factors.scores), 1)
    colourings: list[dict[str, Any]] = [
        {"name": f"factor {number} ({', '.join(markers[:3])})", "numbers": rounded(scores[shown], 3)}
        for number, (markers, scores) in factors
    ]
    suspects = [heading for heading, _ in results.permutation.explanations.suspects] if results.permutation else []
    headings = sorted(study.traits, key=lambda heading: (heading not in suspects, heading.lower()))
    for heading in headings:
        if heading == study.design.column and not len(study.design.dose):
            continue
        cells = np.take(study.traits[heading], shown)
        levels, codes = np.unique(cells, return_inverse=True)
        numbers = _numbers(cells) if np.count_nonzero(levels != "") > 2 else None
        if numbers is not None:
            colourings.append({"name": heading, "numbers": rounded(numbers)})
        may_be_codes = numbers is None or (len(levels) <= len(shown) / 3 and not np.nansum(numbers % 1))
        if may_be_codes and 1 < len(levels) <= min(MOST_LEVELS, len(shown) - 1):
            name = heading if numbers is None else f"{heading}, as categories"
            colourings.append({"name": name, "levels": [level[:60] for level in levels], "codes": codes.tolist()})
    return colourings


def sample_data(results: ResultTables) -> dict[str, Any]:
    """Return what the page's scripts need to draw the samples."""
    study = results.study
    shown = shown_samples(study)
    places, shares = principal_components(study)
    colourings = _colourings(results, shown)
    flagged = [*study.flagged, *(name for names in results.factors.far_samples for name in names)]
    most_colourings = MOST_COLOURED_CELLS // len(shown)
    return {
        "name": np.take(study.samples, shown).tolist(),
        "group": study.design.labels[shown].tolist(),
        "flagged": np.isin(study.samples, flagged)[shown].tolist(),
        "x": rounded(places[shown, 0]),
        "y": rounded(places[shown, 1]),
        "shares": [f"{share:.0%}" for share in shares],
        "factors": [rounded(scores[shown], 3) for scores in results.factors.scores],
        "far": [np.isin(study.samples, names)[shown].tolist() for names in results.factors.far_samples],
        "inPairs": paired_samples(study).tolist(),
        "colourings": colourings[:most_colourings],
        "notOffered": max(0, len(colourings) - most_colourings),
    }
