"""What all figures have in common."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar, cast

import matplotlib as mpl
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from netgsa.errors import InputError
from netgsa.io.output.atomic import replacing
from netgsa.io.output.tsv import write_tsv

# Okabe and Ito's colours, which the colour-blind can tell apart. Markers or dashes repeat what they say.
BLACK, ORANGE, SKY, GREEN, BLUE, RED, PINK, GREY = (
    "#000000", "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7", "#888888",
)  # fmt: skip
GROUP_COLOURS = (RED, BLUE, GREEN, PINK, ORANGE, SKY, BLACK)

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "text.parse_math": False,
}

PAGE_WIDTH = 7.2  # inches: both columns of a journal's page
Target = Axes | SubFigure | Figure | None
_SAVING: dict[str, Any] = {".pdf": {"metadata": {"CreationDate": None}}, ".png": {"pil_kwargs": {"compress_level": 3}}}

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def styled(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Apply our style only inside the function, and only where the user has not chosen another."""

    @wraps(function)
    def in_style(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        with mpl.rc_context(
            {key: value for key, value in _STYLE.items() if mpl.rcParams[key] == mpl.rcParamsDefault[key]}
        ):
            return function(*arguments, **options)

    return in_style


def group_style(group: int) -> tuple[str, str]:
    """Return a group's colour and marker."""
    return GROUP_COLOURS[group % len(GROUP_COLOURS)], "oDs^vP"[group % 6]


class _Figure(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Keep text as text in PDF and SVG, whoever saves it."""
        styled(super().savefig)(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows it even where pyplot was never loaded."""
        self.savefig(picture := io.BytesIO(), format="png", dpi=110)
        return picture.getvalue()


def new_figure(width: float, height: float, layout: Literal["constrained"] | None = "constrained") -> Figure:
    """Make a figure of this size in inches, without pyplot."""
    return _Figure((width, height), layout=layout)


def size_of(target: Axes | SubFigure | Figure) -> tuple[float, float]:
    """Return the width and the height, in inches, of the place that the user gave."""
    if not isinstance(target, Axes | FigureBase):
        raise InputError(f"ax is a {type(target).__name__}. Pass one Matplotlib Axes or subfigure.")
    dpi = cast(Figure, target.get_figure(root=True)).dpi
    return target.bbox.width / dpi, target.bbox.height / dpi


class Canvas:
    """Where a plot goes: a figure of its own, or the user's Axes or subfigure. Sizes are in inches."""

    def __init__(self, target: Target, width: float, height: float, is_placed_by_hand: bool = False) -> None:
        self._host = (
            new_figure(width, height, None if is_placed_by_hand else "constrained") if target is None else target
        )
        self.width = size_of(self._host)[0]
        self.figure = cast(Figure, self._host.get_figure(root=True))

    def axes(self) -> Axes:
        """Return the one panel."""
        return self._host if isinstance(self._host, Axes) else self._host.add_subplot()

    def axes_at(self, place: tuple[float, float, float, float]) -> Axes:
        """Add a panel, by its left, bottom, width and height as shares of the whole."""
        if not isinstance(self._host, Axes):
            return self._host.add_axes(place)
        self._host.set_axis_off()
        return self._host.inset_axes(place)

    def title(self, *paragraphs: str) -> None:
        """Head the whole, in lines that fit its width."""
        text = "\n".join(textwrap.fill(paragraph, self.letters_in(self.width)) for paragraph in paragraphs)
        if isinstance(self._host, Axes):
            self._host.set_title(text)
        else:
            self._host.suptitle(text)

    def legend(self, handles: Sequence[Artist], columns: int, note: str = "") -> None:
        """Put a key under the whole, and a note above that."""
        place: dict[str, Any] = {"loc": "lower center"}
        if isinstance(self._host, Axes):
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 7}
        elif isinstance(self.figure.get_layout_engine(), ConstrainedLayoutEngine):
            place = {"loc": "outside lower center"}
        self._host.legend(handles=handles, ncols=columns, title=note, fontsize="small", title_fontsize="small", **place)

    @staticmethod
    def letters_in(inches: float) -> int:
        """Count the letters of running text that fit in this width."""
        return max(20, int(inches * 72 / (0.58 * mpl.rcParams["font.size"])))


@styled
def save_pictures(figure: Figure, paths: Sequence[str | Path], stand_in: bool = False) -> None:
    """Save the figure in the format that each path's ending names."""
    if stand_in:
        size = 4.5 * figure.get_figwidth()
        figure.text(0.5, 0.5, "MADE-UP VALUES", size=size, color=RED, alpha=0.2, rotation=15, ha="center", va="center")
    for path in paths:
        with replacing(path) as temporary, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables and the page have the whole name
            figure.savefig(temporary, dpi=200, **_SAVING[temporary.suffix])
        figure.set_layout_engine("none")  # the layout takes as long as the drawing, and is done


@styled
def save_figure(
    figure: Figure, numbers: pd.DataFrame, paths: Sequence[str], note: str = "", stand_in: bool = False
) -> None:
    """Save a figure with its numbers. `paths` are those of the PDF, the PNG and the TSV."""
    if note:
        figure.supxlabel(note, color=RED, fontsize=9)
    save_pictures(figure, paths[:2], stand_in)
    write_tsv(paths[2], numbers, digits=6)


def wrapped(name: str, width: int, lines: int = 2) -> str:
    """Break a long name at its spaces and underscores, and cut off what does not fit."""
    broken = textwrap.wrap(name.replace("_", "_ "), width, max_lines=lines, placeholder="…")
    return "\n".join(line.replace("_ ", "_") for line in broken)


def shortened(name: str, most: int) -> str:
    """Cut the middle out of a long name. Probes and compounds differ at either end."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most + most // 2 :]}"


def file_stem(rank: int, name: str, kind: str = "set") -> str:
    """Name a set's figure by its rank and a safe form of its name."""
    return f"{kind}_{rank}_{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:80]}"
