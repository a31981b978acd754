"""A study's answer in words, and what it could have seen. The report, the terminal and a notebook all give this one."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from netgsa.design import Design
from netgsa.methods.permutation.records import CHANGES
from netgsa.results.caveats import caveats, common_causes
from netgsa.results.names import QUANTITIES, comparison_words, q_text
from netgsa.results.network import central_genes, factor_sentence, genes_sentence, network_evidence
from netgsa.results.table import WHOLE_NETWORK, ResultTables
from netgsa.runtime.wording import counted, listed

POWER = 0.8
_CANDIDATES = np.linspace(0.01, 0.99, 99)

TOP_SETS, MOST_CAVEATS = 10, 2
_NEAR_ONE = 0.9


class DetectableChange(NamedTuple):
    """The correlation that genes must gain, from none, for their set to be found with a chance of POWER."""

    one_link: float
    whole_set: float


def hardest_pattern(design: Design) -> np.ndarray:
    """Give each cell its share of the change: steady along a trend, and otherwise all in the smallest group."""
    if design.is_trend:
        return ((design.steps[-1] - design.steps) / np.ptp(design.steps))[design.cell_groups]
    smallest = np.bincount(design.cell_groups, design.weights()).argmin()
    return (design.cell_groups == smallest).astype(float)


def _shared_noise(correlation: np.ndarray, n_genes: int) -> np.ndarray:
    """Return the variance of the mean z of equally correlated genes, which barely falls with their number."""
    return 2 * ((1 + (n_genes - 1) * correlation) / (1 + correlation)) ** 2 / (n_genes * (n_genes - 1))


def detectable_change(design: Design, n_genes: int, n_sets: int, alpha: float, noise: float = 1.0) -> DetectableChange:
    """Estimate what could be found if only one set changed.

    `noise` is the mean z² under random labellings, which pairs lower.
    """
    contrast, weights = design.contrast(), design.weights()
    pattern = hardest_pattern(design)
    rows = len(contrast)
    pairs = n_genes * (n_genes - 1) / 2
    level = alpha / n_sets / len(CHANGES)
    signal = float(np.linalg.norm(contrast @ pattern)) / np.sqrt(noise)  # the z of a change of 1
    one_link = np.sqrt(special.chndtrinc(special.chdtri(rows, level / pairs), rows, 1.0 - POWER)) / signal

    # The sum of all z² must pass both the scatter of the single pairs and that of their mean.
    by_group = np.tanh(np.outer(np.arctanh(_CANDIDATES), pattern))
    shares = np.square(contrast.T @ contrast @ pattern) / weights
    own_noise = _shared_noise(by_group, n_genes) @ shares / shares.sum()
    pooled_noise = _shared_noise(by_group @ weights / weights.sum(), n_genes)
    bar = np.hypot(special.chdtri(pairs * rows, level) / pairs - rows, pooled_noise * special.chdtri(rows, level))
    enough = np.arctanh(_CANDIDATES) * signal - special.ndtri(POWER) * np.sqrt(own_noise) >= np.sqrt(bar)
    return DetectableChange(float(np.tanh(one_link)), float(_CANDIDATES[enough].min(initial=1.0)))


class Verdict(NamedTuple):
    """The answer in one short sentence, why it is so, and what to do next."""

    answer: str
    reason: str
    advice: str
    leading: pd.DataFrame  # the sets to follow up
    column: str | None  # the q-value to quote for them


def sensitivity(results: ResultTables) -> list[str]:
    """Say what a study without findings could have seen."""
    study, settings, table = results.study, results.settings, results.table
    size = round(table.n_genes.median())
    sentences = []
    if study.coverage:
        sentences.append(
            f"Of the {study.coverage[1]:,} genes in the sets, {study.coverage[0]:,} were measured and usable."
        )
    if results.permutation and settings.permutations and (settings.permutations + 1) * settings.alpha < len(table):
        sentences.append(
            f"With only {settings.permutations:,} permutations, a single changed set among {len(table):,} cannot "
            "become significant, however large its change."
        )
    elif results.permutation and results.headline == "permutation_q":
        noise = (
            float(np.nanmedian(results.permutation.outcomes.noise)) / len(study.design.contrast())
            if study.design.pair
            else 1
        )
        one_link, whole_set = detectable_change(study.design, size, len(table), settings.alpha, noise)
        # Near 1, ranks cannot show a correlation's full strength, and the rule for one pair promises too much.
        one_pair = f", or that of a single pair from 0 to {one_link:.2f}" if one_link < _NEAR_ONE else ""
        sentences.append(
            f"In a typical set of {size} genes, a study of this size would probably have found a change where the "
            f"correlation of all pairs goes from 0 to {whole_set:.2f}{one_pair}. Smaller changes are easily missed."
        )
    return sentences


def _rate(results: ResultTables) -> str:
    return f"at a false discovery rate of {100 * results.settings.alpha:g}%"


def _of_whole_network(results: ResultTables) -> str:
    """Quote the test of the whole network where it does not decide the verdict."""
    if not results.network:
        return ""
    finding = "differs too" if results.network_is_significant else "is not shown to differ"
    genes = f" {genes_sentence(results)}" if central_genes(results) else ""
    return f" The whole network {finding}{network_evidence(results)}.{genes}"


def _nothing_found(results: ResultTables, tested: str) -> Verdict:
    reason = f"No set's correlations differ clearly {comparison_words(results.study.design)}, {_rate(results)}."
    advice = ["Report no pathway from these results, but do not conclude that the wiring is the same."]
    if results.network_is_significant:
        reason += f" But the whole network differs{network_evidence(results)}. {genes_sentence(results)}"
        advice = ["Report a difference across the whole network, and name no pathway."]
    else:
        reason += _of_whole_network(results)
    answer = f"None of {tested} is shown to be wired differently."
    return Verdict(answer, reason, " ".join(advice + sensitivity(results)), results.significant, results.headline)


def _amid_a_whole_network(results: ResultTables, tested: str) -> Verdict:
    found = results.standing_out
    reason = (
        f"The whole network differs {comparison_words(results.study.design)}{network_evidence(results)}: "
        f"so do {results.random_share:.0%} of random gene sets, and {len(results.significant):,} of the tested sets."
    )
    if found.empty:
        reason += f" No set changed clearly more than other genes did. {genes_sentence(results)}".rstrip()
        parts = ["its p-value and effect"] if results.network else []
        parts += ["the genes at its centre"] if central_genes(results) else []
        parts += ["the factors that hold it"] if results.factors.markers else []
        advice = (
            f"Report a difference across the whole network{f', with {listed(parts)}' if parts else ''}. Name no "
            "pathway. Check whether batches or the mix of cell types differ between the groups."
        )
        return Verdict(f"None of {tested} stands out.", reason, advice, found, "background_q")
    is_one = len(found) == 1
    answer = f"{len(found):,} of {tested} {'stands' if is_one else 'stand'} out."
    subject = f"Only {found.gene_set.iloc[0]}" if is_one else f"Of those sets, {len(found):,}"
    reason += f" {subject} changed more than other genes did, {_rate(results)}."
    if central_genes(results):
        reason += f" {genes_sentence(results)}"
    advice = f"Follow up the {'set that stands' if is_one else 'sets that stand'} out, and quote the background q."
    return Verdict(answer, reason, advice, found, "background_q")


def _some_differ(results: ResultTables, tested: str) -> Verdict:
    found, n_outstanding = results.significant, len(results.standing_out)
    is_one = len(found) == 1
    answer = f"{len(found):,} of {tested} {'is' if is_one else 'are'} wired differently."
    compared = comparison_words(results.study.design)
    reason = f"{'Its' if is_one else 'Their'} correlations differ {compared}, {_rate(results)}."
    advice = f"Follow up {'this set' if is_one else 'these sets'}, and quote the {QUANTITIES[str(results.headline)]}."
    if results.headline == "diffnet_q":
        advice += " Run with permutations to learn which changed more than other genes did."
    elif results.table.background_q.isna().all():
        advice += " Too few genes were measured to tell whether other genes changed as much."
    elif not n_outstanding:
        if results.random_share <= WHOLE_NETWORK:
            reason += " Most random gene sets do not differ, so that is a finding."
        else:
            reason += f" So do {results.random_share:.0%} of random gene sets, and none stands out from those."
    elif n_outstanding == len(found):
        subject = "It also stands" if is_one else "All of them also stand"
        reason += f" {subject} out, having changed more than other genes did."
    else:
        subject = "One also stands" if n_outstanding == 1 else f"{n_outstanding:,} of them also stand"
        reason += f" {subject} out, having changed more than other genes did."
        advice += " Start with what stands out."
    return Verdict(answer, reason + _of_whole_network(results), advice, found, results.headline)


def verdict(results: ResultTables) -> Verdict:
    """Sum up the results."""
    if results.study.stand_in:
        return _verdict(results)._replace(advice="These values are made up. Draw no conclusion, and report no set.")
    return _verdict(results)


def _verdict(results: ResultTables) -> Verdict:
    if results.headline is None:
        advice = "Run again with permutations, or see in skipped.tsv why no set was tested."
        return Verdict("No network test gave a result.", "", advice, results.significant, None)
    tested = counted(int(results.table[results.headline].count()), "gene set")
    if results.significant.empty:
        return _nothing_found(results, tested)
    if results.whole_network_differs:
        return _amid_a_whole_network(results, tested)
    return _some_differ(results, tested)


def shared_caveats(results: ResultTables) -> list[tuple[str, str]]:
    """Say what else could explain the leading sets, or the significant ones if none leads; each with its remedy."""
    leading = verdict(results).leading
    sets = leading if len(leading) else results.significant
    kind = " that stand out" if len(leading) and results.whole_network_differs else " that differ"
    said = []
    for caveat, count in common_causes(results, sets)[:MOST_CAVEATS]:
        where = f"In {count:,} of the {len(sets):,} sets{kind}"
        if count == len(sets):
            where = f"In {sets.gene_set.iloc[0]}" if count == 1 else f"In all {count:,} sets{kind}"
        said.append((f"{where}, most of the change {caveat.clause}.", caveat.remedy))
    return said


def leading_factors(results: ResultTables) -> list[str]:
    """Describe the factors where they are the finding: where the whole network differs."""
    count = len(results.factors.markers) if results.whole_network_differs else 0
    return [factor_sentence(results, number) for number in range(count)]


def _top_rows(results: ResultTables, answer: Verdict) -> list[dict[str, str]]:
    rows = []
    for position, row in answer.leading.head(TOP_SETS).iterrows():
        cells = {QUANTITIES["gene_set"]: row.gene_set, QUANTITIES["n_genes"]: str(row.n_genes)}
        cells[QUANTITIES[str(answer.column)]] = q_text(row[answer.column])
        if results.permutation:
            cells |= {QUANTITIES["call"]: row.call, QUANTITIES["effect"]: f"{row.effect:.2f}"}
        cells["resembles"] = row.overlaps if isinstance(row.overlaps, str) else ""
        cells["other explanation"] = next((caveat.label for caveat in caveats(results, position)), "")
        rows.append(cells)
    used = {heading for cells in rows for heading, cell in cells.items() if cell}
    return [{heading: cell for heading, cell in cells.items() if heading in used} for cells in rows]


def summary(results: ResultTables) -> dict[str, Any]:
    """Gather what the command prints at the end, and the paper's table of back-tests."""
    answer = verdict(results)
    top = _top_rows(results, answer)
    alarms = results.paper.backtest_q <= results.settings.backtest_level
    return {
        "verdict": answer.answer,
        "reason": answer.reason,
        "caveats": [*leading_factors(results), *(" ".join(sentences) for sentences in shared_caveats(results))],
        "advice": answer.advice,
        "warnings": [*results.journal.warnings, *results.diffnet_warnings()],
        "top": top,
        "more": len(answer.leading) - len(top),
        "genes": {"measured": results.study.n_measured, "listed": (results.study.coverage or [0, 0])[1]},
        "backtests": {
            "level": results.settings.backtest_level,
            "significant_sets": alarms.shape[1],
            "backtests": alarms.shape[0] if alarms.size else 0,
            "backtests_with_a_significant_set": int(alarms.any(axis=1).sum()),
            "significant_in_backtests": int(alarms.sum()),
        },
    }
