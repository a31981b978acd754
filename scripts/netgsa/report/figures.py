"""The figures of figures/, which a notebook gets too."""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from scipy.optimize import linear_sum_assignment

from netgsa.design import Design
from netgsa.report.figure_style import (
    BLUE,
    GREY,
    PAGE_WIDTH,
    RED,
    Canvas,
    Target,
    file_stem,
    group_style,
    save_pictures,
    shortened,
    size_of,
    styled,
    wrapped,
)
from netgsa.report.network_figure import network_figure
from netgsa.report.prose import headline, measured
from netgsa.report.set_view import PairView, SetView
from netgsa.report.study_view import MOST_LEADING, leading, random_band
from netgsa.results.caveats import caveats
from netgsa.results.edges import findings
from netgsa.results.names import QUANTITIES, SMALLEST_SHOWN, comparison_words, group_names
from netgsa.results.network import factor_sentence, network_evidence
from netgsa.results.table import DIFFERS, STANDS_OUT, ResultTables
from netgsa.runtime.wording import listed

_MOST_LABELS = 20
_LEAST_LIMIT = 0.3  # of a colour scale, so that noise does not look strong
_COLOUR_BAR = (1.04, 0.15, 0.04, 0.7)
# In inches. Fixed places take half the time of an automatic layout.
_CELL_WIDTH, _CELL_HEIGHT, _SIDE, _LEFT, _BELOW, _TITLE_LINE = 3.6, 2.9, 2.05, 0.75, 0.45, 0.16

TOP_SETS, MOST_LABELS = 3, 10
_LABEL_STEP = 0.08  # of the plot's height
_SHARE_OF_ROWS = 0.55  # of the height that a user gives; the title, the axis and the key take the rest
_GOLDEN_RATIO = 0.618034  # its multiples spread evenly, without a random draw
EFFECT_AXIS = "Effect: typical change in correlation (Fisher's z)"
_FOOTNOTE_MARKS = "†‡§¶#"


def _heatmap(axes: Axes, values: np.ndarray, genes: list[str], title: str, colours: str, limit: float) -> AxesImage:
    image = axes.imshow(values, cmap=colours, vmin=-limit, vmax=limit, interpolation="none")
    labels = genes if len(genes) <= _MOST_LABELS else []
    axes.set_xticks([])
    axes.set_yticks(range(len(labels)), [shortened(gene, 12) for gene in labels], fontsize="small")
    axes.set(title=wrapped(title, 36), facecolor="#dddddd", xlabel=f"{len(genes)} genes, in one clustered order")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return image


def _scatter(axes: Axes, pair: PairView, design: Design, groups: Iterable[int]) -> None:
    names = group_names(design)
    for group in groups:
        colour, marker = group_style(group)
        x, y = (gene.values[design.labels == group] for gene in (pair.first, pair.second))
        label = f"{wrapped(names[group], 28, 1)}: r = {pair.correlations[group]:z.2f}"
        axes.plot(x, y, marker, color=colour, markersize=3.5, alpha=0.55, markeredgewidth=0)
        axes.plot(*pair.lines[group], color=colour, marker=marker, markevery=[], label=label)
    axes.set(xlabel=wrapped(pair.first.name, 40, 1), ylabel=wrapped(pair.second.name, 40, 1))
    axes.legend(loc="best", fontsize="small", frameon=True, framealpha=0.8, edgecolor="none")


@styled
def pair_figure(pair: PairView, design: Design, target: Target = None) -> Figure:
    """Draw two genes against each other, in every group."""
    canvas = Canvas(target, PAGE_WIDTH / 2, 3.5)
    axes = canvas.axes()
    _scatter(axes, pair, design, range(len(design.groups)))
    if allowed_for := [*design.covariates, *filter(None, [design.strata])]:
        axes.set_title(wrapped(f"Adjusted for {listed(allowed_for)}", 45))
    return canvas.figure


def _panels(target: Target, count: int, title_lines: int) -> tuple[Canvas, list[Axes]]:
    rows = -(-count // 2)
    width, height = 2 * _CELL_WIDTH, _CELL_HEIGHT * rows + _TITLE_LINE * (title_lines + 1)
    canvas, panels = Canvas(target, width, height, is_placed_by_hand=True), []
    for row, column in (divmod(number, 2) for number in range(count)):
        left, bottom = _CELL_WIDTH * column + _LEFT, _CELL_HEIGHT * (rows - 1 - row) + _BELOW
        panels.append(canvas.axes_at((left / width, bottom / height, _SIDE / width, _SIDE / height)))
    return canvas, panels


@styled
def set_figure(view: SetView, target: Target = None) -> Figure:
    """Draw a set's correlations in each group, their difference, and its most changed pair, under its caveats."""
    names = view.group_names
    maps = view.heatmaps()
    genes = view.finding.genes[view.order].tolist()
    sentences = [f"{view.finding.name} ({measured(view.results, view.finding.position)})", headline(view)]
    sentences += [caveat.sentence for caveat in view.caveats]
    n_lines = sum(len(textwrap.wrap(sentence, Canvas.letters_in(PAGE_WIDTH))) for sentence in sentences)
    canvas, panels = _panels(target, len(maps) + 2, n_lines)
    canvas.title(*sentences)

    limit = max(_LEAST_LIMIT, float(np.nanmax(np.abs(maps))))
    for axes, group, values in zip(panels, view.shown_groups, maps):
        image = _heatmap(axes, values, genes, names[group], "RdBu_r", limit)
    axes.figure.colorbar(image, cax=axes.inset_axes(_COLOUR_BAR), label="Correlation")
    one, other = view.compared
    difference = maps[view.shown_groups.index(one)] - maps[view.shown_groups.index(other)]
    limit = max(_LEAST_LIMIT, float(np.nanmax(np.abs(difference))))
    image = _heatmap(panels[-2], difference, genes, f"{names[one]} minus {names[other]}", "PuOr_r", limit)
    axes.figure.colorbar(image, cax=panels[-2].inset_axes(_COLOUR_BAR), label="Difference")
    _scatter(panels[-1], view.pair, view.results.study.design, view.shown_groups)
    panels[-1].set_title("The pair with the strongest evidence" + ("" if view.links else "\n(not significant)"))
    return canvas.figure


def _caption(canvas: Canvas, title: str, results: ResultTables) -> None:
    canvas.title(title, f"Rewiring {comparison_words(results.study.design)}")


def _with_footnotes(results: ResultTables, sets: pd.DataFrame) -> tuple[list[str], str]:
    """Mark each set's name with its first caveat, and say once what each mark means."""
    causes = [next((caveat.cause for caveat in caveats(results, position)), "") for position in sets.index]
    marks = dict(zip(dict.fromkeys(filter(None, causes)), cycle(_FOOTNOTE_MARKS)))
    labels = [f"{wrapped(name, 45)} {marks.get(cause, '')}".rstrip() for name, cause in zip(sets.gene_set, causes)]
    return labels, "\n".join(f"{mark} Most of the change {cause}" for cause, mark in marks.items())


@styled
def summary_figure(results: ResultTables, target: Target = None) -> Figure:
    """Draw the leading sets, by effect, size and evidence."""
    n_lines = max((wrapped(name, 45).count("\n") + 1 for name in leading(results).sets.gene_set), default=1)
    row_height = n_lines * 1.1 * mpl.rcParams["font.size"] / 72
    room = np.inf if target is None else _SHARE_OF_ROWS * size_of(target)[1]
    rows = int(np.clip(room / row_height, 1, MOST_LEADING))
    sets, column, title, are_findings = leading(results, rows)
    labels, footnotes = _with_footnotes(results, sets)
    canvas = Canvas(target, PAGE_WIDTH, 2.0 + (0.08 + row_height) * max(len(sets), 5))
    axes = canvas.axes()
    evidence = -np.log10(np.maximum(sets[column].to_numpy(float), SMALLEST_SHOWN))
    has_effects = sets.effect.notna().any()
    along = sets.effect if has_effects else evidence
    area = 200 / sets.n_genes.to_numpy().max(initial=1)
    paint: dict[str, Any] = {"facecolors": "none"}
    if are_findings:
        paint = {"c": evidence, "norm": Normalize(0, -np.log10(SMALLEST_SHOWN)), "cmap": "viridis_r"}
    dots = axes.scatter(
        along, range(len(sets)), area * sets.n_genes, edgecolors="#444444", linewidths=0.6, zorder=2, **paint
    )
    axes.hlines(range(len(sets)), sets.effect_low, sets.effect_high, "#444444", linewidth=0.9, zorder=1.9)
    axes.set_yticks(range(len(sets)), labels, fontsize="small")
    axes.set(
        xlabel=f"{EFFECT_AXIS}\nwith its 95% interval" if has_effects else f"−log10 {QUANTITIES[column]}",
        ylim=(max(len(sets), 1) - 0.4, -0.6),
    )
    axes.set_xlim(0, 1.12 * np.nanmax([0.05, *along, *sets.effect_high]))
    axes.grid(axis="y", color="#e8e8e8")
    if are_findings:
        bar = axes.figure.colorbar(dots, ax=axes, label=QUANTITIES[column], shrink=0.7)
        bar.set_ticks(range(5), labels=["1", "0.1", "0.01", "0.001", "≤ 0.0001"])
    if len(sets):
        sizes = sorted({sets.n_genes.min(), round(sets.n_genes.median()), sets.n_genes.max()})
        keys = [
            axes.scatter([], [], area * size, facecolors="none", edgecolors="#444444", label=f"{size} genes")
            for size in sizes
        ]
        canvas.legend(keys, 3, footnotes)
    _caption(canvas, title, results)
    return canvas.figure


def _label_points(axes: Axes, sets: pd.DataFrame) -> None:
    """Label the points in a column beside the plot. The shortest lines in all are lines that do not cross."""
    if sets.empty:
        return
    axes.autoscale_view()
    points = sets[["n_genes", "effect"]].to_numpy(float)
    places = axes.transAxes.inverted().transform(axes.transData.transform(points))
    span = _LABEL_STEP * (len(sets) - 1)
    lowest = np.clip(places[:, 1].mean() - span / 2, 0.0, 1.0 - span)
    slots = np.column_stack([np.full(len(sets), 1.03), lowest + _LABEL_STEP * np.arange(len(sets))])
    _, chosen = linear_sum_assignment(np.linalg.norm(places[:, None] - slots, axis=2))
    line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "relpos": (0, 0.5), "patchA": None}
    for name, point, slot in zip(sets.gene_set, points, slots[chosen]):
        axes.annotate(
            wrapped(name, 32), point, slot, textcoords="axes fraction", fontsize="small", va="center", arrowprops=line
        )


@styled
def effect_figure(results: ResultTables, target: Target = None) -> Figure:
    """Draw each set's effect against its size, over the band of random sets."""
    table, band, top = results.table, random_band(results), leading(results)
    canvas = Canvas(target, PAGE_WIDTH, 4.4)
    axes = canvas.axes()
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
    axes.set(xscale="log", xlabel="Tested genes in the set", ylabel=EFFECT_AXIS, ylim=(0, None))
    axes.xaxis.set(
        major_locator=LogLocator(subs=(1, 2, 3, 5, 7)),
        major_formatter=StrMethodFormatter("{x:g}"),
        minor_formatter=NullFormatter(),
    )
    _label_points(axes, top.sets.head(MOST_LABELS if top.are_findings else 0))
    canvas.legend(axes.get_legend_handles_labels()[0], 4)
    _caption(canvas, "Each set's change, against that of random sets" if len(band) else "Each set's change", results)
    return canvas.figure


@styled
def factor_figure(results: ResultTables) -> Figure:
    """Draw each sample's score on each factor, by group."""
    factors, design = results.factors, results.study.design
    canvas = Canvas(None, PAGE_WIDTH, 0.7 + len(factors.markers) * (1.45 + 0.35 * len(design.groups)))
    heights = design.labels + 0.6 * (np.arange(len(design.labels)) * _GOLDEN_RATIO % 1 - 0.5)
    for number, axes in enumerate(canvas.figure.subplots(len(factors.markers), squeeze=False)[:, 0]):
        scores = factors.scores[number]
        for group in range(len(design.groups)):
            colour, marker = group_style(group)
            rows = design.labels == group
            axes.plot(scores[rows], heights[rows], marker, color=colour, markersize=3.5, alpha=0.6, markeredgewidth=0)
        far = np.isin(results.study.samples, factors.far_samples[number] if factors.far_samples else [])
        axes.plot(scores[far], heights[far], "o", color="black", mfc="none", markersize=8)
        axes.set_yticks(range(len(design.groups)), [wrapped(name, 20) for name in group_names(design)])
        axes.set(xlabel="Each sample's score" + ("; a ring marks one that lies far out" if far.any() else ""))
        axes.invert_yaxis()
        axes.set_title(textwrap.fill(factor_sentence(results, number), 100), fontsize="small", loc="left")
    _caption(canvas, f"The factors of the whole network's change{network_evidence(results)}", results)
    return canvas.figure


def _figures(results: ResultTables) -> Iterator[tuple[str, Figure]]:
    yield "summary", summary_figure(results)
    if results.permutation:
        yield "effect_by_size", effect_figure(results)
    if results.factors.markers:
        yield "factors", factor_figure(results)
    leaders = leading(results)
    top = leaders.sets.index[: TOP_SETS if leaders.are_findings else 1].tolist()
    for rank, finding in enumerate(findings(results, top), 1):
        view = SetView(results, finding)
        yield file_stem(rank, finding.name), set_figure(view)
        yield file_stem(rank, finding.name, "network"), network_figure(view)


def write_figures(results: ResultTables, folder: Path) -> None:
    """Write every figure as PNG and as PDF."""
    for name, figure in _figures(results):
        save_pictures(figure, [folder / f"{name}.png", folder / f"{name}.pdf"], bool(results.study.stand_in))
