"""The HTML report: one file, with its data and its plotting library inside."""

import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from netgsa.report.panels import panels, rounded
from netgsa.report.prose import methods_paragraph
from netgsa.report.sentences import MEANS_NOT_SHOWN, MEANS_NOT_TESTED, means_words
from netgsa.report.set_view import MOST_GENES, MOST_POINTS, group_names
from netgsa.report.study_view import leading, mean_changes, principal_components, random_band
from netgsa.results.findings import LINK_LEVEL, exact_p
from netgsa.results.table import ResultTables
from netgsa.results.verdict import verdict

# These keep the page small enough to mail. The page says where one applies.
MOST_ROWS, MOST_MEMBERS, MOST_SAMPLES, MOST_THEMED, PANEL_BYTES = 10_000, 400_000, 3000, 3000, 4_000_000
_NUMBERS = (
    "n_genes",
    "permutation_q",
    "background_q",
    "effect",
    "coexpression_x",
    "coexpression_y",
    "means_q",
    "diffnet_q",
)


def _changed_genes(results: ResultTables, position: int) -> list[int]:
    if not results.permutation or position not in results.significant.index:
        return []
    outcomes = results.permutation.outcomes
    changed = exact_p(outcomes.gene_p[position], outcomes.permutations[position]) <= LINK_LEVEL
    return results.study.members[position][changed].tolist()


def _rows(results: ResultTables, table: pd.DataFrame) -> dict[str, list[Any]]:
    """Return the table of all sets, column by column."""
    columns: dict[str, list[Any]] = {name: rounded(table[name].to_numpy(float), 3) for name in _NUMBERS}
    significant = table.index.isin(results.significant.index)
    return columns | {
        "id": table.index.tolist(),
        "gene_set": table.gene_set.tolist(),
        "n_genes": table.n_genes.tolist(),
        "call": [
            call if isinstance(call, str) else "differs" if found else ""
            for call, found in zip(table.call, significant)
        ],
        "means": [means_words(results, q, direction) for q, direction in zip(table.means_q, table.means_direction)],
        "mean_change": rounded(mean_changes(results.study)[table.index], 3),
        "out_of_range": (table.diffnet_in_range == "no").astype(int).tolist(),
        "members": [results.study.members[position].tolist() for position in table.index],
        "changed": [_changed_genes(results, position) for position in table.index],
    }


def _samples(results: ResultTables) -> dict[str, Any]:
    study = results.study
    places, shares = principal_components(study)
    flagged = np.isin(study.samples, study.flagged)
    shown = np.flatnonzero(flagged | (np.arange(len(places)) % (len(places) // (MOST_SAMPLES + 1) + 1) == 0))
    return {
        "name": np.take(study.samples, shown).tolist(),
        "group": study.design.labels[shown].tolist(),
        "flagged": flagged[shown].tolist(),
        "x": rounded(places[shown, 0]),
        "y": rounded(places[shown, 1]),
        "shares": [f"{share:.0%}" for share in shares],
    }


def _panels_that_fit(results: ResultTables) -> dict[int, dict[str, Any]]:
    kept: dict[int, dict[str, Any]] = {}
    used = 0
    for panel in panels(results):
        used += len(json.dumps(panel["plots"], separators=(",", ":")))
        if used > PANEL_BYTES and kept:
            break
        kept[panel["id"]] = panel
    return kept


def _themes(sets: pd.DataFrame, table: pd.DataFrame) -> list[pd.DataFrame]:
    return [theme for _, theme in sets.groupby(table.theme.fillna(table.gene_set), sort=False)]


def _number(value: float, digits: int = 2) -> str:
    return "" if pd.isna(value) else f"{value:.{digits}g}" if abs(value) < 10 else f"{value:g}"


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = _number
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def render_page(results: ResultTables) -> str:
    """Return the whole report as HTML."""
    answer = verdict(results)
    top = leading(results)
    opened = _panels_that_fit(results)
    table = results.table[results.table.n_genes.cumsum() <= MOST_MEMBERS].head(MOST_ROWS)
    data = {
        "groups": group_names(results),
        "genes": results.study.genes,
        "rows": _rows(results, table),
        "leading": {"ids": top.sets.index.tolist(), "column": top.column, "areFindings": top.are_findings},
        "band": [rounded(column, 3) for column in random_band(results).T],
        "samples": _samples(results),
        "meansWords": [MEANS_NOT_SHOWN, MEANS_NOT_TESTED],
        "sets": {str(position): panel["plots"] for position, panel in opened.items()},
    }
    return (
        _environment()
        .get_template("report.html")
        .render(
            results=results,
            study=results.study,
            design=results.study.design,
            groups=data["groups"],
            verdict=answer,
            top=top,
            themes=_themes(answer.leading.head(MOST_THEMED), results.table),
            methods=methods_paragraph(results),
            n_rows=len(table),
            panels=opened,
            notes=[re.sub(r" \([xy]\)", "", note) for note in results.journal.notes],
            left_out=results.study.journal.tally(),
            limits={"genes": MOST_GENES, "points": MOST_POINTS, "themed": MOST_THEMED},
            data=data,
            plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
        )
    )
