"""The paper's claims about its simulations, judged from our tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netgsa.paper.claims import Claim, judged
from netgsa.paper.run import Simulations

LEVEL = 0.05
RATE_NAMES = {"tpr": "true positive rate", "fdr": "false discovery rate", "fpr": "false positive rate"}
OUTLIER_NAMES = {"none": "no outliers", "t3": "outliers from t, 3 df", "t2": "outliers from t, 2 df"}
_GL_AND_MB = ["GL-CV", "GL-CV-AT", "GL-BIC", "GL-BIC-AT", "MB-CV"]
_DIGITS = 9  # to which differences are rounded, so that one on a limit is not pushed over it by binary fractions


def _at_most(value: float, limit: float, standard_error: float) -> bool:
    """Allow two standard errors. A single run has none."""
    return bool(round(value - limit - 2 * np.nan_to_num(standard_error), _DIGITS) <= 0)


def _null(model: pd.DataFrame) -> pd.DataFrame:
    return model[model.parameter == model.parameter.iloc[0]].set_index("method")


def _level(model: pd.DataFrame, where: str, method: str, holds_level: bool) -> Claim:
    rate, error = _null(model).loc[method, ["power", "power_se"]]
    return judged(
        f"{method} {'holds its level' if holds_level else 'rejects too often'}",
        where,
        "at most 0.05" if holds_level else "above 0.05",
        f"{rate:.3f} ± {error:.3f}",
        _at_most(rate, LEVEL, error) == holds_level,
        f"Its false positive rate is {'at most' if holds_level else 'above'} 0.05 plus two standard errors.",
    )


def _without_graphs(model: pd.DataFrame, where: str) -> Iterator[Claim]:
    rate = _null(model).power["LRT"]
    rule = "It rejects over half of the nulls."
    yield judged("LRT is far too liberal", where, "far above 0.05", f"{rate:.3f}", rate > 0.5, rule)
    rows = model[(model.method == "LRT-diag") & (model.parameter != model.parameter.iloc[0])]
    blind = all(_at_most(row.power, LEVEL, row.power_se) for row in rows.itertuples())
    rule = "Its power is always at most 0.05 plus two standard errors."
    yield judged("LRT-diag detects nothing", where, "no power", f"at most {rows.power.max():.3f}", blind, rule)


def model_1_claims(model: pd.DataFrame) -> Iterator[Claim]:
    """Judge Figure 1."""
    where = "Figure 1"
    for method in (*_GL_AND_MB, "Shrink"):
        yield _level(model, where, method, holds_level=True)
    power = model.pivot(index="parameter", columns="method", values="power")
    gap = round((power[_GL_AND_MB].max(axis=1) - power[_GL_AND_MB].min(axis=1)).max(), _DIGITS)
    rule = "They lie within 0.1 of each other at each α."
    yield judged("GL and MB have comparable power", where, "comparable", f"within {gap:.3f}", gap <= 0.1, rule)
    shrink, others = power.Shrink[0.7], power.loc[0.7, _GL_AND_MB].min()
    here, rule = f"{shrink:.3f}, against {others:.3f} or more", "It is lowest where 70% of the links are shared."
    yield judged("Shrink has less power", where, "less", here, shrink < others, rule)
    seconds = model.groupby("method").cpu_seconds.mean()
    ratio = seconds["GL-CV"] / seconds["GL-BIC"]
    rule = "GL-CV takes 3 to 30 times as long as GL-BIC."
    yield judged("BIC is faster than CV", where, "about 10 times", f"{ratio:.1f} times", 3 <= ratio <= 30, rule)
    yield from _without_graphs(model, where)


def model_2_claims(model: pd.DataFrame) -> Iterator[Claim]:
    """Judge Figure 2."""
    where = "Figure 2"
    for method in _GL_AND_MB:
        yield _level(model, where, method, holds_level=method.endswith("-AT"))
    shrink = _null(model).loc["Shrink"]
    yield judged(
        "Shrink rejects about half of the nulls",
        where,
        "about 0.5",
        f"{shrink.power:.3f}",
        0.35 <= shrink.power <= 0.65,
        "It rejects 0.35 to 0.65 of them.",
    )
    yield judged(
        "Shrink's graphs seldom hold all true edges",
        where,
        "under 0.1",
        f"{shrink.screening:.3f} ± {shrink.screening_se:.3f}",
        round(shrink.screening - 2 * np.nan_to_num(shrink.screening_se), _DIGITS) < 0.1,
        "The share is under 0.1 plus two standard errors.",
    )
    yield from _without_graphs(model, where)


def areas(curves: pd.DataFrame, scenario: str) -> pd.DataFrame:
    """Return the area under each ROC curve, as scenarios × methods."""
    by_curve = curves.groupby([scenario, "method"])[["fpr", "tpr"]]
    # Sorted, since with sort=False pandas 2 puts the values under other labels.
    return by_curve.apply(lambda curve: np.trapezoid(curve.tpr, curve.fpr)).unstack()


def ranking_claims(roc: pd.DataFrame, roc_outliers: pd.DataFrame) -> Iterator[Claim]:
    """Judge Figures 3 and 4."""
    normal, with_outliers = areas(roc, "alpha").drop(1.0), areas(roc_outliers, "contamination")
    for where, words, area in (
        ("Figure 3", "", normal.rename("α = {:g}".format)),
        ("Figure 4", ", with outliers too", with_outliers.drop("none").rename(OUTLIER_NAMES)),
    ):
        many, one = area["Net(MS)"], area["Net(SS)"]
        here = "; ".join(f"{many[scenario]:.3f} against {one[scenario]:.3f} ({scenario})" for scenario in area.index)
        rule = "The area under the curve is larger wherever the networks differ."
        yield judged(f"Many splits rank better than one{words}", where, "better", here, (many > one).all(), rule)
    clean, worst = with_outliers["Net(MS)"]["none"], with_outliers["Net(MS)"].drop("none").min()
    yield judged(
        "Outliers degrade the ranking only gradually",
        "Figure 4",
        "gradually",
        f"from {clean:.3f} to {worst:.3f}",
        round(clean - worst, _DIGITS) < 0.1,
        "The area under Net(MS)'s curve falls by under 0.1.",
    )


def cell_name(row: pd.Series, rate: str) -> str:
    """Name one cell of Table 2 or 3."""
    outliers = row.get("contamination", "none")
    return (
        f"{row.method}, {f'α = {row.alpha:g}' if outliers == 'none' else OUTLIER_NAMES[outliers]}: {RATE_NAMES[rate]}"
    )


def cell_claims(table: pd.DataFrame, where: str) -> Iterator[Claim]:
    """Judge each cell that the paper prints. Our reading of Classic as a test of the shift alone is not one."""
    rule = "Ours is within 2·√2 of our standard errors of it, or within 0.02."
    for _, row in table[table.paper_tpr.notna() & (table.method != "Classic (shift only)")].iterrows():
        for rate in RATE_NAMES:
            ours, printed, error = row[rate], row[f"paper_{rate}"], row[f"{rate}_se"]
            is_close = round(abs(ours - printed), _DIGITS) <= np.fmax(2 * np.sqrt(2) * error, 0.02)
            yield judged(cell_name(row, rate), where, f"{printed:g}", f"{ours:.3f} ± {error:.3f}", is_close, rule)


def simulation_claims(simulations: Simulations) -> list[Claim]:
    """Judge them all. Table 3's column without outliers repeats Table 2, and counts once."""
    return [
        *model_1_claims(simulations.model1),
        *model_2_claims(simulations.model2),
        *ranking_claims(simulations.roc, simulations.roc_outliers),
        *cell_claims(simulations.table2, "Table 2"),
        *cell_claims(simulations.table3[simulations.table3.contamination != "none"], "Table 3"),
    ]
