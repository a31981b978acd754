"""A set's network in each group, in one layout, with their difference beside them."""

import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from netgsa.report.figure_style import BLACK, BLUE, PAGE_WIDTH, RED, Canvas, Target, shortened, styled, wrapped
from netgsa.report.network_view import NetworkView, Panel, network_view
from netgsa.report.set_view import SetView
from netgsa.results.names import effect_statement, q_statement
from netgsa.results.table import STANDS_OUT

# Dashes repeat the sign, and darkness the significance, so that both survive in grey.
_LINES: dict[bool, tuple[str, Any]] = {True: (RED, "solid"), False: (BLUE, (0, (2.5, 1.2)))}
_PALE, _THINNEST, _WIDTH_OF_ONE = 0.25, 0.25, 1.7
_LONGEST_NAME, _LEAST_DIAMETER, _LEAST_HEIGHT = 22, 0.85, 1.5  # letters, and inches
# A link bows towards the centre, or that between two neighbours would hide behind the genes beside them.
_BOW = np.array([[(1 - along) ** 2, 2 * along * (1 - along), along**2] for along in np.linspace(0, 1, 12)])


def _width(value: float) -> float:
    return _THINNEST + _WIDTH_OF_ONE * min(abs(value), 1.2) ** 1.5


def _draw_panel(axes: Axes, network: NetworkView, panel: Panel, places: np.ndarray, labels: list[str]) -> None:
    links = sorted(panel.links, key=lambda link: (link[3], abs(link[2])))
    lines = LineCollection(
        [
            _BOW
            @ [places[first], 0.6 * (places[first] + places[second]) / 2 + 0.4 * places.mean(axis=0), places[second]]
            for first, second, _, _ in links
        ],
        colors=[to_rgba(_LINES[value > 0][0], 1.0 if is_changed else _PALE) for _, _, value, is_changed in links],
        linewidths=[_width(value) for _, _, value, _ in links],
        linestyles=[_LINES[value > 0][1] for _, _, value, _ in links] or "solid",
    )
    axes.add_collection(lines, autolim=False)
    faces = np.where(network.is_changed, BLACK, "white")
    axes.scatter(places[:, 0], places[:, 1], s=16, c=faces, edgecolors=BLACK, linewidths=0.6, zorder=3, clip_on=False)
    for label, place, (side, _), is_changed in zip(labels, places, network.places, network.is_changed):
        style: dict[str, Any] = {
            "ha": "left" if side > 0 else "right",
            "va": "center",
            "weight": "bold" if is_changed else None,
        }
        axes.annotate(label, place, (4 * np.sign(side), 0), textcoords="offset points", size="small", **style)


def _key() -> list[Line2D]:
    def line(label: str, value: float, alpha: float = 1.0, colour: str = "") -> Line2D:
        own, dashes = _LINES[value > 0]
        return Line2D([], [], color=colour or own, linestyle=dashes, linewidth=_width(value), alpha=alpha, label=label)

    def dot(label: str, face: str) -> Line2D:
        return Line2D([], [], linestyle="", marker="o", markersize=4, color=BLACK, markerfacecolor=face, label=label)

    return [
        line("positive", 0.6),
        line("negative", -0.6),
        line("strength 0.3", 0.3, colour=BLACK),
        line("strength 0.8", 0.8, colour=BLACK),
        line("link changed significantly", 0.6, colour=BLACK),
        line("other link", 0.6, _PALE, BLACK),
        dot("gene changed significantly", BLACK),
        dot("other gene", "white"),
    ]


def _evidence(view: SetView) -> str:
    row, column = view.row, view.results.headline
    parts = [] if np.isnan(row.effect) else [effect_statement(row.effect, row.effect_low, row.effect_high)]
    if column and not np.isnan(row[column]):
        parts.append(q_statement(column, row[column]) + ("" if view.is_significant else ", not significant"))
    if row.call == STANDS_OUT:
        parts.append(q_statement("background_q", row.background_q))
    return "; ".join(parts)


@styled
def network_figure(view: SetView, target: Target = None) -> Figure:
    """Draw all panels in one Axes, whose units are inches."""
    network = network_view(view)
    labels = [shortened(gene, _LONGEST_NAME) for gene in network.genes]
    font = FontProperties(size="small", weight="bold")
    line = 1.35 * font.get_size_in_points() / 72
    margin = 0.1 + max(text_to_path.get_text_width_height_descent(label, font, False)[0] for label in labels) / 72
    width = Canvas(target, 0, 0).width if target else PAGE_WIDTH * max(1.0, mpl.rcParams["font.size"] / 9)
    fitting = max(1, int(width / (2 * margin + _LEAST_DIAMETER)))
    n_columns = min(fitting, 2 if len(network.panels) == 4 else 3)
    n_rows, panel_width = -(-len(network.panels) // n_columns), width / n_columns
    diameter = max(_LEAST_DIAMETER / 2, min(panel_width - 2 * margin, 2.0))
    panel_height = max(diameter, _LEAST_HEIGHT, 1.15 * line * ((len(labels) + 1) // 2)) + 3 * line

    letters = Canvas.letters_in(width)
    heading = [wrapped(view.finding.name, int(0.8 * letters)), textwrap.fill(_evidence(view), letters)]
    note = textwrap.fill(network.note, int(1.2 * letters))
    key_columns = 4 if width > 50 * line * 0.8 else 2
    top = 1.25 * line * (sum(part.count("\n") + 1 for part in heading) + 0.3)
    bottom = line * (note.count("\n") + 2.1 + 1.15 * 8 / key_columns)
    height = top + n_rows * panel_height + bottom

    canvas = Canvas(target, width, height, is_placed_by_hand=True)
    axes = target if isinstance(target, Axes) else canvas.axes_at((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    axes.text(width / 2, 0.3 * line, heading[0], ha="center", va="top", weight="bold")
    axes.text(width / 2, top, heading[1], ha="center", va="bottom", size="small")
    for number, panel in enumerate(
        network.panels if n_columns == 3 else sorted(network.panels, key=lambda panel: panel.is_difference)
    ):
        row, column = divmod(number, n_columns)
        middle, upper = (column + 0.5) * panel_width, top + row * panel_height
        title = wrapped(
            f"Difference: {panel.title}" if panel.is_difference else panel.title, Canvas.letters_in(panel_width)
        )
        axes.text(middle, upper + 1.6 * line, title, ha="center", va="center")
        radii = np.array([diameter, 3 * line - panel_height]) / 2
        _draw_panel(
            axes, network, panel, [middle, upper + (panel_height + 2.6 * line) / 2] + radii * network.places, labels
        )
    axes.text(width / 2, height - 0.3 * line, note, ha="center", va="bottom", size="small", color="#444444")
    anchor = (0.5, (bottom - 0.4 * line) / height)
    axes.legend(
        handles=_key(), ncols=key_columns, loc="upper center", bbox_to_anchor=anchor, fontsize="small", borderaxespad=0
    )
    return canvas.figure
