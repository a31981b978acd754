"""The paper's claims about its three studies, judged from our results."""

from collections.abc import Callable

import pandas as pd

from netgsa.paper.claims import FAILS, HOLDS, NOT_TESTED, Claim
from netgsa.paper.printed import STUDIES
from netgsa.paper.run import StudyRun
from netgsa.report.paper_figures import by_diffnet, rank_of, standing
from netgsa.settings import PAPER_LEVEL
from netgsa.sources.catalogue import PAPER_STUDIES

Finding = tuple[str, bool | None]  # our value in words, and whether the claim holds; None where nothing tests it


def _group_sizes(run: StudyRun, source: str) -> Finding:
    sizes = tuple(int((run.samples.group == group).sum()) for group in PAPER_STUDIES[source].groups)
    printed = STUDIES[source].sizes
    return f"{sizes[0]} and {sizes[1]}", sizes == printed if printed else sizes[0] == sizes[1]


def _finds_fewer(run: StudyRun, source: str) -> Finding:
    by_network, by_classic = ((run.table[column] <= PAPER_LEVEL).sum() for column in ("diffnet_q", "classic_q"))
    return f"{by_network} against {by_classic}", bool(by_network < by_classic)


def _orders_differ(run: StudyRun, source: str) -> Finding:
    correlation = run.table[["diffnet_p", "classic_p"]].corr(method="spearman").iloc[0, 1]
    if pd.isna(correlation):
        return "one test gives every set the same p-value", None
    return f"correlation {correlation:.2f}", bool(correlation < 0.5)


def _found_alone(run: StudyRun, source: str) -> Finding:
    alone = int(((run.table.diffnet_q <= PAPER_LEVEL) & (run.table.classic_q > PAPER_LEVEL)).sum())
    return str(alone), alone >= 2


def _backtests_are_empty(run: StudyRun, source: str) -> Finding:
    counts = run.backtests
    if not counts.backtests:
        return "no back-test ran" if counts.significant_sets else "no significant set to test", None
    alarms = counts.backtests_with_a_significant_set
    return f"{alarms} of {counts.backtests} back-tests found a set", bool(alarms == 0)


def _is_top_set(run: StudyRun, source: str) -> Finding:
    name, ranked = STUDIES[source].top_set, by_diffnet(run.table)
    if rank_of(run.table, name) == 1:
        return standing(run.table, name), True
    if ranked.empty:
        return "DiffNet tested no set", None
    first = ranked.gene_set.iloc[0]
    return f"{standing(run.table, name)}. First here is {first}: {standing(run.table, first)}", False


def study_claims(source: str, run: StudyRun | None) -> list[Claim]:
    """Judge one study's claims. `run` is None where the study was left out."""
    study = STUDIES[source]
    claims = []

    def judge(claim: str, where: str, paper: str, rule: str, measure: Callable[[StudyRun, str], Finding]) -> None:
        here, verdict = "left out of this run", NOT_TESTED
        if run and (run.is_made_up or run.unlike_the_paper):
            here = run.unlike_the_paper or "made-up values"
        elif run:
            here, holds = measure(run, source)
            if run.real_stand_in:
                here = f"on the stand-in: {here}"
            elif holds is not None:
                verdict = HOLDS if holds else FAILS
        claims.append(Claim(f"{PAPER_STUDIES[source].title}: {claim}", where, paper, here, verdict, rule, source))

    where = study.scatter
    sizes = "{} and {}".format(*study.sizes) if study.sizes else "equal"
    judge("the groups' sizes", where, sizes, "They are the paper's.", _group_sizes)
    judge("Net(MS) finds fewer sets than Classic", where, "fewer", "It does, at 10%.", _finds_fewer)
    rule = "Spearman's correlation of their p-values is under 0.5."
    judge("the two order the sets very differently", where, "very differently", rule, _orders_differ)
    if source == "lung":
        judge("some sets are found by Net(MS) alone", where, "several", "Two or more are, at 10%.", _found_alone)
    judge(
        "no back-test finds a set",
        where,
        "none",
        "None does, at 10%, of the sets that were significant at 10%.",
        _backtests_are_empty,
    )
    rule = "No set has a smaller DiffNet q, with ties broken by p."
    judge(f"the top set is {study.top_set}", study.networks, "rank 1", rule, _is_top_set)
    return claims
