"""The HTML report: one file, with its data and its plotting library inside."""

import json
import re
from importlib.resources import files
from typing import Any

import pandas as pd

from netgsa.report.panels import panels
from netgsa.report.prose import methods_paragraph, results_paragraph
from netgsa.report.sample_view import MOST_POINTS, rounded, sample_data
from netgsa.report.sentences import MEANS_NOT_SHOWN, MEANS_NOT_TESTED, means_words
from netgsa.report.set_view import MOST_GENES, SetView
from netgsa.report.study_view import leading, mean_changes, random_band
from netgsa.report.templating import templates
from netgsa.results.caveats import WORTH_SAYING, as_findings, caveats
from netgsa.results.findings import LINK_LEVEL, exact_p, findings
from netgsa.results.names import QUANTITIES, SMALLEST_SHOWN, comparison_words, group_names
from netgsa.results.table import ResultTables
from netgsa.results.verdict import shared_caveats, verdict
from netgsa.runtime.journal import IN_NO_SET

# These keep the page small enough to mail. The page says where one applies.
MOST_ROWS, MOST_MEMBERS, MOST_LISTED, MOST_DROPPED, PANEL_BYTES = 10_000, 400_000, 3000, 30_000, 4_000_000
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


def _dropped_genes(results: ResultTables) -> dict[str, list[str]]:
    """List, by reason, the sets' genes that no test of wiring saw, so that a search can say why."""
    tested = set(results.study.genes)
    skipped = sorted(results.study.journal.skipped, key=lambda entry: entry[2].startswith("maps to"))
    dropped = [(name, reason) for kind, name, reason in skipped if kind == "gene" and reason != IN_NO_SET]
    by_reason: dict[str, list[str]] = {}
    for name, reason in dropped[:MOST_DROPPED]:
        if name not in tested and not reason.startswith("another row"):
            by_reason.setdefault(reason, []).append(name)
    return by_reason


def _panels_that_fit(results: ResultTables) -> dict[int, dict[str, Any]]:
    kept: dict[int, dict[str, Any]] = {}
    used = 0
    for panel in panels(results):
        used += len(json.dumps(panel["plots"], separators=(",", ":")))
        if used > PANEL_BYTES and kept:
            break
        kept[panel["id"]] = panel
    return kept


def _finding(results: ResultTables, sets: pd.DataFrame) -> dict[str, Any]:
    """Describe sets that count as one finding. Their cause is the one that gathered them."""
    first_caveats = caveats(results, sets.index[0])
    causes = [caveat for kind in ("factor", "column") for caveat in first_caveats if caveat.cause.startswith(kind)]
    return {"sets": sets, "cause": causes[0] if causes else None}


def _labels(results: ResultTables, positions: pd.Index) -> dict[int, list[str]]:
    """Return what stands beside each of these sets' names."""
    shares = results.table.loc[positions, ["explained_share", "factor_share", "dimmed_share"]]
    with_caveat = positions[(shares >= WORTH_SAYING).any(axis=1)]
    return {position: [caveat.label for caveat in caveats(results, position)] for position in with_caveat}


def render_page(results: ResultTables) -> str:
    """Return the whole report as HTML."""
    answer = verdict(results)
    top = leading(results)
    opened = _panels_that_fit(results)
    table = results.table[results.table.n_genes.cumsum() <= MOST_MEMBERS].head(MOST_ROWS)
    labels = _labels(results, results.table.index[:MOST_ROWS])
    first = SetView(results, next(findings(results, answer.leading.index[:1]))) if len(answer.leading) else None
    data = {
        "groups": group_names(results.study.design),
        "genes": results.study.genes[: results.study.n_set_genes],
        "dropped": _dropped_genes(results),
        "rows": _rows(results, table),
        "caveats": {str(position): texts for position, texts in labels.items()},
        "leading": {"ids": top.sets.index.tolist(), "column": top.column, "areFindings": top.are_findings},
        "names": QUANTITIES,
        "smallestShown": SMALLEST_SHOWN,
        "band": [rounded(column, 3) for column in random_band(results).T],
        "samples": sample_data(results),
        "meansWords": [MEANS_NOT_SHOWN, MEANS_NOT_TESTED],
        "sets": {str(position): panel["plots"] for position, panel in opened.items()},
    }
    page = templates().get_template("report.html")
    return page.render(
        results=results,
        study=results.study,
        design=results.study.design,
        comparison=comparison_words(results.study.design),
        groups=data["groups"],
        verdict=answer,
        shared_caveats=shared_caveats(results),
        labels=labels,
        top=top,
        first=opened[answer.leading.index[0]] if first else None,
        findings=[_finding(results, sets) for sets in as_findings(answer.leading.head(MOST_LISTED))],
        results_text=results_paragraph(results, first),
        methods=methods_paragraph(results),
        n_rows=len(table),
        panels=opened,
        notes=[re.sub(r" \([xy]\)", "", note) for note in results.journal.notes],
        left_out=results.study.journal.tally(),
        limits={"genes": MOST_GENES, "points": MOST_POINTS, "listed": MOST_LISTED},
        data=data,
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )
