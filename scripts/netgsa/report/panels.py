"""The part of the page that opens for each set."""

import base64
from collections.abc import Iterator
from typing import Any

import numpy as np

from netgsa.report.sample_view import paired_samples, rounded, shown_samples
from netgsa.report.sentences import details, headline, link_words, measured, opens_with_pairs
from netgsa.report.set_view import SetView
from netgsa.report.study_view import leading
from netgsa.results.findings import findings
from netgsa.results.table import ResultTables

MOST_PANELS, MOST_LINKS, MOST_LISTED_LINKS = 300, 25, 8


def _packed(maps: np.ndarray) -> list[str]:
    """Each lower triangle in hundredths, a byte for each."""
    lower = np.tri(maps.shape[1], k=-1, dtype=bool)
    return [base64.b64encode(np.rint(100 * heatmap[lower]).astype(np.int8).tobytes()).decode() for heatmap in maps]


def _plots(view: SetView, links: list[dict[str, Any]], samples: np.ndarray) -> dict[str, Any]:
    single_p = view.results.paper.diffnet.single_p[:, view.finding.position]
    pair = view.pair
    return {
        "genes": view.finding.genes[view.order].tolist(),
        "groups": view.shown_groups,
        "compared": view.compared,
        "plain": _packed(view.heatmaps()),
        "direct": _packed(view.heatmaps(direct=True)),
        "pair": {
            "genes": [pair.first.name, pair.second.name],
            "x": rounded(pair.first.values[samples]),
            "y": rounded(pair.second.values[samples]),
            "r": [f"{correlation:z.2f}" for correlation in pair.correlations],
            "lines": pair.lines.round(3).tolist(),
        },
        "links": [[*link["genes"], link["words"]] for link in links],
        "splits": np.histogram(single_p[~np.isnan(single_p)], 20, (0, 1))[0].tolist(),
    }


def _panel(view: SetView, samples: np.ndarray) -> dict[str, Any]:
    links = [
        {"genes": view.finding.pair(link.pair), "words": link_words(view.results, link), "link": link}
        for link in view.links[:MOST_LINKS]
    ]
    return {
        "id": view.finding.position,
        "caveats": view.caveats,
        "row": view.row,
        "genes": view.finding.genes[view.genes].tolist(),
        "significant": view.is_significant,
        "measured": measured(view.results, view.finding.position),
        "headline": headline(view),
        "details": details(view),
        "pairs_first": opens_with_pairs(view),
        "links": links[:MOST_LISTED_LINKS],
        "n_links": len(view.links),
        "plots": _plots(view, links, samples),
    }


def panels(results: ResultTables) -> Iterator[dict[str, Any]]:
    """Yield the sets of the summary plot, then the other significant ones."""
    positions = list(dict.fromkeys([*leading(results).sets.index, *results.significant.index]))
    samples = shown_samples(results.study)[paired_samples(results.study)]
    for finding in findings(results, positions[:MOST_PANELS]):
        yield _panel(SetView(results, finding), samples)
