"""The paper's claims about its simulations, judged from our tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netgsa.paper.claims import FAILS, HOLDS, INCONCLUSIVE, Claim
from netgsa.paper.run import Simulations

LEVEL, CLEARLY_LIBERAL = 0.05, 0.10
WIDEST_INTERVAL = 0.3  # of a rate that can confirm a claim
MOST_CELLS = 0.9  # of a table's row, which must agree
RATE_NAMES = {"tpr": "true positive rate", "fdr": "false discovery rate", "fpr": "false positive rate"}
OUTLIER_NAMES = {"none": "no outliers", "t3": "outliers from t, 3 df", "t2": "outliers from t, 2 df"}
_GL_AND_MB = ["GL-CV", "GL-CV-AT", "GL-BIC", "GL-BIC-AT", "MB-CV"]
_DIGITS = 9  # to which differences are rounded, so that one on a limit is not pushed over it by binary fractions
_Z_95 = 1.959964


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
