"""One set's figure: its correlations in each group, their difference, and its most changed pair."""

import textwrap
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from netgsa.design import Design
from netgsa.report.figure_style import group_style, new_figure, styled, wrapped
from netgsa.report.pair_view import PairView
from netgsa.report.sentences import headline, measured
from netgsa.report.set_view import SetView
from netgsa.results.names import group_names
from netgsa.runtime.wording import listed

_MOST_LABELS = 45
_LEAST_LIMIT = 0.3  # of a colour scale, so that noise does not look strong
_COLOUR_BAR = (1.04, 0.15, 0.04, 0.7)
# In inches. Fixed places take half the time of an automatic layout.
_CELL_WIDTH, _CELL_HEIGHT, _SIDE, _LEFT, _BELOW, _TITLE_LINE = 4.7, 3.7, 2.7, 0.95, 0.5, 0.18


def _heatmap(axes: Axes, values: np.ndarray, genes: list[str], title: str, colours: str, limit: float) -> AxesImage:
    image = axes.imshow(values, cmap=colours, vmin=-limit, vmax=limit, interpolation="none")
    labels = genes if len(genes) <= _MOST_LABELS else []
    size = min(8, 175 / len(genes))
    axes.set_xticks([])
    axes.set_yticks(range(len(labels)), [gene[:18] for gene in labels], fontsize=size)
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
    axes.legend(loc="best", fontsize=8, frameon=True, framealpha=0.8, edgecolor="none")


@styled
def pair_figure(pair: PairView, design: Design) -> Figure:
    """Draw two genes against each other, in every group."""
    figure = new_figure(4.6, 4.4)
    axes = figure.subplots()
    _scatter(axes, pair, design, range(len(design.groups)))
    if allowed_for := [*design.covariates, *filter(None, [design.strata])]:
        axes.set_title(wrapped(f"Adjusted for {listed(allowed_for)}", 55))
    return figure


def _panels(count: int, columns: int, title_lines: int) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    width, height = _CELL_WIDTH * columns, _CELL_HEIGHT * rows + _TITLE_LINE * (title_lines + 1)
    figure = new_figure(width, height, layout=None)
    panels = []
    for row, column in (divmod(number, columns) for number in range(count)):
        left, bottom = _CELL_WIDTH * column + _LEFT, _CELL_HEIGHT * (rows - 1 - row) + _BELOW
        panels.append(figure.add_axes((left / width, bottom / height, _SIDE / width, _SIDE / height)))
    return figure, panels


@styled
def set_figure(view: SetView) -> Figure:
    """Draw a set's correlations in each group, their difference, and its most changed pair, under its caveats."""
    names = view.group_names
    maps = view.heatmaps()
    genes = view.finding.genes[view.order].tolist()
    columns = 2 if len(maps) == 2 else 3
    sentences = [f"{view.finding.name} ({measured(view.results, view.finding.position)})", headline(view)]
    sentences += [caveat.sentence for caveat in view.caveats]
    title = "\n".join(textwrap.fill(sentence, 56 * columns) for sentence in sentences)
    figure, panels = _panels(len(maps) + 2, columns, title.count("\n") + 1)
    figure.suptitle(title, fontsize=10)

    limit = max(_LEAST_LIMIT, float(np.nanmax(np.abs(maps))))
    for axes, group, values in zip(panels, view.shown_groups, maps):
        image = _heatmap(axes, values, genes, names[group], "RdBu_r", limit)
    figure.colorbar(image, cax=axes.inset_axes(_COLOUR_BAR), label="Correlation")
    one, other = view.compared
    difference = maps[view.shown_groups.index(one)] - maps[view.shown_groups.index(other)]
    limit = max(_LEAST_LIMIT, float(np.nanmax(np.abs(difference))))
    image = _heatmap(panels[-2], difference, genes, f"{names[one]} minus {names[other]}", "PuOr_r", limit)
    figure.colorbar(image, cax=panels[-2].inset_axes(_COLOUR_BAR), label="Difference")
    _scatter(panels[-1], view.pair, view.results.study.design, view.shown_groups)
    panels[-1].set_title("The pair with the strongest evidence" + ("" if view.links else "\n(not significant)"))
    return figure
