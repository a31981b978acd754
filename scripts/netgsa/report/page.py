"""The HTML report: one file, with its data and its plotting library inside."""

from collections import Counter, defaultdict
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from netgsa.methods.diffnet.classic import gene_t
from netgsa.report.prose import methods_paragraph, verdict
from netgsa.results.findings import LINK_LEVEL, STANDS_OUT, Finding, findings, leading_sets
from netgsa.results.table import Results

# These keep the page small enough to mail. The page says where one applies.
LIMITS = {"sets": 300, "rows": 5000, "genes": 40, "links": 25, "samples": 400}


def _rounded(values: np.ndarray) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def _scatter(results: Results, finding: Finding) -> dict[str, Any]:
    """The most changed pair, with what the covariates explain taken out."""
    study, pair = results.study, finding.order[0]
    ends = [finding.links.first[pair], finding.links.second[pair]]
    groups = []
    for values, design in ((study.x, study.design_x), (study.y, study.design_y)):
        own = values[:, study.members[finding.position][ends]]
        own = own - design @ np.linalg.lstsq(design, own)[0] + own.mean(axis=0)
        shown = np.unique(np.linspace(0, len(own) - 1, LIMITS["samples"]).round().astype(int))
        groups.append([_rounded(gene) for gene in own[shown].T])
    return {"genes": finding.genes[ends].tolist(), "groups": groups}


def _heatmaps(finding: Finding) -> dict[str, Any]:
    """Upper triangles in percent, for the genes with the largest shares."""
    links = finding.links
    shown = np.sort(np.argsort(-links.gene_shares(), kind="stable")[: LIMITS["genes"]])
    pairs = np.isin(links.first, shown) & np.isin(links.second, shown)
    kinds = {
        "partial": (links.partial_x, links.partial_y),
        "plain": (links.correlation_x, links.correlation_y),
    }
    values = {kind: [np.rint(100 * own[pairs]).astype(int).tolist() for own in both] for kind, both in kinds.items()}
    return {"genes": finding.genes[shown].tolist(), **values}


def _panel(results: Results, finding: Finding) -> dict[str, Any]:
    edges = finding.edges(finding.changed)
    shown = edges.head(LIMITS["links"])
    single_p = results.diffnet.single_p[:, finding.position]
    certain = edges[(edges.p_value <= LINK_LEVEL) | (edges.index == 0)]
    return {
        "row": results.table.loc[finding.position],
        "id": int(finding.position),
        "links": shown.to_dict("records"),
        "n_significant": int((edges.p_value <= LINK_LEVEL).sum()),
        "leading_genes": finding.shares().head(5).to_dict("records"),
        "pairs": list(zip(certain.gene_1, certain.gene_2)),
        "plots": {
            "links": [
                [e.gene_1, e.gene_2, e.change, round(e.z, 2), e.p_value <= LINK_LEVEL] for e in shown.itertuples()
            ],
            "heatmaps": _heatmaps(finding),
            "scatter": _scatter(results, finding),
            "splits": np.histogram(single_p[~np.isnan(single_p)], 20, (0, 1))[0].tolist(),
        },
    }


def _shared_links(panels: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The changed links that several sets hold. Each panel learns which other sets share its own."""
    holders = defaultdict(list)
    for panel in panels:
        for pair in panel["pairs"]:
            holders[pair].append(panel)
    by_id = {panel["id"]: panel for panel in panels}
    for panel in panels:
        counts = Counter(other["id"] for pair in panel["pairs"] for other in holders[pair] if other is not panel)
        panel["overlaps"] = [(by_id[other], count) for other, count in counts.most_common(6)]
        panel["n_overlaps"] = len(counts)
    shared = sorted((pair for pair in holders if len(holders[pair]) > 1), key=lambda pair: -len(holders[pair]))
    return [{"genes": pair, "panels": holders[pair]} for pair in shared[:15]]


def _overview(results: Results, table: pd.DataFrame) -> list[list[Any]]:
    """For each set: id, name, change in means, change in network, and whether each is significant."""
    study, alpha = results.study, results.settings.alpha
    t_values, variance = gene_t(study), 1 / len(study.x) + 1 / len(study.y)
    network = table.effect if results.permuted else -np.log10(table.diffnet_q)
    points = []
    for position, row in table.iterrows():
        means = np.sqrt(np.maximum(0.0, np.mean(t_values[study.members[position]] ** 2) - 1.0) * variance)
        if np.isfinite(means) and np.isfinite(network[position]):
            flags = [bool(row[results.headline] <= alpha), bool(row.classic_q <= alpha)]
            points.append([position, row.gene_set, round(means, 4), round(network[position], 4), *flags])
    return points


def _number(value: float, digits: int = 2) -> str:
    return "" if pd.isna(value) else f"{value:.{digits}g}" if abs(value) < 10 else f"{value:g}"


def render_page(results: Results) -> str:
    leading, table = leading_sets(results), results.table.head(LIMITS["rows"])
    panels = [_panel(results, finding) for finding in findings(results, leading.head(LIMITS["sets"]))]
    if results.background_differs:
        leading = leading[leading.background_percentile >= STANDS_OUT]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = _number
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("report.html").render(
        results=results,
        study=results.study,
        verdict=verdict(results),
        methods=methods_paragraph(results),
        leading=leading.head(5),
        table=table,
        filled=set(table.dropna(axis=1, how="all").columns),
        panels={panel["id"]: panel for panel in panels},
        shared_links=_shared_links(panels),
        left_out=results.journal.tally(),
        limits=LIMITS,
        data={
            "groups": results.study.groups,
            "overview": _overview(results, table),
            "networkAxis": "Change in correlation (effect)" if results.permuted else "DiffNet, −log10 q",
            "sets": {str(panel["id"]): panel["plots"] for panel in panels},
        },
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )
