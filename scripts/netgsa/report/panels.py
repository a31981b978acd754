"""The part of the page that opens for each set."""

import base64
from collections.abc import Iterator
from typing import Any

import numpy as np

from netgsa.report.pair_view import PairView
from netgsa.report.sample_view import paired_samples, shown_samples
from netgsa.report.sentences import details, evidence, headline, link_words, measured, opens_with_pairs
from netgsa.report.set_view import SetView
from netgsa.report.study_view import leading
from netgsa.results.findings import findings
from netgsa.results.table import ResultTables

MOST_PANELS, MOST_LINKS, MOST_LISTED_LINKS = 300, 25, 8


def _packed(maps: np.ndarray) -> list[str]:
    """Each lower triangle in hundredths, a byte for each."""
    lower = np.tri(maps.shape[1], k=-1, dtype=bool)
    return [base64.b64encode(np.rint(100 * heatmap[lower]).astype(np.int8).tobytes()).decode() for heatmap in maps]


def _packed_values(values: np.ndarray) -> list[Any]:
    """A gene's lowest value, its step, and each sample's number of steps in two bytes."""
    step = max(np.ptp(values), 1e-300) / 65535
    steps = np.rint((values - values.min()) / step).astype("<u2")
    return [values.min(), step, base64.b64encode(steps.tobytes()).decode()]


def _plots(view: SetView, links: list[dict[str, Any]], pairs: list[PairView]) -> dict[str, Any]:
    single_p = view.results.paper.diffnet.single_p[:, view.finding.position]
    return {
        "genes": view.finding.genes[view.order].tolist(),
        "groups": view.shown_groups,
        "compared": view.compared,
        "plain": _packed(view.heatmaps()),
        "direct": _packed(view.heatmaps(direct=True)),
        "pairs": [
            {
                "genes": [pair.first.name, pair.second.name],
                "r": [f"{correlation:z.2f}" for correlation in pair.correlations],
                "lines": pair.lines.round(3).tolist(),
            }
            for pair in pairs
        ],
        "links": [[*link["genes"], link["words"]] for link in links],
        "splits": np.histogram(single_p[~np.isnan(single_p)], 20, (0, 1))[0].tolist(),
    }


def _panel(view: SetView, samples: np.ndarray) -> dict[str, Any]:
    links = [
        {"genes": view.finding.pair(link.pair), "words": link_words(view.results, link), "link": link}
        for link in view.links[:MOST_LINKS]
    ]
    pairs = [view.pair, *(view.view_of(link.pair) for link in view.links[:MOST_LISTED_LINKS])]
    genes = {gene.name: gene.values for pair in pairs for gene in (pair.first, pair.second)}
    return {
        "id": view.finding.position,
        "caveats": view.caveats,
        "row": view.row,
        "genes": view.finding.genes[view.genes].tolist(),
        "significant": view.is_significant,
        "evidence": evidence(view.results, view.finding.position),
        "measured": measured(view.results, view.finding.position),
        "headline": headline(view),
        "details": details(view),
        "pairs_first": opens_with_pairs(view),
        "links": links[:MOST_LISTED_LINKS],
        "n_links": len(view.links),
        "has_plain_link": not all(link.direct for link in view.links),
        "plots": _plots(view, links, pairs),
        "values": {name: _packed_values(values[samples]) for name, values in genes.items()},
    }


def panels(results: ResultTables) -> Iterator[dict[str, Any]]:
    """Yield the sets of the summary plot, then the other significant ones."""
    positions = list(dict.fromkeys([*leading(results).sets.index, *results.significant.index]))
    samples = shown_samples(results.study)[paired_samples(results.study)]
    for finding in findings(results, positions[:MOST_PANELS]):
        yield _panel(SetView(results, finding), samples)
