"""The simulations' runs as tables and figures, beside the values that the paper prints."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from netgsa.paper.design import (
    CHANGED_SETS,
    MODEL_MEASURES,
    MODEL_METHODS,
    MODEL_SCENARIOS,
    OURS,
    SET_METHODS,
    SET_SCENARIOS,
    SETS,
    ModelRuns,
    SetRuns,
)
from netgsa.report.figure_style import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, new_figure, styled

LEVEL = 0.05
RATES = ("tpr", "fdr", "fpr")

# The paper's Tables 2 and 3 as (tpr, fdr, fpr), in the order of SET_SCENARIOS.
# Its Table 2 prints the column heads in reverse; its text and its Table 3 agree with this order.
_PUBLISHED = {
    "Classic": [(0.08, 0, 0), (0.113, 0, 0), (0.087, 0.02, 0.001), (0.107, 0, 0)],
    "Classic+Net(MS)": [(0.08, 0, 0), (0.447, 0, 0), (0.867, 0.005, 0.001), (1, 0, 0)],
    "Net(SS)": [
        (0, 0, 0),
        (0.387, 0, 0),
        (0.74, 0, 0),
        (0.953, 0, 0),
        (0.76, 0.091, 0.02),
        (0.74, 0.299, 0.068),
    ],
    "Net(MS)": [
        (0, 0, 0),
        (0.373, 0, 0),
        (0.86, 0, 0),
        (1, 0, 0),
        (0.873, 0.036, 0.007),
        (0.873, 0.17, 0.04),
    ],
    "LRT": [
        (0.987, 0.851, 0.992),
        (1, 0.849, 0.994),
        (1, 0.848, 0.986),
        (1, 0.848, 0.987),
        (1, 0.85, 0.998),
        (1, 0.85, 1),
    ],
}

_STYLES = {  # colour, marker, dashes
    "GL-CV": (SKY, "s", "--"),
    "GL-CV-AT": (BLUE, "s", "-"),
    "GL-BIC": (ORANGE, "o", "--"),
    "GL-BIC-AT": (RED, "o", "-"),
    "MB-CV": (GREEN, "^", "-."),
    "Shrink": (PINK, "v", "-."),
    "LRT": (GREY, "x", ":"),
    "LRT-diag": (GREY, "+", "--"),
    OURS: (BLACK, "D", "-"),
    "Classic": (GREEN, "", "-."),
    "Classic (shift only)": (PINK, "", (0, (3, 1, 1, 1))),
    "Classic+Net(MS)": (ORANGE, "", "--"),
    "Net(SS)": (SKY, "", (0, (5, 1, 1, 1, 1, 1))),
    "Net(MS)": (BLUE, "", "-"),
}


def discovery_rates(q_values: np.ndarray) -> np.ndarray:
    """Turn runs × sets into RATES × runs. The first sets count as changed even where only their means are."""
    true, false = (part.sum(axis=1) for part in np.split(q_values <= LEVEL, [CHANGED_SETS], axis=1))
    return np.array([true / CHANGED_SETS, false / np.maximum(1, true + false), false / (SETS - CHANGED_SETS)])


def _set_scenarios(chunks: list[SetRuns]) -> list[tuple[dict[str, object], int, np.ndarray]]:
    """For each method and scenario: its labels, the scenario's position, and q, p and -ΔAIC as runs × sets."""
    scenarios = np.concatenate([chunk.scenarios for chunk in chunks])
    values = np.concatenate([(chunk.q_values, chunk.p_values, -chunk.delta_aic) for chunk in chunks], axis=1)
    return [
        (
            {"method": method, "alpha": alpha, "contamination": f"t{freedom}" if freedom else "none"},
            scenario,
            values[:, scenarios == scenario, method_number],
        )
        for method_number, method in enumerate(SET_METHODS)
        for scenario, (alpha, freedom) in enumerate(SET_SCENARIOS)
    ]


def rate_table(chunks: list[SetRuns]) -> pd.DataFrame:
    """Tabulate each method's error rates in each scenario, beside the paper's."""
    rows = []
    for labels, scenario, (q_values, *_) in _set_scenarios(chunks):
        rates = pd.DataFrame(np.sort(discovery_rates(q_values)).T, columns=RATES)
        published = _PUBLISHED.get(str(labels["method"]).removesuffix(" (shift only)"), [])
        paper = pd.Series(published[scenario] if scenario < len(published) else np.nan, RATES).add_prefix("paper_")
        rows.append({**labels, **rates.mean(), **paper, **rates.sem().add_suffix("_se"), "runs": len(rates)})
    return pd.DataFrame(rows).round(4)


def roc_table(chunks: list[SetRuns]) -> pd.DataFrame:
    """Tabulate the mean true and false positive rates at every threshold, which are those of the pooled runs."""
    curves = []
    for labels, _, values in _set_scenarios(chunks):
        changed = np.tile(np.arange(SETS) < CHANGED_SETS, values.shape[1])
        # Most sets tie at q = 1, so the unadjusted p orders those, and ΔAIC the many whose p rounds to 1 too.
        keys = np.nan_to_num(values.reshape(len(values), -1).T, nan=np.inf)
        ranks = np.unique(keys, axis=0, return_inverse=True)[1]
        fpr, tpr, _ = roc_curve(changed, -ranks.ravel())
        curves.append(pd.DataFrame({**labels, "fpr": fpr, "tpr": tpr}))
    return pd.concat(curves, ignore_index=True)


def model_table(chunks: list[ModelRuns]) -> pd.DataFrame:
    """Tabulate each method's power and screening under each model."""
    order = np.argsort(np.concatenate([chunk.numbers for chunk in chunks]))
    scenarios = np.concatenate([chunk.scenarios for chunk in chunks])[order]
    measures = np.concatenate([chunk.measures for chunk in chunks])[order]
    rows = []
    for scenario, (model, parameter) in enumerate(MODEL_SCENARIOS):
        for method_number, method in enumerate(MODEL_METHODS):
            runs = pd.DataFrame(measures[scenarios == scenario, method_number], columns=MODEL_MEASURES)
            rejected = runs.pop("p") <= LEVEL
            labels = {"model": model, "parameter": parameter, "method": method}
            rows.append(
                {
                    **labels,
                    "power": rejected.mean(),
                    "power_se": rejected.sem(),
                    **runs.mean(),
                    "runs": len(runs),
                    "screening_se": runs.screening.sem(),
                }
            )
    return pd.DataFrame(rows).round(5)


def normal_data(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of the paper's Table 2."""
    return table[table.contamination == "none"].drop(columns="contamination")


def outlier_comparison(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of the paper's Table 3."""
    return table[(table.alpha == 0.25) & ~table.method.str.startswith("Classic")]


def _legend(figure: Figure, axes: Axes, columns: int) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns, handlelength=3.5)


@styled
def model_figure(table: pd.DataFrame) -> Figure:
    """Draw each method's power, screening and time under one model."""
    figure = new_figure(10.5, 4.2)
    model = table.model.iloc[0]
    power, screening, seconds = figure.subplots(1, 3, width_ratios=[1.3, 1, 1])
    parameters = table.parameter.unique()
    for method, rows in table.groupby("method", sort=False):
        colour, marker, dashes = _STYLES[method]
        power.plot(rows.parameter, rows.power, color=colour, marker=marker, ls=dashes, mfc="none", label=method)
    power.axhline(0.05, color=GREY, linewidth=0.6)
    power.set_xticks(parameters, [f"{parameters[0]:g}\n(null)", *(f"{value:g}" for value in parameters[1:])])
    power.set(title=f"Model {model}: power", ylabel="Share rejected at 5%")
    power.set(xlabel="Share of common edges, α" if model == 1 else "Autocorrelation in y, β")
    power.xaxis.set_inverted(model == 1)

    null = table[table.parameter == parameters[0]].set_index("method")
    graphs = null.dropna(subset="sparsity_index")
    places = np.arange(len(graphs))
    screening.barh(places - 0.2, graphs.screening, 0.4, color=GREEN, label="Graphs with all true edges")
    screening.barh(
        places + 0.2, graphs.sparsity_index, 0.4, color=BLUE, hatch="////", ec="white", lw=0, label="Sparsity index"
    )
    screening.set_yticks(places, graphs.index)
    screening.set(title="Screening, under the null", xlim=(0, 1), ylim=(len(graphs) - 0.5, -1.6))
    screening.legend(loc="upper left", fontsize=8)

    times = 1000 * table.groupby("method", sort=False).cpu_seconds.mean()
    seconds.bar_label(seconds.barh(times.index, times, color=GREY), fmt="%.1f", padding=2, fontsize=8)
    seconds.set(title="CPU time", xlabel="Milliseconds for one test", xlim=(0, 1.2 * times.max()))
    seconds.invert_yaxis()
    figure.suptitle(f"Simulation of Model {model}: one split, {table.runs.min()} runs of each scenario")
    _legend(figure, power, 5)
    return figure


def _roc_panels(figure: Figure, panels: list[Axes], curves: pd.DataFrame, by: str, titles: dict[object, str]) -> None:
    for axes, (value, scenario) in zip(panels, curves.groupby(by, sort=False)):
        axes.plot([0, 1], [0, 1], color="#dddddd", linewidth=0.8)
        for method, rows in scenario.groupby("method", sort=False):
            colour, _, dashes = _STYLES[method]
            # The paper's own test lies on top, and is thin enough to let a curve under it show.
            layer: dict[str, Any] = (
                {"zorder": 3, "linewidth": 1.4} if method == "Net(MS)" else {"linewidth": 2.6, "alpha": 0.6}
            )
            axes.plot(rows.fpr, rows.tpr, color=colour, linestyle=dashes, label=method, **layer)
        axes.set(title=titles[value], xlabel="False positive rate", ylabel="True positive rate", aspect=1)
    _legend(figure, panels[0], 4)


@styled
def roc_figure(curves: pd.DataFrame, runs: int, splits: int) -> Figure:
    """Draw the ROC curves on normal data, for each share of common edges."""
    figure = new_figure(7, 8.4)
    figure.suptitle(f"Simulated gene sets: {splits} splits, {runs} runs of each scenario")
    titles: dict[object, str] = {alpha: f"α = {alpha:g}" for alpha in curves.alpha}
    titles[1.0] += " (only the means differ)"
    _roc_panels(figure, list(figure.subplots(2, 2).flat), curves, "alpha", titles)
    return figure


@styled
def outlier_figure(curves: pd.DataFrame, runs: int, splits: int) -> Figure:
    """Draw the ROC curves with and without outliers."""
    figure = new_figure(10, 4.2)
    figure.suptitle(f"Simulated gene sets with outliers: {splits} splits, {runs} runs of each scenario")
    titles: dict[object, str] = {
        "none": "Normal data, α = 0.25",
        "t3": "10% from t, 3 df",
        "t2": "10% from t, 2 df",
    }
    _roc_panels(figure, list(figure.subplots(1, 3)), curves, "contamination", titles)
    return figure
