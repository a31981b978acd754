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

from netgsa.errors import InputError
from netgsa.report.figure_style import BLACK, BLUE, PAGE_WIDTH, RED, Canvas, Target, shortened, size_of, styled, wrapped
from netgsa.report.network_view import MOST_GENES, NetworkView, Panel, network_view
from netgsa.report.set_view import SetView
from netgsa.results.names import effect_statement, q_statement
from netgsa.results.table import STANDS_OUT

# Dashes repeat the sign, and darkness the significance, so that both survive in grey.
_LINES: dict[bool, tuple[str, Any]] = {True: (RED, "solid"), False: (BLUE, (0, (2.5, 1.2)))}
_THINNEST, _WIDTH_OF_ONE = 0.25, 1.7
_PALE, _ALL_PALE = 0.3, 0.7  # the opacity of other links: beside significant ones, and where there is none
_FEWEST_GENES, _TITLE_LINES = 4, 2.6
_LONGEST_NAME, _LEAST_DIAMETER, _USUAL_HEIGHT = 22, 0.85, 1.5  # letters, and inches
# A link bows towards the centre, or that between two neighbours would hide behind the genes beside them.
_BOW = np.array([[(1 - along) ** 2, 2 * along * (1 - along), along**2] for along in np.linspace(0, 1, 12)])


def _width(value: float) -> float:
    return _THINNEST + _WIDTH_OF_ONE * min(abs(value), 1.2) ** 1.5


def _paleness(network: NetworkView) -> float:
    return _PALE if any(is_changed for panel in network.panels for *_, is_changed in panel.links) else _ALL_PALE


def _draw_panel(axes: Axes, network: NetworkView, panel: Panel, places: np.ndarray) -> None:
    links = sorted(panel.links, key=lambda link: (link[3], abs(link[2])))
    ends = [(places[first], places[second]) for first, second, _, _ in links]
    centre, pale = places.mean(axis=0), _paleness(network)
    lines = LineCollection(
        [_BOW @ [one, 0.6 * (one + other) / 2 + 0.4 * centre, other] for one, other in ends],
        colors=[to_rgba(_LINES[value > 0][0], 1.0 if is_changed else pale) for _, _, value, is_changed in links],
        linewidths=[_width(value) for _, _, value, _ in links],
        linestyles=[_LINES[value > 0][1] for _, _, value, _ in links] or "solid",
    )
    axes.add_collection(lines, autolim=False)
    faces = np.where(network.is_changed, BLACK, "white")
    axes.scatter(places[:, 0], places[:, 1], s=16, c=faces, edgecolors=BLACK, linewidths=0.6, zorder=3, clip_on=False)
    for gene, place, (side, _), is_changed in zip(network.genes, places, network.places, network.is_changed):
        style: dict[str, Any] = {
            "ha": "left" if side > 0 else "right",
            "va": "center",
            "weight": "bold" if is_changed else None,
        }
        label = shortened(gene, _LONGEST_NAME)
        axes.annotate(label, place, (4 * np.sign(side), 0), textcoords="offset points", size="small", **style)


def _key(network: NetworkView) -> list[Line2D]:
    def line(label: str, value: float, alpha: float = 1.0, colour: str = "") -> Line2D:
        own, dashes = _LINES[value > 0]
        return Line2D([], [], color=colour or own, linestyle=dashes, linewidth=_width(value), alpha=alpha, label=label)

    def dot(label: str, face: str) -> Line2D:
        return Line2D([], [], linestyle="", marker="o", markersize=4, color=BLACK, markerfacecolor=face, label=label)

    key = [line("positive", 0.6), line("negative", -0.6)]
    key += [line("strength 0.3", 0.3, colour=BLACK), line("strength 0.8", 0.8, colour=BLACK)]
    if _paleness(network) == _PALE:
        key += [line("link changed significantly", 0.6, colour=BLACK), line("other link", 0.6, _PALE, BLACK)]
    if any(network.is_changed):
        key += [dot("gene changed significantly", BLACK), dot("other gene", "white")]
    return key


def _evidence(view: SetView) -> str:
    row, column = view.row, view.results.headline
    parts = [] if np.isnan(row.effect) else [effect_statement(row.effect, row.effect_low, row.effect_high)]
    if column and not np.isnan(row[column]):
        parts.append(q_statement(column, row[column]) + ("" if view.is_significant else ", not significant"))
    if row.call == STANDS_OUT:
        parts.append(q_statement("background_q", row.background_q))
    return "; ".join(parts)


class _Frame:
    """The room that each part of the figure needs at this width, in inches."""

    def __init__(self, view: SetView, network: NetworkView, width: float) -> None:
        font = FontProperties(size="small", weight="bold")
        labels = [shortened(gene, _LONGEST_NAME) for gene in network.genes]
        margin = 0.1 + max(text_to_path.get_text_width_height_descent(label, font, False)[0] for label in labels) / 72
        self.line = line = 1.3 * font.get_size_in_points() / 72
        fitting = max(1, int(width / (2 * margin + _LEAST_DIAMETER)))
        self.n_columns = min(fitting, 2 if len(network.panels) == 4 else 3)
        self.n_rows = -(-len(network.panels) // self.n_columns)
        self.diameter = max(_LEAST_DIAMETER / 2, min(width / self.n_columns - 2 * margin, 2.0))
        letters = Canvas.letters_in(width)
        self.heading = [wrapped(view.finding.name, int(0.8 * letters)), textwrap.fill(_evidence(view), letters)]
        self.note = textwrap.fill(network.note, int(1.2 * letters))
        n_keys = len(_key(network))
        self.key_columns = n_keys // 2 if width > 42 * line else 2
        self.top = 1.25 * line * (sum(part.count("\n") + 1 for part in self.heading) + 0.3)
        self.bottom = line * (self.note.count("\n") + 2.1 + 1.15 * n_keys / self.key_columns)
        self.labels_height = line * ((len(labels) + 1) // 2)

    def height(self, of_a_network: float) -> float:
        """Return the height of the whole."""
        return self.top + self.n_rows * (of_a_network + _TITLE_LINES * self.line) + self.bottom


def _fitted(view: SetView, width: float, height: float) -> tuple[NetworkView, _Frame]:
    """Show as many genes as the height has room for, so that no label has to shrink or overlap."""
    for most_genes in range(MOST_GENES, _FEWEST_GENES - 1, -2):
        network = network_view(view, most_genes)
        frame = _Frame(view, network, width)
        if frame.height(frame.labels_height) <= height:
            return network, frame
    raise InputError(
        f"ax is {height:.1f} inches high, and this network needs {frame.height(frame.labels_height):.1f} at that "
        "width. Make it higher or wider, or choose a smaller font."
    )


@styled
def network_figure(view: SetView, target: Target = None) -> Figure:
    """Draw all panels in one Axes, whose units are inches."""
    width, height = (
        (PAGE_WIDTH * max(1.0, mpl.rcParams["font.size"] / 9), np.inf) if target is None else size_of(target)
    )
    network, frame = _fitted(view, width, height)
    if target is None:
        height = frame.height(max(frame.diameter, _USUAL_HEIGHT, 1.2 * frame.labels_height))
    canvas = Canvas(target, width, height, is_placed_by_hand=True)
    axes = target if isinstance(target, Axes) else canvas.axes_at((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    line = frame.line
    axes.text(width / 2, 0.3 * line, frame.heading[0], ha="center", va="top", weight="bold")
    axes.text(width / 2, frame.top, frame.heading[1], ha="center", va="bottom", size="small")
    panel_width, panel_height = width / frame.n_columns, (height - frame.top - frame.bottom) / frame.n_rows
    radii = np.array([frame.diameter, _TITLE_LINES * line - panel_height]) / 2
    panels = network.panels if frame.n_columns == 3 else sorted(network.panels, key=lambda panel: panel.is_difference)
    for number, panel in enumerate(panels):
        row, column = divmod(number, frame.n_columns)
        middle, upper = (column + 0.5) * panel_width, frame.top + row * panel_height
        title = wrapped(
            f"Difference: {panel.title}" if panel.is_difference else panel.title, Canvas.letters_in(panel_width)
        )
        axes.text(middle, upper + 1.3 * line, title, ha="center", va="center")
        centre = [middle, upper + (panel_height + (_TITLE_LINES - 0.2) * line) / 2]
        _draw_panel(axes, network, panel, centre + radii * network.places)
    axes.text(width / 2, height - 0.3 * line, frame.note, ha="center", va="bottom", size="small", color="#444444")
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, (frame.bottom - 0.4 * line) / height)}
    axes.legend(handles=_key(network), ncols=frame.key_columns, fontsize="small", borderaxespad=0, **place)
    return canvas.figure
