"""What the page's search knows beside the sets: every measured gene, the significant pairs, and the samples."""

from typing import Any

import numpy as np

from netgsa.results.findings import LINK_LEVEL, exact_p
from netgsa.results.table import ResultTables
from netgsa.runtime.journal import IN_NO_SET, NO_GENE, SECOND_ROW

# These keep the page small enough to mail.
MOST_NAMES, MOST_PAIRS = 70_000, 30_000


def _by_reason(results: ResultTables, wanted_kind: str, known: set[str]) -> dict[str, list[str]]:
    """List what was left out. Probes come last, since they matter least where not all names fit."""
    skipped = [(name, reason) for kind, name, reason in results.study.journal.skipped if kind == wanted_kind]
    skipped.sort(key=lambda entry: entry[1].kind == NO_GENE)
    by_reason: dict[str, list[str]] = {}
    for name, reason in [entry for entry in skipped if entry[0] not in known and entry[1].kind != SECOND_ROW][
        :MOST_NAMES
    ]:
        by_reason.setdefault(reason.detail if reason.kind == IN_NO_SET and reason.detail else str(reason), []).append(
            name
        )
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
