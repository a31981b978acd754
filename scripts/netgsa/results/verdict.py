"""A study's answer in words, and what it could have seen. The report, the terminal and a notebook all give this one."""

from typing import Any, NamedTuple

import pandas as pd

from netgsa.results.caveats import Caveat, caveats, common_causes
from netgsa.results.names import QUANTITIES, comparison_words, q_text
from netgsa.results.network import central_genes, factor_sentence, genes_sentence, network_evidence
from netgsa.results.table import WHOLE_NETWORK, ResultTables
from netgsa.runtime.wording import counted, listed

TOP_SETS, SETS_NAMED, MOST_CAVEATS = 10, 3, 2
_HUGE_EFFECT = 0.6


class Verdict(NamedTuple):
    """The answer in one short sentence, why it is so, and what to do next."""

    answer: str
    reason: str
    advice: str
    leading: pd.DataFrame  # the sets to follow up
    column: str | None  # the q-value to quote for them


def ruled_out(results: ResultTables) -> float | None:
    """Return the change that the intervals of 9 in 10 sets rule out, unless it is too large to be worth knowing."""
    largest = results.table.effect_high.quantile(0.9, "higher")
    return float(largest) if largest < _HUGE_EFFECT else None


def sensitivity(results: ResultTables) -> list[str]:
    """Say what a study without findings could have seen."""
    study, settings, table = results.study, results.settings, results.table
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
    elif largest := ruled_out(results):
        sentences.append(
            f"In 9 of 10 sets, the 95% interval rules out a typical change in correlation above {largest:.2f}. "
            "Smaller changes, and those in a few links, are easily missed."
        )
    elif table.effect_high.count():
        sentences.append("The intervals are so wide that even large changes cannot be ruled out.")
    return sentences


def _wired(results: ResultTables) -> str:
    design = results.study.design
    return f"rewired in a way that depends on {design.strata}" if design.is_interaction else "wired differently"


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
    advice = "Report no pathway from these results, but do not conclude that the wiring is the same."
    answer = f"None of {tested} is shown to be {_wired(results)}."
    if results.network_is_significant:
        answer += " The network as a whole is."
        reason += f" But the whole network differs{network_evidence(results)}. {genes_sentence(results)}"
        advice = "Report a difference across the whole network, and name no pathway."
    else:
        reason += _of_whole_network(results)
    return Verdict(answer, " ".join([reason, *sensitivity(results)]), advice, results.significant, results.headline)


def _amid_a_whole_network(results: ResultTables, tested: str) -> Verdict:
    found = results.standing_out
    reason = (
        f"The whole network differs {comparison_words(results.study.design)}{network_evidence(results)}: "
        f"so do {results.random_share:.0%} of random gene sets, and {len(results.significant):,} of the tested sets."
    )
    if found.empty:
        reason += " Check whether batches or the mix of cell types differ between the groups."
        reason += f" No set changed clearly more than other genes did. {genes_sentence(results)}".rstrip()
        parts = ["its p-value and effect"] if results.network else []
        parts += ["the genes at its centre"] if central_genes(results) else []
        parts += ["the factors that hold it"] if results.factors.markers else []
        advice = (
            f"Report a difference across the whole network{f', with {listed(parts)}' if parts else ''}. Name no "
            "pathway."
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
    answer = f"{len(found):,} of {tested} {'is' if is_one else 'are'} {_wired(results)}."
    compared = comparison_words(results.study.design)
    reason = f"{'Its' if is_one else 'Their'} correlations differ {compared}, {_rate(results)}."
    advice = f"Follow up {'this set' if is_one else 'these sets'}, and quote the {QUANTITIES[str(results.headline)]}."
    if results.headline == "diffnet_q":
        reason += " Run with permutations to learn which changed more than other genes did."
    elif results.table.background_q.isna().all():
        reason += " Too few genes were measured to tell whether other genes changed as much."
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


def shared_caveats(results: ResultTables) -> list[tuple[str, Caveat]]:
    """List what else could explain the leading sets, or the significant ones if none leads, and in how many."""
    leading = _verdict(results).leading
    sets = leading if len(leading) else results.significant
    said = []
    for caveat, count in common_causes(results, sets)[:MOST_CAVEATS]:
        where = f"In {count:,} of the {len(sets):,} sets"
        if count == len(sets):
            where = f"In {sets.gene_set.iloc[0]}" if count == 1 else f"In all {count:,} sets"
        said.append((where, caveat))
    return said


class Opening(NamedTuple):
    """The three things that a reader sees first."""

    finding: str
    rival: str  # the main other explanation
    step: str


def opening(results: ResultTables) -> Opening:
    """Say what differs, what else could explain it, and what to do next."""
    answer, covariates = verdict(results), results.study.design.covariates
    names, finding = answer.leading.gene_set.tolist(), answer.answer
    if names:
        finding = f"{finding[:-1]}{', led by' if len(names) > SETS_NAMED else ':'} {listed(names[:SETS_NAMED])}."
    if results.whole_network_differs and len(results.significant):
        finding = f"The whole network differs. {finding}"
    if covariates:
        finding += f" That allows for {listed(covariates, 4)}."
    if not (rivals := shared_caveats(results)):
        was_sought = len(names) and results.permutation
        rival = "No column of the sample table, and no hidden factor, accounts for most of that." if was_sought else ""
        return Opening(finding, rival, answer.advice)
    where, caveat = rivals[0]
    is_main = names and 2 * common_causes(results, answer.leading)[0][1] >= len(names) and not results.study.stand_in
    return Opening(
        finding, f"{where}, most of the change {caveat.clause}.", caveat.remedy if is_main else answer.advice
    )


def further_caveats(results: ResultTables) -> list[str]:
    """Give what the opening had no room for."""
    first, rivals = opening(results), shared_caveats(results)
    remedies = [caveat.remedy for _, caveat in rivals[:1] if caveat.remedy != first.step]
    said = [f"On the first of the other explanations: {remedy}" for remedy in remedies]
    return said + [f"{where}, most of the change {caveat.clause}. {caveat.remedy}" for where, caveat in rivals[1:]]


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
        cells["resembles"] = results.study.resemblances.get(row.gene_set, "")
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
        "caveats": [*leading_factors(results), *further_caveats(results)],
        "opening": list(filter(None, opening(results))),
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
