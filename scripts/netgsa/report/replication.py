"""The figures and the page of a replication."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from netgsa.io.output.atomic import write_text
from netgsa.io.output.tsv import write_tsv
from netgsa.methods.replication import pair_fishers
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
    styled,
    wrapped,
)
from netgsa.report.templating import embedded, templates
from netgsa.results.caveats import caveats
from netgsa.results.names import comparison_words, group_names, stand_in_mark
from netgsa.results.replication import (
    AGAIN,
    ERRORS_IN_INTERVAL,
    REPLICATES,
    WORTH_RETAINING,
    Cohort,
    ReplicationTables,
    results_text,
    retains_little,
    verdicts,
)
from netgsa.runtime.installation import VERSION

REPLICATION_FILES = ("report.html", "replication_network.tsv", "replication.tsv")
MOST_DRAWN, MOST_SET_FIGURES, MOST_ROWS = 20, 3, 300
_PANELS_ACROSS = 2


@styled
def retained_figure(replication: ReplicationTables, target: Target = None) -> Figure:
    """Draw the share of each leading set's change that each cohort retains, with its interval."""
    sets, n_cohorts = replication.leading[:MOST_DRAWN], len(replication.cohorts)
    canvas = Canvas(target, PAGE_WIDTH, 2.0 + max(len(sets), 4) * (0.22 + 0.12 * n_cohorts))
    axes = canvas.axes()
    for level, style in ((0.0, "-"), (WORTH_RETAINING, ":"), (1.0, "--")):
        axes.axvline(level, color=GREY, linewidth=0.7, linestyle=style)
    keys = []
    for number, (cohort, table) in enumerate(zip(replication.cohorts, replication.by_cohort)):
        rows = table.loc[sets]
        heights = np.arange(len(sets)) + 0.7 * ((number + 0.5) / n_cohorts - 0.5)
        colour, marker = group_style(number)
        axes.errorbar(rows.retained, heights, xerr=ERRORS_IN_INTERVAL * rows.retained_se, fmt="none", color=colour)
        faces = np.where(rows.call.isin([AGAIN, REPLICATES]), colour, "white")
        axes.scatter(rows.retained, heights, 28, faces, marker=marker, edgecolors=colour, zorder=3)
        for height, call in zip(heights[rows.retained.isna()], rows.call[rows.retained.isna()]):
            axes.annotate(f"{call}; no estimate", (0.02, height), color=colour, fontsize="small", va="center")
        keys.append(Line2D([], [], color=colour, marker=marker, label=wrapped(cohort.name, 28, 1)))
    names = replication.discovery.table.gene_set[sets]
    axes.set_yticks(range(len(sets)), [wrapped(name, 44) for name in names], fontsize="small")
    axes.set(ylim=(max(len(sets), 1) - 0.5, -0.5), xlabel="Retained: the change in this cohort ÷ that in the discovery")
    canvas.legend(keys, min(n_cohorts, 4))
    which = (
        f"The first {len(sets)} of {len(replication.leading):,} sets"
        if len(sets) < len(replication.leading)
        else "Sets"
    )
    title = wrapped(f"{which} of {replication.name}, in other cohorts", 90, 1)
    canvas.title(title, "A filled dot replicated. A line is two standard errors either way.")
    return canvas.figure


def _changes(replication: ReplicationTables, cohort: Cohort, genes: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """Return each pair's change in correlation in both cohorts, and what it is from and to.

    Of several unordered groups, it is that between the two which differ most in the discovery.
    """
    first, second = cohort.alignment.discovery, cohort.alignment.other
    one, other = (
        np.tanh(side.design.pooling @ pair_fishers(side.base[genes], side.design)) for side in (first, second)
    )
    high, low = 0, len(one) - 1
    if len(first.design.dose):
        return one[0] - one[-1], other[0] - other[-1], f"lowest minus highest {first.design.column}"
    if not first.design.has_direction:
        high, low = divmod(int(np.square(one[:, None] - one).sum(axis=2).argmax()), len(one))
    other = other[np.argsort(cohort.groups)]
    names = group_names(first.design)
    return one[high] - one[low], other[high] - other[low], f"{names[high]} minus {names[low]}"


def _draw_pairs(axes: Axes, replication: ReplicationTables, cohort: Cohort, row: pd.Series) -> str:
    genes = cohort.rows_of(replication.discovery.study.members[row.name])
    size = f", retained {row.retained:.2f}" if pd.notna(row.retained) else ""
    axes.set(title=f"{row.call}{size}\n{row.n_genes} shared genes", aspect=1)
    axes.set(xlabel=wrapped(f"Change in {replication.name}", 40), ylabel=wrapped(f"Change in {cohort.name}", 40))
    if len(genes) < 2:
        return ""
    x, y, direction = _changes(replication, cohort, genes)
    limit = 1.05 * max(0.3, np.abs(x).max(), np.abs(y).max())
    axes.set(xlim=(-limit, limit), ylim=(-limit, limit))
    for line in (axes.axhline, axes.axvline):
        line(0, color="#dddddd", linewidth=0.8)
    opacity = float(np.clip(12 / np.sqrt(len(x)), 0.08, 0.8))
    axes.scatter(x, y, 6 if len(x) > 500 else 14, BLUE, alpha=opacity, linewidths=0, rasterized=True)
    axes.axline((0, 0), slope=1, color=RED, linewidth=0.9, linestyle="--")
    return direction


@styled
def pairs_figure(replication: ReplicationTables, position: int, target: Target = None) -> Figure:
    """Draw one set's pairs, with the change in the discovery against that in each other cohort."""
    count = len(replication.cohorts)
    across, down = min(count, _PANELS_ACROSS), -(-count // _PANELS_ACROSS)
    height = 3.7 * down + 0.9
    canvas, directions = Canvas(target, max(3.6 * across, 5.0), height, is_placed_by_hand=True), []
    for number, (cohort, table) in enumerate(zip(replication.cohorts, replication.by_cohort)):
        row, column = divmod(number, across)
        place = (column + 0.2) / across, (3.7 * (down - 1 - row) + 0.55) / height, 0.72 / across, 2.6 / height
        directions.append(_draw_pairs(canvas.axes_at(place), replication, cohort, table.loc[position]))
    lines = [
        replication.discovery.study.set_names[position],
        f"Each dot is a pair's change in correlation ({max(directions)}). On the dashed line, it is the same in both.",
        *(f"In {replication.name}: {caveat.label}." for caveat in caveats(replication.discovery, position)),
    ]
    canvas.title(*lines)
    return canvas.figure


def write_replication(replication: ReplicationTables, folder: Path) -> None:
    """Write the table, the figures and the page."""
    mark = stand_in_mark(replication.discovery.study)
    write_tsv(folder / "replication.tsv", replication.table.assign(**mark))
    write_tsv(folder / "replication_network.tsv", replication.network_table.assign(**mark))
    names = replication.discovery.study.set_names
    figures = {"replication": retained_figure(replication)}
    for rank, position in enumerate(replication.leading[:MOST_SET_FIGURES], 1):
        figures[file_stem(rank, names[position])] = pairs_figure(replication, position)
    for stem, figure in figures.items():
        save_pictures(
            figure,
            [folder / f"figures/{stem}.png", folder / f"figures/{stem}.pdf"],
            bool(replication.discovery.study.stand_in),
        )
    others = replication.discovery.significant.index.difference(replication.leading, sort=False)
    shown = replication.leading.append(others)[:MOST_ROWS]
    page = (
        templates()
        .get_template("replication.html")
        .render(
            replication=replication,
            comparison=comparison_words(replication.discovery.study.design),
            pictures=[embedded(folder / f"figures/{stem}.png") for stem in figures],
            shown=shown,
            labels={
                position: [caveat.label for caveat in caveats(replication.discovery, position)] for position in shown
            },
            verdicts=verdicts(replication),
            results_text=results_text(replication),
            retains_little=[retains_little(table) for table in replication.by_cohort],
            errors=ERRORS_IN_INTERVAL,
            version=VERSION,
        )
    )
    write_text(folder / "report.html", page)
