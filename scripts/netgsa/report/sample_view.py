"""The samples as the page shows them: their places, their names, and what they can be coloured by."""

import math
from typing import Any

import numpy as np
import pandas as pd

from netgsa.report.study_view import principal_components
from netgsa.results.table import ResultTables
from netgsa.study import Study

# These keep the page small enough to mail.
MOST_SAMPLES, MOST_POINTS, MOST_COLOURED_CELLS = 3000, 400, 250_000
MOST_LEVELS = 60  # that a key can list
_MOSTLY = 0.8  # of a column's cells: if so many are numbers, the others stand for gaps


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
