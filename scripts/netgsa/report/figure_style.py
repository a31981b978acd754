"""What the paper's figures have in common."""

from collections.abc import Sequence

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from netgsa.io.atomic import replacing
from netgsa.io.export import write_tsv

# Okabe and Ito's colours, which the colour-blind can tell apart. Markers or dashes repeat what they say.
BLACK, ORANGE, SKY, GREEN, BLUE, RED, PINK, GREY = (
    "#000000", "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7", "#888888",
)  # fmt: skip

mpl.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "pdf.fonttype": 42,
        "text.parse_math": False,
    }
)


def new_figure(width: float, height: float) -> Figure:
    return Figure((width, height), layout="constrained")


def save_figure(figure: Figure, numbers: pd.DataFrame, paths: Sequence[str], note: str = "") -> None:
    """`paths` are those of the PDF, the PNG and the TSV."""
    if note:
        figure.supxlabel(note, color=RED, fontsize=9)
    for path in paths[:2]:
        with replacing(path) as temporary:
            figure.savefig(temporary, dpi=200)
    write_tsv(paths[2], [numbers], digits=6)
