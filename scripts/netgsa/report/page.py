"""The HTML report: one file, with its data and its plotting library inside."""

import base64
import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netgsa.report.network_view import network_view
from netgsa.report.paragraphs import methods_paragraph, results_paragraph
from netgsa.report.prose import (
    MEANS_NOT_SHOWN,
    MEANS_NOT_TESTED,
    details,
    evidence,
    headline,
    link_words,
    means_words,
    measured,
    opens_with_pairs,
)
from netgsa.report.set_view import MOST_GENES, PairView, SetView
from netgsa.report.study_view import (
    MOST_POINTS,
    leading,
    mean_changes,
    paired_samples,
    random_band,
    rounded,
    sample_data,
    shown_samples,
)
from netgsa.report.templating import templates
from netgsa.results.caveats import WORTH_SAYING, as_findings, caveats
from netgsa.results.edges import LINK_LEVEL, exact_p, findings
from netgsa.results.names import QUANTITIES, SMALLEST_SHOWN, comparison_words, group_names, interval_text, q_text
from netgsa.results.network import factor_sentence, gene_changes, genes_sentence, network_evidence
from netgsa.results.outputs import ARCHIVE, REPORT, outputs_of
from netgsa.results.table import DIFFERS, ResultTables
from netgsa.results.verdict import further_caveats, leading_factors, opening, verdict
from netgsa.runtime.wording import IN_NO_SET, NO_GENE, SECOND_ROW, WITHOUT_DIFFNET

# These keep the page small enough to mail. The page says where one applies.
MOST_NAMES, MOST_PAIRS = 70_000, 30_000
MOST_PANELS, MOST_LISTED_LINKS = 300, 8
MOST_ROWS, MOST_MEMBERS, MOST_LISTED, PANEL_BYTES = 10_000, 400_000, 3000, 4_000_000
MOST_CENTRAL, MOST_GROUP_COLUMNS, FEW_NAMES = 300, 6, 30


def _by_reason(results: ResultTables, wanted_kind: str, known: set[str]) -> dict[str, list[str]]:
    """List what was left out. Probes come last, since they matter least where not all names fit."""
    skipped = [(name, reason) for kind, name, reason in results.study.journal.skipped if kind == wanted_kind]
    unknown = [(name, reason) for name, reason in skipped if name not in known and reason.kind != SECOND_ROW]
    unknown.sort(key=lambda entry: entry[1].kind == NO_GENE)
    by_reason: dict[str, list[str]] = {}
    for name, reason in unknown[:MOST_NAMES]:
        words = reason.detail if reason.kind == IN_NO_SET and reason.detail else str(reason)
        by_reason.setdefault(words, []).append(name)
    return by_reason


def _significant_pairs(results: ResultTables) -> list[list[int]]:
    """List two genes and their set, for each pair whose correlation or direct link changed significantly."""
    if not results.permutation:
        return []
    outcomes, pairs = results.permutation.outcomes, []
    for position in results.significant.index:
        smaller = np.fmin(outcomes.partial_p[position], outcomes.plain_p[position])
        changed = np.flatnonzero(exact_p(smaller, outcomes.permutations[position]) <= LINK_LEVEL)
        members = results.study.members[position]
        ends = members[np.array(np.tril_indices(len(members), -1))[:, changed]]
        pairs += [[first, second, position] for first, second in ends.T.tolist()]
    return pairs


def search_data(results: ResultTables) -> dict[str, Any]:
    """Return what the search needs."""
    study, test, factors = results.study, results.network, results.factors
    p_texts = [""] * len(study.usable_genes)
    for gene, p_value in zip(test.genes.tolist(), test.gene_p.tolist()) if test else ():
        p_texts[gene] = f"{p_value:.2g}"
    pairs = _significant_pairs(results)
    return {
        "genes": study.usable_genes,
        "geneP": p_texts,
        "central": test.genes[test.gene_p <= results.settings.alpha].tolist() if test else [],
        "markers": [one + other for one, other in zip(factors.markers, factors.opposite_markers)],
        "pairs": pairs[:MOST_PAIRS],
        "hasAllPairs": len(pairs) <= MOST_PAIRS,
        "droppedGenes": _by_reason(results, "gene", set(study.usable_genes)),
        "droppedSamples": _by_reason(results, "sample", set()),
        "droppedSets": _by_reason(results, "set", set()),
    }


def _packed(maps: np.ndarray) -> list[str]:
    """Each lower triangle in hundredths, a byte for each."""
    lower = np.tri(maps.shape[1], k=-1, dtype=bool)
    return [base64.b64encode(np.rint(100 * heatmap[lower]).astype(np.int8).tobytes()).decode() for heatmap in maps]


def _packed_values(values: np.ndarray) -> list[Any]:
    """A gene's lowest value, its step, and each sample's number of steps in two bytes."""
    step = max(np.ptp(values), 1e-300) / 65535
    steps = np.rint((values - values.min()) / step).astype("<u2")
    return [values.min(), step, base64.b64encode(steps.tobytes()).decode()]


def _plots(view: SetView, pairs: list[PairView]) -> dict[str, Any]:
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
        "network": network_view(view)._asdict(),
        "splits": np.histogram(single_p[~np.isnan(single_p)], 20, (0, 1))[0].tolist(),
    }


def _panel(view: SetView, samples: np.ndarray) -> dict[str, Any]:
    links = [
        {"genes": view.finding.pair(link.pair), "words": link_words(view.results, link), "link": link}
        for link in view.links[:MOST_LISTED_LINKS]
    ]
    pairs = [view.pair, *(view.view_of(link.pair) for link in view.links[:MOST_LISTED_LINKS])]
    modules = view.results.study.modules
    genes = {gene.name: gene.values for pair in pairs for gene in (pair.first, pair.second)}
    return {
        "id": view.finding.position,
        "caveats": view.caveats,
        "lesser_caveats": view.lesser_caveats,
        "members": view.finding.genes.tolist() if modules and view.finding.name in modules.names else [],
        "row": view.row,
        "genes": view.finding.genes[view.genes].tolist(),
        "significant": view.is_significant,
        "evidence": evidence(view.results, view.finding.position),
        "measured": measured(view.results, view.finding.position),
        "headline": headline(view),
        "details": details(view),
        "pairs_first": opens_with_pairs(view),
        "links": links,
        "n_links": len(view.links),
        "has_plain_link": not all(link.direct for link in view.links),
        "plots": _plots(view, pairs),
        "values": {name: _packed_values(values[samples]) for name, values in genes.items()},
    }


def panels(results: ResultTables) -> Iterator[dict[str, Any]]:
    """Yield the sets of the summary plot, then the other significant ones."""
    positions = list(dict.fromkeys([*leading(results).sets.index, *results.significant.index]))
    samples = shown_samples(results.study)[paired_samples(results.study)]
    for finding in findings(results, positions[:MOST_PANELS]):
        yield _panel(SetView(results, finding), samples)


class Column(NamedTuple):
    """One column of the table of all sets."""

    key: str
    label: str
    meaning: str


def _columns(results: ResultTables) -> list[Column]:
    """List the columns after the set's name, without those of a test that did not run."""
    groups, names = results.study.design.groups, group_names(results.study.design)
    tightness = {"coexpression_x": names[0], "coexpression_y": names[-1]}
    if 2 < len(groups) <= MOST_GROUP_COLUMNS:
        tightness = {f"coexpression:{group}": name for group, name in zip(groups, names)}
    columns = [
        Column("call", "Verdict", "Whether the set differs, and whether it changed more than other genes did"),
        Column("n_genes", "Genes", "Measured genes that were tested"),
        Column("permutation_q", "Permutation q", "Is the set wired differently?"),
        Column("background_q", "Background q", "Did it change more than other genes did?"),
        Column("effect", "Effect", "The typical change in correlation, beyond noise"),
        Column(
            "effect_high", "95% interval", "The effect's confidence interval, which does not allow for picking the set"
        ),
        *(
            Column(key, f"Typical correlation, {name}", "How tightly the set's genes are co-expressed")
            for key, name in tightness.items()
        ),
        Column("means_q", "Means", "The verdict of the test of mean expression"),
        Column("overlaps", "Resembles", "The known set that a module overlaps"),
        Column("diffnet_q", "DiffNet q", "A second test, explained below"),
    ]
    table = results.table.assign(call=results.headline)
    return [column for column in columns if column.key in table and table[column.key].count()]


def _texts(results: ResultTables, table: pd.DataFrame, key: str) -> list[str]:
    """Write a column as it is shown. The page rounds nothing itself, so that nothing is rounded twice."""
    if key == "call":
        return table.call.fillna(pd.Series(DIFFERS, results.significant.index, object)).fillna("").tolist()
    if key == "means_q":
        return [means_words(results, q, direction) for q, direction in zip(table.means_q, table.means_direction)]
    if key == "diffnet_q":
        texts = table.diffnet_q.map(q_text).mask(table.diffnet_q.isna(), "too few bell-shaped genes")
        return texts.mask(table.diffnet_in_range == "no", "out of range").tolist()
    if key == "effect_high":
        return list(map(interval_text, table.effect_low, table.effect_high))
    if key == "overlaps":
        return table.gene_set.map(results.study.resemblances).fillna("").tolist()
    if key.endswith("_q"):
        return table[key].map(q_text).tolist()
    return ["" if pd.isna(cell) else f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in table[key]]


def _changed_genes(results: ResultTables, position: int) -> list[int]:
    if not results.permutation or position not in results.significant.index:
        return []
    outcomes = results.permutation.outcomes
    changed = exact_p(outcomes.gene_p[position], outcomes.permutations[position]) <= LINK_LEVEL
    return results.study.members[position][changed].tolist()


def _rows(results: ResultTables, table: pd.DataFrame, columns: list[Column]) -> dict[str, list[Any]]:
    """Return the table of all sets, column by column: as it is shown, and as numbers to sort and draw by."""
    numbers = table.assign(diffnet_q=table.diffnet_q.mask(table.diffnet_in_range == "no"))
    shown_as_words = {"call", "means_q", "overlaps"}
    keys = {"effect", "effect_low", "effect_high", *(column.key for column in columns)} - shown_as_words
    return {key: rounded(numbers[key].to_numpy(float)) for key in sorted(keys)} | {
        "id": table.index.tolist(),
        "gene_set": table.gene_set.tolist(),
        "call": _texts(results, table, "call"),
        "means": _texts(results, table, "means_q"),
        "cells": list(zip(*(_texts(results, table, column.key) for column in columns))),
        "mean_change": rounded(mean_changes(results.study)[table.index], 3),
        "members": [results.study.members[position].tolist() for position in table.index],
        "changed": [_changed_genes(results, position) for position in table.index],
    }


def _panels_that_fit(results: ResultTables) -> dict[int, dict[str, Any]]:
    kept: dict[int, dict[str, Any]] = {}
    used, genes = 0, set[str]()
    for panel in panels(results):
        used += len(json.dumps(panel["plots"], separators=(",", ":")))
        used += sum(len(packed[-1]) for gene, packed in panel["values"].items() if gene not in genes)
        genes |= panel["values"].keys()
        if used > PANEL_BYTES and kept:
            break
        kept[panel["id"]] = panel
    return kept


def _finding(results: ResultTables, sets: pd.DataFrame) -> dict[str, Any]:
    """Describe sets that count as one finding. Their cause is the one that gathered them."""
    first_caveats = caveats(results, sets.index[0])
    causes = [caveat for kind in ("factor", "column") for caveat in first_caveats if caveat.kind == kind]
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
    columns = _columns(results)
    labels = _labels(results, results.table.index[:MOST_ROWS])
    first = SetView(results, next(findings(results, answer.leading.index[:1]))) if len(answer.leading) else None
    data = {
        "groups": group_names(results.study.design),
        "search": search_data(results),
        "rows": _rows(results, table, columns),
        "values": {gene: packed for panel in opened.values() for gene, packed in panel["values"].items()},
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
        opening=opening(results),
        further_caveats=further_caveats(results),
        resemblances=results.study.resemblances,
        by_diffnet=results.table[results.table.diffnet_q <= results.settings.alpha].sort_values(
            ["diffnet_q", "diffnet_p"]
        ),
        labels=labels,
        top=top,
        first=opened[answer.leading.index[0]] if first else None,
        findings=[_finding(results, sets) for sets in as_findings(answer.leading.head(MOST_LISTED))],
        results_text=results_paragraph(results, first),
        methods=methods_paragraph(results),
        n_rows=len(table),
        columns=columns,
        network_evidence=network_evidence(results),
        genes_sentence=genes_sentence(results),
        central=gene_changes(results, only_significant=True),
        factors=[factor_sentence(results, number) for number in range(len(results.factors.markers))],
        factors_first=bool(leading_factors(results)) and not first,
        files=[output.file for output in outputs_of(results) if output.file not in (REPORT, ARCHIVE)],
        early=WITHOUT_DIFFNET if results.study.is_early else "",
        panels=opened,
        notes=results.journal.notes,
        left_out=results.study.journal.tally(),
        limits={
            "genes": MOST_GENES,
            "points": MOST_POINTS,
            "listed": MOST_LISTED,
            "central": MOST_CENTRAL,
            "names": FEW_NAMES,
        },
        data=data,
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )
