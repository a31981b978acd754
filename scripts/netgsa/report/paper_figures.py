"""The paper's two figures for one study, each with its numbers; and where a set stands in DiffNet's order."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from netgsa.methods.diffnet.multisplit import one_set
from netgsa.report.figure_style import BLACK, BLUE, GREY, ORANGE, RED, new_figure, save_figure, styled
from netgsa.results.names import q_text, stand_in_mark
from netgsa.results.table import ResultTables
from netgsa.settings import PAPER_LEVEL

_KINDS = {"neither": (GREY, "o"), "Classic": (BLUE, "s"), "Net(MS)": (RED, "^"), "both": (BLACK, "D")}
_ROW_HEIGHT, _NOTE_HEIGHT = 4.3, 0.7  # inches, for a set that is drawn and for one that is only named


def by_diffnet(table: pd.DataFrame) -> pd.DataFrame:
    """Sort the sets that DiffNet tested, best first."""
    return table.dropna(subset="diffnet_q").sort_values(["diffnet_q", "diffnet_p"], kind="stable")


def rank_of(table: pd.DataFrame, name: str) -> int | None:
    """Return 1 more than the number of sets with a smaller q, or the same q and a smaller p. None if it has no q."""
    tested = by_diffnet(table).set_index("gene_set")
    if name not in tested.index:
        return None
    q_value, p_value = tested.diffnet_q[name], tested.diffnet_p[name]
    return 1 + int(
        ((tested.diffnet_q < q_value) | ((tested.diffnet_q == q_value) & (tested.diffnet_p < p_value))).sum()
    )


def standing(table: pd.DataFrame, name: str) -> str:
    """Give a set's rank and q, and say whether it is significant; or say why it has neither."""
    if name not in set(table.gene_set):
        return "not among the tested sets"
    row = table.set_index("gene_set").loc[name]
    if pd.isna(row.diffnet_q):
        return f"removed by the normality filter, which left {row.diffnet_genes:.0f} of its {row.n_genes} genes"
    ties = int(((table.diffnet_q == row.diffnet_q) & (table.diffnet_p == row.diffnet_p)).sum()) - 1
    rank = f"rank {rank_of(table, name)} of {table.diffnet_q.count()}" + (f" (tied with {ties} more)" if ties else "")
    q_value = f"q {q_text(row.diffnet_q)}" if q_text(row.diffnet_q)[0] == "<" else f"q = {q_text(row.diffnet_q)}"
    call = f"{'significant' if row.diffnet_q <= PAPER_LEVEL else 'not significant'} at {PAPER_LEVEL:.0%}"
    return f"{rank}, {q_value}, {call}" + (", out of DiffNet's range" if row.diffnet_in_range == "no" else "")


def _heading(results: ResultTables) -> str:
    design = results.study.design
    groups = " against ".join(f"{size} {group}" for group, size in zip(design.groups, design.sizes))
    return ": ".join(filter(None, [results.study.title, f"{groups}, {results.settings.splits} splits"]))


def _filtered(results: ResultTables) -> str:
    data, study = results.paper.data, results.study
    if not results.settings.normality_filter:
        return "The normality filter was off."
    return (
        f"The normality filter removed {data.genes_not_normal:,} of {study.n_set_genes:,} genes, "
        f"and {len(study.members) - len(data.testable):,} of {len(study.members):,} sets."
    )


@styled
def scatter_figure(results: ResultTables) -> tuple[Figure, pd.DataFrame]:
    """Draw each tested set's DiffNet q against its Classic q."""
    table = by_diffnet(results.table)
    by_classic, by_network = table.classic_q <= PAPER_LEVEL, table.diffnet_q <= PAPER_LEVEL
    kinds = np.select([by_classic & by_network, by_classic, by_network], ["both", "Classic", "Net(MS)"], "neither")
    table = table[["gene_set", "classic_q", "diffnet_q"]].assign(
        significant=kinds, diffnet_in_range=table.diffnet_in_range
    )
    figure = new_figure(6, 5.6)
    axes = figure.subplots()
    for kind, (colour, marker) in _KINDS.items():
        rows = table[table.significant == kind]
        points = -np.log10(rows.classic_q), -np.log10(rows.diffnet_q)
        axes.plot(*points, marker, color=colour, markersize=5, mfc="none", label=f"{kind} ({len(rows)})")
    rows = table[table.diffnet_in_range == "no"]
    label = f"out of DiffNet's range ({len(rows)})"
    axes.plot(-np.log10(rows.classic_q), -np.log10(rows.diffnet_q), "x", color=ORANGE, markersize=7, label=label)
    for line in (axes.axhline, axes.axvline):
        line(-np.log10(PAPER_LEVEL), color=GREY, linewidth=0.6, linestyle="--")
    axes.set(xlabel="Classic, −log10 adjusted p", ylabel="Net(MS), −log10 adjusted p")
    axes.legend(title="Significant at 10%", loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, handletextpad=0.1)
    figure.suptitle(_heading(results))
    axes.set_title(_filtered(results), fontsize=8.5)
    return figure, table


def _draw_set(row: SubFigure, results: ResultTables, position: int) -> pd.DataFrame:
    """Draw a set's network in each group, and its p-values over the splits. Returns the numbers."""
    study = results.study
    genes = np.take(study.genes, results.paper.data.members[position])
    networks, single_p = one_set(results.paper.data, position, results.settings)
    *maps, histogram = row.subplots(1, 3, width_ratios=[1, 1, 0.8])
    first, second = np.triu_indices(len(genes), 1)
    numbers = []
    for axes, group, network in zip(maps, study.design.groups, networks):
        image = axes.imshow(network, cmap="Blues", vmin=0, vmax=np.nan_to_num(networks).max() or 1)
        size = min(8, 210 / len(genes))
        axes.set_xticks(range(len(genes)), genes, rotation=90, fontsize=size)
        axes.set_yticks(range(len(genes)), genes, fontsize=size)
        axes.spines[:].set_visible(True)
        axes.set_title(group)
        pairs = {"group": group, "gene_1": genes[first], "gene_2": genes[second]}
        numbers.append(pd.DataFrame({"quantity": "partial_correlation", **pairs, "value": network[first, second]}))
    row.colorbar(image, ax=maps, shrink=0.8, pad=0.02, label="Median absolute partial correlation")
    single_p = single_p[~np.isnan(results.paper.diffnet.single_p[:, position])]
    histogram.hist(single_p, bins=20, range=(0, 1), color=GREY, edgecolor="white")
    histogram.yaxis.set_major_locator(MaxNLocator(integer=True))
    histogram.set(title=f"The {len(single_p)} single splits that ran", xlabel="p-value", ylabel="Splits")
    numbers.append(pd.DataFrame({"quantity": "single_split_p", "value": single_p}))
    return pd.concat(numbers).assign(gene_set=study.set_names[position])


@styled
def top_set_figure(results: ResultTables, papers_set: str | None) -> tuple[Figure, pd.DataFrame]:
    """Draw the paper's top set, and under it the set that comes first here, if that is another."""
    table = results.table
    roles = {papers_set: "The paper's top set"} if papers_set else {}
    if not papers_set or rank_of(table, papers_set) != 1:
        first_here = by_diffnet(table).gene_set.tolist() or table.gene_set.tolist()
        roles[first_here[0]] = "First here" if papers_set else "DiffNet's top set"
    heights = [_ROW_HEIGHT if rank_of(table, name) else _NOTE_HEIGHT for name in roles]
    figure = new_figure(11.5, 0.4 + sum(heights))
    figure.suptitle(_heading(results))
    rows = figure.subfigures(len(roles), 1, squeeze=False, height_ratios=heights)[:, 0]
    numbers = []
    for row, (name, role) in zip(rows, roles.items()):
        row.suptitle(textwrap.fill(f"{role}, {name}: {standing(table, name)}", 130), fontsize=10, fontweight="bold")
        if rank_of(table, name):
            numbers.append(_draw_set(row, results, results.study.set_names.index(name)))
        else:
            row.subplots().set_axis_off()
    # The table starts with the set that comes first here.
    return figure, pd.concat(numbers[::-1] or [table[["gene_set"]][:0]])


def write_paper_figures(results: ResultTables, folder: Path, papers_set: str | None = None, note: str = "") -> None:
    """Write both figures as PDF and PNG, with their numbers. `note` is printed under them."""
    study = results.study
    note = study.stand_in or ("Real values, but not the paper's own" if study.real_stand_in else note)
    figures = {"scatter": scatter_figure(results), "top_set": top_set_figure(results, papers_set)}
    for name, (figure, numbers) in figures.items():
        paths = [str(folder / f"{name}.{ending}") for ending in ("pdf", "png", "tsv")]
        save_figure(figure, numbers.assign(**stand_in_mark(study)), paths, note, bool(study.stand_in))
