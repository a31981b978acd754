"""The figures of the paper's simulations."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netgsa.paper.design import OURS
from netgsa.report.figure_style import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, new_figure, styled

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
