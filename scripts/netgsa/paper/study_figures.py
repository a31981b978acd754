"""The paper's two figures for one study, each with its numbers."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from netgsa.errors import InputError
from netgsa.methods.diffnet.multisplit import median_networks
from netgsa.report.figure_style import BLACK, BLUE, GREY, RED, new_figure, styled
from netgsa.results.table import ResultTables

LEVEL = 0.1
_KINDS = {"neither": (GREY, "o"), "Classic": (BLUE, "s"), "Net(MS)": (RED, "^"), "both": (BLACK, "D")}


def _by_diffnet(results: ResultTables) -> pd.DataFrame:
    ranked = results.table.dropna(subset="diffnet_q").sort_values(["diffnet_q", "diffnet_p"], kind="stable")
    if ranked.empty:
        raise InputError("DiffNet tested no set, so there is nothing to draw. Check splits and skipped.tsv.")
    return ranked


@styled
def scatter_figure(results: ResultTables) -> tuple[Figure, pd.DataFrame]:
    """Draw each set's DiffNet q against its Classic q."""
    table = _by_diffnet(results)
    by_classic, by_diffnet = table.classic_q <= LEVEL, table.diffnet_q <= LEVEL
    kinds = np.select([by_classic & by_diffnet, by_classic, by_diffnet], ["both", "Classic", "Net(MS)"], "neither")
    table = table[["gene_set", "classic_q", "diffnet_q"]].assign(
        significant=kinds, diffnet_in_range=table.diffnet_in_range
    )
    drawn = table[table.diffnet_in_range == "yes"]  # the others would look like evidence of no change
    figure = new_figure(5.2, 4.8)
    axes = figure.subplots()
    for kind, (colour, marker) in _KINDS.items():
        rows = drawn[drawn.significant == kind]
        points = -np.log10(rows.classic_q), -np.log10(rows.diffnet_q)
        axes.plot(*points, marker, color=colour, markersize=5, mfc="none", label=f"{kind} ({len(rows)})")
    for line in (axes.axhline, axes.axvline):
        line(-np.log10(LEVEL), color=GREY, linewidth=0.6, linestyle="--")
    axes.set(xlabel="Classic, −log10 adjusted p", ylabel="Net(MS), −log10 adjusted p")
    axes.legend(
        title="Significant at 10%",
        loc="upper center",
        bbox_to_anchor=(0.5, -0.13),
        ncols=4,
        columnspacing=0.6,
        handletextpad=0.1,
    )
    left_out = f"\nNot drawn: {len(table) - len(drawn)} sets out of DiffNet's range" if len(drawn) < len(table) else ""
    axes.set_title(f"{' against '.join(results.study.design.groups)}\nTop set: {table.gene_set.iloc[0]}{left_out}")
    return figure, table


@styled
def top_set_figure(results: ResultTables) -> tuple[Figure, pd.DataFrame]:
    """Draw the top set's network in each group, and its p-values over the splits."""
    position, study = _by_diffnet(results).index[0], results.study
    genes = np.take(study.genes, results.paper.data.members[position])
    networks = median_networks(results.paper.data, position, results.settings)
    single_p = results.paper.diffnet.single_p[:, position]
    figure = new_figure(11.5, 4.3)
    *maps, histogram = figure.subplots(1, 3, width_ratios=[1, 1, 0.8])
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
    figure.colorbar(image, ax=maps, shrink=0.8, pad=0.02, label="Median absolute partial correlation")
    single_p = single_p[~np.isnan(single_p)]
    histogram.hist(single_p, 20, (0, 1), color=GREY, edgecolor="white")
    histogram.yaxis.set_major_locator(MaxNLocator(integer=True))
    histogram.set(title="Single splits", xlabel="p-value", ylabel="Splits")
    numbers.append(pd.DataFrame({"quantity": "single_split_p", "value": single_p}))
    figure.suptitle(study.set_names[position])
    return figure, pd.concat(numbers).assign(gene_set=study.set_names[position])
