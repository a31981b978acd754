"""The paper's claims, judged from our tables by rules that were fixed beforehand."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from netgsa.paper.run import STUDIES, Simulations, StudyRun
from netgsa.report.paper_figures import by_diffnet, rank_of, standing
from netgsa.settings import PAPER_LEVEL
from netgsa.sources.catalogue import PAPER_STUDIES

VERDICTS = HOLDS, FAILS, INCONCLUSIVE, NOT_TESTED = "holds", "does not hold", "inconclusive", "not tested"

LEVEL, CLEARLY_LIBERAL = 0.05, 0.10
WIDEST_INTERVAL = 0.3  # of a rate that can confirm a claim
MOST_CELLS = 0.9  # of a table's row, which must agree
RATE_NAMES = {"tpr": "true positive rate", "fdr": "false discovery rate", "fpr": "false positive rate"}
OUTLIER_NAMES = {"none": "no outliers", "t3": "outliers from t, 3 df", "t2": "outliers from t, 2 df"}
_GL_AND_MB = ["GL-CV", "GL-CV-AT", "GL-BIC", "GL-BIC-AT", "MB-CV"]
_DIGITS = 9  # to which differences are rounded, so that one on a limit is not pushed over it by binary fractions
_Z_95 = 1.959964

Finding = tuple[str, bool | None]  # our value in words, and whether the claim holds; None where nothing tests it


class Claim(NamedTuple):
    """One row of claims.tsv."""

    claim: str
    where: str
    paper: str
    here: str
    verdict: str
    rule: str  # what must be so for it to hold
    finding: str = ""  # the key of the paper's finding that it is part of


def wilson_interval(rates: object, runs: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of Wilson's 95% interval for each rate."""
    rate, weight = np.asarray(rates, float), _Z_95**2 / runs
    half = np.sqrt(weight * rate * (1 - rate) + weight**2 / 4)
    return (rate + weight / 2 - half) / (1 + weight), (rate + weight / 2 + half) / (1 + weight)


def _on_rates(holds: object, rates: object, runs: int) -> str:
    """Judge a claim that rests on these rates. With few runs, it cannot be confirmed."""
    low, high = wilson_interval(rates, runs)
    if not holds:
        return FAILS
    return INCONCLUSIVE if np.max(high - low) > WIDEST_INTERVAL else HOLDS


def _at_most(value: float, limit: float, standard_error: float) -> bool:
    """Allow two standard errors. A single run has none."""
    return bool(round(value - limit - 2 * np.nan_to_num(standard_error), _DIGITS) <= 0)


def _null(model: pd.DataFrame) -> pd.DataFrame:
    return model[model.parameter == model.parameter.iloc[0]].set_index("method")


def _level(model: pd.DataFrame, where: str, method: str, holds_level: bool, finding: str) -> Claim:
    rate, error, runs = _null(model).loc[method, ["power", "power_se", "runs"]]
    low, high = wilson_interval(rate, runs)
    verdict = HOLDS if _at_most(rate, LEVEL, error) == holds_level else FAILS
    side = "at most" if holds_level else "above"
    return Claim(
        claim=f"{method} {'holds its level' if holds_level else 'rejects too often'}",
        where=where,
        paper=f"{side} 0.05",
        here=f"{rate:.3f} ± {error:.3f}",
        verdict=INCONCLUSIVE if low <= LEVEL and high >= CLEARLY_LIBERAL else verdict,
        rule=f"Its false positive rate is {side} 0.05 plus two standard errors.",
        finding=finding,
    )


def _without_graphs(model: pd.DataFrame, where: str) -> Iterator[Claim]:
    rate, runs = _null(model).power["LRT"], model.runs.min()
    verdict, rule = _on_rates(rate > 0.5, rate, runs), "It rejects over half of the nulls."
    yield Claim("LRT is far too liberal", where, "far above 0.05", f"{rate:.3f}", verdict, rule, "no graph")
    rows = model[(model.method == "LRT-diag") & (model.parameter != model.parameter.iloc[0])]
    verdict = _on_rates(all(_at_most(row.power, LEVEL, row.power_se) for row in rows.itertuples()), rows.power, runs)
    here, rule = f"at most {rows.power.max():.3f}", "Its power is always at most 0.05 plus two standard errors."
    yield Claim("LRT-diag detects nothing", where, "no power", here, verdict, rule, "no graph")


def model_1_claims(model: pd.DataFrame) -> Iterator[Claim]:
    """Judge Figure 1."""
    where, runs = "Figure 1", model.runs.min()
    for method in (*_GL_AND_MB, "Shrink"):
        yield _level(model, where, method, holds_level=True, finding="level")
    power = model.pivot(index="parameter", columns="method", values="power")
    gap = round((power[_GL_AND_MB].max(axis=1) - power[_GL_AND_MB].min(axis=1)).max(), _DIGITS)
    verdict, rule = _on_rates(gap <= 0.1, power[_GL_AND_MB], runs), "They lie within 0.1 of each other at each α."
    yield Claim("GL and MB have comparable power", where, "comparable", f"within {gap:.3f}", verdict, rule, "inference")
    shrink, others = power.Shrink[0.7], power.loc[0.7, _GL_AND_MB].min()
    here, rule = f"{shrink:.3f}, against {others:.3f} or more", "It is lowest where 70% of the links are shared."
    verdict = _on_rates(shrink < others, [shrink, others], runs)
    yield Claim("Shrink has less power", where, "less", here, verdict, rule, "shrink")
    share, error = _null(model).loc["Shrink", ["screening", "screening_se"]]
    verdict, rule = _on_rates(0.15 <= share <= 0.45, share, runs), "The share is 0.15 to 0.45."
    claim = "Shrink's graphs hold all true edges in a minority of runs"
    yield Claim(claim, where, "about 0.3", f"{share:.3f} ± {error:.3f}", verdict, rule, "shrink screening")
    seconds = model.groupby("method").cpu_seconds.mean()
    ratio = seconds["GL-CV"] / seconds["GL-BIC"]
    verdict, rule = HOLDS if 3 <= ratio <= 30 else FAILS, "GL-CV takes 3 to 30 times as long as GL-BIC."
    yield Claim("BIC is faster than CV", where, "about 10 times", f"{ratio:.1f} times", verdict, rule, "inference")
    yield from _without_graphs(model, where)


def model_2_claims(model: pd.DataFrame) -> Iterator[Claim]:
    """Judge Figure 2."""
    where, runs = "Figure 2", model.runs.min()
    for method in _GL_AND_MB:
        yield _level(model, where, method, holds_level=method.endswith("-AT"), finding="thresholding")
    rate, share, error = _null(model).loc["Shrink", ["power", "screening", "screening_se"]]
    verdict, rule = _on_rates(0.35 <= rate <= 0.65, rate, runs), "It rejects 0.35 to 0.65 of them."
    yield Claim("Shrink rejects about half of the nulls", where, "about 0.5", f"{rate:.3f}", verdict, rule, "shrink")
    verdict = _on_rates(round(share - 2 * np.nan_to_num(error), _DIGITS) < 0.1, share, runs)
    here, rule = f"{share:.3f} ± {error:.3f}", "The share is under 0.1 plus two standard errors."
    yield Claim("Shrink's graphs seldom hold all true edges", where, "under 0.1", here, verdict, rule, "shrink")
    yield from _without_graphs(model, where)


def areas(curves: pd.DataFrame, scenario: str) -> pd.DataFrame:
    """Return the area under each ROC curve, as scenarios × methods."""
    by_curve = curves.groupby([scenario, "method"])[["fpr", "tpr"]]
    # Sorted, since with sort=False pandas 2 puts the values under other labels.
    return by_curve.apply(lambda curve: np.trapezoid(curve.tpr, curve.fpr)).unstack()


def ranking_claims(roc: pd.DataFrame, roc_outliers: pd.DataFrame, runs: int) -> Iterator[Claim]:
    """Judge Figures 3 and 4. An area is a rate too: that of the pairs of sets which stand in the right order."""
    normal, with_outliers = areas(roc, "alpha").drop(1.0), areas(roc_outliers, "contamination")
    for where, words, area in (
        ("Figure 3", "", normal.rename("α = {:g}".format)),
        ("Figure 4", ", with outliers too", with_outliers.drop("none").rename(OUTLIER_NAMES)),
    ):
        many, one = area["Net(MS)"].round(_DIGITS), area["Net(SS)"].round(_DIGITS)
        both_perfect = (many == 1) & (one == 1)
        verdict = _on_rates(((many > one) | both_perfect).all(), [many, one], runs)
        if verdict == HOLDS and both_perfect.any():
            verdict = INCONCLUSIVE
        here = "; ".join(f"{many[scenario]:.3f} against {one[scenario]:.3f} ({scenario})" for scenario in area.index)
        rule = "The area under the curve is larger wherever the networks differ."
        yield Claim(f"Many splits rank better than one{words}", where, "better", here, verdict, rule, "splits")
    clean, worst = with_outliers["Net(MS)"]["none"], with_outliers["Net(MS)"].drop("none").min()
    verdict = _on_rates(round(clean - worst, _DIGITS) < 0.1, np.round([clean, worst], _DIGITS), runs)
    here, rule = f"from {clean:.3f} to {worst:.3f}", "The area under Net(MS)'s curve falls by under 0.1."
    yield Claim("Outliers degrade the ranking only gradually", "Figure 4", "gradually", here, verdict, rule, "splits")


def cell_agrees(row: pd.Series, rate: str) -> bool:
    """Say whether one cell of Table 2 or 3 is within 2·√2 of our standard errors of the paper's, or within 0.02."""
    distance = round(abs(row[rate] - row[f"paper_{rate}"]), _DIGITS)
    return bool(distance <= np.fmax(2 * np.sqrt(2) * row[f"{rate}_se"], 0.02))


def row_claims(table: pd.DataFrame, where: str) -> Iterator[Claim]:
    """Judge each method's row. Our reading of Classic as a test of the shift alone is none of the paper's."""
    rule = "Nine in ten of its cells are within 2·√2 of our standard errors of the paper's, or within 0.02."
    printed = table[table.paper_tpr.notna() & (table.method != "Classic (shift only)")]
    for method, rows in printed.groupby("method", sort=False):
        agreeing = [cell_agrees(row, rate) for _, row in rows.iterrows() for rate in RATE_NAMES]
        yield Claim(
            claim=f"{method} has the error rates of {where}",
            where=where,
            paper=f"finds {rows.paper_tpr.min():.2f} to {rows.paper_tpr.max():.2f}",
            here=f"finds {rows.tpr.min():.2f} to {rows.tpr.max():.2f}; {sum(agreeing)} of {len(agreeing)} cells agree",
            verdict=_on_rates(np.mean(agreeing) >= MOST_CELLS, rows[list(RATE_NAMES)], rows.runs.min()),
            rule=rule,
            finding={"Net(MS)": "rates of many splits", "Net(SS)": "rates", "LRT": "rates"}.get(method, "classic"),
        )


def simulation_claims(simulations: Simulations) -> list[Claim]:
    """Judge them all."""
    return [
        *model_1_claims(simulations.model1),
        *model_2_claims(simulations.model2),
        *ranking_claims(simulations.roc, simulations.roc_outliers, simulations.table2.runs.min()),
        *row_claims(simulations.table2, "Table 2"),
        *row_claims(simulations.table3, "Table 3"),
    ]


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


class Survival(NamedTuple):
    """One test's findings, before and after."""

    test: str
    found: list[str]
    surviving: list[str] | None  # None where the test cannot take the second design
    new: int


def _significant(table: pd.DataFrame, columns: list[str], level: float) -> list[str]:
    return list(table.sort_values(columns[-1], kind="stable").gene_set[(table[columns] <= level).all(axis=1)])


def survival(run: StudyRun, alpha: float) -> list[Survival]:
    """Compare the two looks, for the paper's test at its level and for ours at the user's."""
    tests = [
        (f"Net(MS), at {PAPER_LEVEL:.0%}", ["diffnet_q"], PAPER_LEVEL),
        (f"Permutation test, at {100 * alpha:g}%", ["permutation_q"], alpha),
        (f"Stands out from other genes, at {100 * alpha:g}%", ["permutation_q", "background_q"], alpha),
    ]
    rows = []
    for test, columns, level in tests:
        if not run.table[columns[-1]].count():
            continue
        found, again = (_significant(table, columns, level) for table in (run.table, run.second_table))
        surviving = [name for name in found if name in again] if run.second_table[columns[-1]].count() else None
        rows.append(Survival(test, found, surviving, len(set(again) - set(found))))
    return rows
