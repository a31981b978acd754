"""The figures of figures/, which a notebook gets too."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from netgsa.report.figure_style import BLUE, GREY, RED, new_figure, save_pictures, styled
from netgsa.report.set_figure import set_figure
from netgsa.report.set_view import SetView
from netgsa.report.study_view import leading, random_band
from netgsa.results.findings import findings
from netgsa.results.table import DIFFERS, STANDS_OUT, ResultTables
from netgsa.runtime.progress import tracked

TOP_SETS, MOST_LABELS = 3, 10
EFFECT_AXIS = "Effect: typical change in correlation"


def _label(name: str, width: int) -> str:
    """Long names break at their underscores."""
    lines = textwrap.wrap(name.replace("_", "_ "), width, max_lines=2, placeholder="…")
    return "\n".join(line.replace("_ ", "_") for line in lines)


def _caption(figure: Figure, title: str, results: ResultTables) -> None:
    figure.suptitle(f"{title}\n{textwrap.fill(results.study.design.describe(), 80)}", fontsize=10)


@styled
def summary_figure(results: ResultTables) -> Figure:
    """Draw the leading sets, by effect, size and evidence."""
    sets, column, title, are_findings = leading(results)
    figure = new_figure(7.5, 1.9 + 0.3 * max(len(sets), 5))
    axes, evidence = figure.subplots(), -np.log10(sets[column].to_numpy(float))
    along, area = sets.effect if results.permutation else evidence, 200 / sets.n_genes.to_numpy().max(initial=1)
    scale = Normalize(0, max(2.0, min(10.0, evidence.max(initial=0))))
    paint = {"c": evidence, "norm": scale, "cmap": "viridis_r"} if are_findings else {"facecolors": "none"}
    dots = axes.scatter(
        along, range(len(sets)), area * sets.n_genes, edgecolors="#444444", linewidths=0.6, zorder=2, **paint
    )
    axes.set_yticks(range(len(sets)), [_label(name, 48) for name in sets.gene_set], fontsize=8)
    axes.set(xlabel=EFFECT_AXIS if results.permutation else f"−log10 {column}", ylim=(max(len(sets), 1) - 0.4, -0.6))
    axes.set_xlim(0, 1.12 * np.nanmax([0.05, *along]))
    axes.grid(axis="y", color="#e8e8e8")
    if are_findings:
        figure.colorbar(dots, label=f"−log10 {column}", shrink=0.7, extend="max" if evidence.max() > 10 else "neither")
    if len(sets):
        sizes = sorted({sets.n_genes.min(), round(sets.n_genes.median()), sets.n_genes.max()})
        keys = [axes.scatter([], [], area * size, facecolors="none", edgecolors="#444444") for size in sizes]
        figure.legend(keys, [f"{size} genes" for size in sizes], loc="outside lower center", ncols=3, borderpad=0.7)
    _caption(figure, title, results)
    return figure


def _label_points(axes: Axes, sets: pd.DataFrame) -> None:
    """In a column beside the plot and in the points' order, so that no two labels meet."""
    sets, top, height = sets.sort_values("effect", ascending=False, kind="stable"), axes.get_ylim()[1], 1.075
    for rank, row in enumerate(sets.itertuples()):
        height = min(row.effect / top, height - 0.075)
        height = max(height, 0.075 * (len(sets) - 1 - rank))
        line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "relpos": (0, 0.5)}
        place = (row.n_genes, row.effect), (1.03, height)
        axes.annotate(
            _label(row.gene_set, 42), *place, textcoords="axes fraction", fontsize=7, va="center", arrowprops=line
        )


@styled
def effect_figure(results: ResultTables) -> Figure:
    """Draw each set's effect against its size, over the band of random sets."""
    table, band, top = results.table, random_band(results), leading(results)
    figure = new_figure(8.5, 4.8)
    axes = figure.subplots()
    if len(band):
        sizes = band[:, 0] if len(band) > 1 else band[0, 0] * np.array([0.97, 1.03])
        low, middle, high = (np.resize(column, len(sizes)) for column in band[:, 1:].T)
        axes.fill_between(sizes, low, high, color="#e3e3e3", label="9 in 10 random sets")
        axes.plot(sizes, middle, color="#aaaaaa", linewidth=0.8)
    small = len(table) > 500
    for call, colour, marker, size in (
        ("not significant", GREY, ".", 5),
        (DIFFERS, BLUE, "o", 4),
        (STANDS_OUT, RED, "D", 5),
    ):
        if len(rows := table[table.call.fillna("not significant") == call]):
            style: dict[str, Any] = {
                "markersize": size - 2 if small else size,
                "alpha": 0.5 if small else 0.85,
                "markeredgewidth": 0,
            }
            axes.plot(rows.n_genes, rows.effect, marker, color=colour, label=f"{call} ({len(rows):,})", **style)
    axes.set(xscale="log", xlabel="Measured genes in the set", ylabel=EFFECT_AXIS, ylim=(0, None))
    axes.xaxis.set(
        major_locator=LogLocator(subs=(1, 1.5, 2, 3, 5, 7)),
        major_formatter=ScalarFormatter(),
        minor_formatter=NullFormatter(),
    )
    _label_points(axes, top.sets.head(MOST_LABELS if top.are_findings else 0))
    figure.legend(loc="outside lower center", ncols=4)
    _caption(figure, "Each set's change, against that of random sets" if len(band) else "Each set's change", results)
    return figure


def file_stem(rank: int, name: str) -> str:
    """Name a set's figure by its rank and a safe form of its name."""
    return f"set_{rank}_{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:80]}"


def _figures(results: ResultTables) -> Iterator[tuple[str, Figure]]:
    yield "summary", summary_figure(results)
    if results.permutation:
        yield "effect_by_size", effect_figure(results)
    leaders = leading(results)
    top = leaders.sets.index[: TOP_SETS if leaders.are_findings else 1].tolist()
    for rank, finding in enumerate(findings(results, tracked(top)), 1):
        yield file_stem(rank, finding.name), set_figure(SetView(results, finding))


def write_figures(results: ResultTables, folder: Path) -> None:
    """Write every figure as PNG and as PDF."""
    for name, figure in _figures(results):
        save_pictures(figure, [folder / f"{name}.png", folder / f"{name}.pdf"])
