"""A study's answer in words. The report, the terminal and a notebook all give this one."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netgsa.results.power import detectable_change
from netgsa.results.table import ResultTables
from netgsa.runtime.wording import counted

TOP_SETS = 10
_NEAR_ONE = 0.9


class Verdict(NamedTuple):
    """The answer, and what to do next."""

    answer: str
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


def _nothing_found(results: ResultTables, tested: str, difference: str) -> Verdict:
    advice = ["Report no pathway from these results, but do not conclude that the wiring is the same."]
    answer = f"None of {tested} is shown to be {difference}."
    return Verdict(answer, " ".join(advice + sensitivity(results)), results.significant, results.headline)


def _amid_a_whole_network(results: ResultTables, tested: str, difference: str) -> Verdict:
    found = results.standing_out
    context = (
        f"{len(results.significant):,} are {difference}, but random gene sets differ too "
        f"({results.random_share:.0%} of them), so the whole network differs."
    )
    if found.empty:
        advice = (
            "Report a difference across the whole network, and name no pathway. Check whether batches or the mix "
            "of cell types differ between the groups, and add them as covariates."
        )
        return Verdict(f"None of {tested} stands out. In all, {context}", advice, found, "background_q")
    one = len(found) == 1
    standing = "stands out: it" if one else "stand out: they"
    answer = f"{len(found):,} of {tested} {standing} changed more than other genes did."
    advice = f"Follow up the {'set that stands' if one else 'sets that stand'} out, and quote background_q."
    return Verdict(f"{answer} In all, {context}", advice, found, "background_q")


def verdict(results: ResultTables) -> Verdict:
    """Sum up the results."""
    found, outstanding = results.significant, len(results.standing_out)
    if results.headline is None:
        advice = "Run again with permutations, or see in skipped.tsv why no set was tested."
        return Verdict("No network test gave a result.", advice, found, None)
    tested = counted(int(results.table[results.headline].count()), "gene set")
    rate = f"{100 * results.settings.alpha:g}%"
    difference = f"wired differently {results.study.design.describe()}, at a false discovery rate of {rate}"
    if found.empty:
        return _nothing_found(results, tested, difference)
    if results.whole_network_differs:
        return _amid_a_whole_network(results, tested, difference)
    answer = f"{len(found):,} of {tested} {'is' if len(found) == 1 else 'are'} {difference}."
    these = "this set" if len(found) == 1 else "these sets"
    if results.headline == "diffnet_q":
        advice = f"Quote diffnet_q for {these}. Run with permutations to learn which changed more than other genes did."
    elif results.table.background_q.isna().all():
        advice = (
            f"Follow up {these}, and quote permutation_q. Too few genes were measured to tell whether other genes "
            "changed as much."
        )
    elif outstanding:
        many = "All of them" if outstanding == len(found) else f"{outstanding:,} of them"
        standing = f"{'It' if len(found) == 1 else 'One'} also stands" if outstanding == 1 else f"{many} also stand"
        answer += f" {standing} out, having changed more than other genes did."
        first = ", starting with what stands out" if outstanding < len(found) else ""
        advice = f"Follow up {these}{first}, and quote permutation_q."
    else:
        advice = f"Follow up {these}, and quote permutation_q. Most random sets do not differ, so that is a finding."
    return Verdict(answer, advice, found, results.headline)


def top_columns(answer: Verdict) -> list[str]:
    """List the columns that are shown for the leading sets."""
    return ["gene_set", "n_genes", *filter(None, [answer.column]), "call", "effect", "coexpression_x", "coexpression_y"]


def summary(results: ResultTables) -> dict[str, Any]:
    """Gather what the command prints at the end, and the paper's table of back-tests."""
    answer = verdict(results)
    groups = results.study.design.groups
    top = answer.leading[top_columns(answer)].dropna(axis=1, how="all").head(TOP_SETS)
    top = top.rename(columns={"coexpression_x": f"co-expr. {groups[0]}", "coexpression_y": f"co-expr. {groups[-1]}"})
    alarms = results.paper.backtest_q <= results.settings.alpha
    return {
        "verdict": answer.answer,
        "advice": answer.advice,
        "warnings": [*results.journal.warnings, *results.diffnet_warnings()],
        "top": top.map(lambda value: f"{value:.2g}" if isinstance(value, float) else str(value)).to_dict("records"),
        "more": len(answer.leading) - len(top),
        "backtests": {
            "significant_sets": alarms.shape[1],
            "backtests": alarms.shape[0] if alarms.size else 0,
            "backtests_with_a_significant_set": int(alarms.any(axis=1).sum()),
            "significant_in_backtests": int(alarms.sum()),
        },
    }
