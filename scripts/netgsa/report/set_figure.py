"""One set's figure: its correlations in each group, their difference, and its most changed pair."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from netgsa.report.figure_style import group_style, new_figure, styled
from netgsa.report.sentences import headline, measured
from netgsa.report.set_view import SetView, group_names

_MOST_LABELS = 45
# In inches. Fixed places take half the time of an automatic layout.
_CELL, _SIDE, _LEFT, _BELOW, _TITLE = (4.5, 3.5), 2.7, 0.95, 0.5, 0.85


def _heatmap(axes: Axes, values: np.ndarray, genes: list[str], title: str, colours: str, limit: float) -> AxesImage:
    image = axes.imshow(values, cmap=colours, vmin=-limit, vmax=limit, interpolation="none")
    labels = genes if len(genes) <= _MOST_LABELS else []
    size = min(8, 175 / len(genes))
    axes.set_xticks([])
    axes.set_yticks(range(len(labels)), [gene[:18] for gene in labels], fontsize=size)
    axes.set(title=title, facecolor="#dddddd", xlabel=f"{len(genes)} genes, in one clustered order")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return image


def _scatter(axes: Axes, view: SetView, names: list[str]) -> None:
    for number, (group, scatter) in enumerate(zip(view.shown_groups, view.scatters())):
        colour, marker = group_style(number)
        axes.plot(scatter.x, scatter.y, marker, color=colour, markersize=3.5, alpha=0.55, markeredgewidth=0)
        axes.plot(
            *scatter.line, color=colour, marker=marker, markevery=[], label=f"{names[group]}: r = {scatter.r:z.2f}"
        )
    first, second = view.finding.pair(view.top_pair)
    axes.set(
        xlabel=first, ylabel=second, title="Most changed pair" if view.links else "Most changed pair (not significant)"
    )
    axes.legend(loc="best", fontsize=8, frameon=True, framealpha=0.8, edgecolor="none")


@styled
def set_figure(view: SetView) -> Figure:
    """Draw a set's correlations in each group, their difference, and its most changed pair."""
    names, maps = group_names(view.results), view.heatmaps()
    genes, columns = view.finding.genes[view.order].tolist(), 2 if len(maps) == 2 else 3
    rows = -(-(len(maps) + 2) // columns)
    width, height = _CELL[0] * columns, _CELL[1] * rows + _TITLE
    figure, panels = new_figure(width, height, layout=None), []
    for row, column in (divmod(number, columns) for number in range(len(maps) + 2)):
        left, bottom = _CELL[0] * column + _LEFT, _CELL[1] * (rows - 1 - row) + _BELOW
        panels.append(figure.add_axes((left / width, bottom / height, _SIDE / width, _SIDE / height)))
    limit = max(0.3, float(np.nanmax(np.abs(maps))))
    for axes, group, values in zip(panels, view.shown_groups, maps):
        image = _heatmap(axes, values, genes, names[group], "RdBu_r", limit)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0.15, 0.04, 0.7)), label="Correlation")
    one, other = view.compared
    difference = maps[view.shown_groups.index(one)] - maps[view.shown_groups.index(other)]
    limit = max(0.3, float(np.nanmax(np.abs(difference))))
    image = _heatmap(panels[-2], difference, genes, f"{names[one]} minus {names[other]}", "PuOr_r", limit)
    figure.colorbar(image, cax=panels[-2].inset_axes((1.04, 0.15, 0.04, 0.7)), label="Difference")
    _scatter(panels[-1], view, names)
    title = f"{view.finding.name} ({measured(view.results, view.finding.position)})"
    figure.suptitle("\n".join(textwrap.fill(line, 52 * columns) for line in (title, headline(view))), fontsize=10)
    return figure
