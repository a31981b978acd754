"""What the network picture of a set shows, on the page and in the figure alike."""

from typing import NamedTuple

import numpy as np

from netgsa.report.set_view import SetView
from netgsa.results.names import level_names, stratum_names

MOST_GENES = 20
CHANGED_LINKS_PER_GENE, OTHER_LINKS_PER_GENE = 1.25, 2
WEAKEST, ALWAYS_DRAWN = 0.3, 0.8  # of the correlations, or of their differences


class Panel(NamedTuple):
    """One group's network, or the difference between two."""

    title: str
    is_difference: bool
    links: list[tuple[int, int, float, bool]]  # two genes, the value, and whether it changed significantly


class NetworkView(NamedTuple):
    """The same genes in the same places, for each panel."""

    genes: list[str]
    is_changed: list[bool]
    places: list[tuple[float, float]]  # within the unit circle
    panels: list[Panel]
    note: str


def _genes_that_matter(view: SetView, most: int) -> list[int]:
    """Choose the ends of the clearest links, then the genes that changed most; with alike genes side by side."""
    pairs = view.finding.links
    ends = dict.fromkeys(int(end[link.pair]) for link in view.links for end in (pairs.first, pairs.second))
    by_change = np.argsort(-view.finding.gene_statistic, kind="stable").tolist()
    chosen = list(dict.fromkeys([*by_change[:3], *list(ends)[: 2 * most // 3], *by_change]))[:most]
    return view.clustered(np.sort(chosen)).tolist()


def _places(count: int) -> list[tuple[float, float]]:
    """Go round a circle in equal steps of height, so that level labels cannot overlap."""
    places = []
    for side, size in ((1, (count + 1) // 2), (-1, count // 2)):
        heights = side * (1 - (2 * np.arange(size) + 1) / size)
        places += [(round(side * float(np.sqrt(1 - height**2)), 3), round(float(height), 3)) for height in heights]
    return places


def _rows(view: SetView) -> list[tuple[list[int], tuple[int, int], str]]:
    """List the groups that stand side by side, the two whose difference follows them, and its title."""
    design, names = view.results.study.design, view.group_names
    if not design.is_interaction:
        one, other = view.compared
        return [(view.shown_groups, (one, other), f"{names[one]} − {names[other]}")]
    levels, rows = level_names(design), []
    for cells in design.cells_by_stratum:
        first, last = (levels[design.levels[cell]] for cell in cells[[0, -1]])
        stratum = stratum_names(design)[design.cell_strata[cells[0]]]
        rows.append((cells.tolist(), (cells[0], cells[-1]), f"{first} − {last}, {stratum}"))
    return rows


def network_view(view: SetView, most_genes: int = MOST_GENES) -> NetworkView:
    """Choose the genes and links of a set that are worth drawing."""
    genes, pairs, design = _genes_that_matter(view, most_genes), view.finding.links, view.results.study.design
    place_of = np.full(len(view.finding.genes), -1)
    place_of[genes] = np.arange(len(genes))
    first, second = place_of[pairs.first], place_of[pairs.second]
    is_shown = (first >= 0) & (second >= 0)
    most_changed, most_others = int(CHANGED_LINKS_PER_GENE * len(genes)), OTHER_LINKS_PER_GENE * len(genes)
    changed = list(dict.fromkeys(link.pair for link in view.links if is_shown[link.pair]))[:most_changed]
    is_changed = np.isin(np.arange(len(first)), changed)

    rows = _rows(view)
    by_group = [pairs.correlation[group] for groups, _, _ in rows for group in groups]
    differences = [pairs.correlation[one] - pairs.correlation[other] for _, (one, other), _ in rows]

    def weakest(panels: list[np.ndarray]) -> float:
        """One limit serves all panels of a kind, or a looser group would look as full as a tighter one."""
        crowded = [np.sort(np.abs(values[is_shown]))[-most_others - 1 : -most_others] for values in panels]
        return float(np.ceil(20 * np.concatenate([[WEAKEST], *crowded]).max() - 1e-9) / 20)

    def links(values: np.ndarray, least: float) -> list[tuple[int, int, float, bool]]:
        drawn = np.flatnonzero(is_changed | (is_shown & (np.abs(values) >= least)))
        return [
            (int(first[pair]), int(second[pair]), round(float(values[pair]), 2), bool(is_changed[pair]))
            for pair in drawn
        ]

    least, least_difference, panels = min(ALWAYS_DRAWN, weakest(by_group)), weakest(differences), []
    for (groups, _, title), difference in zip(rows, differences):
        for group in groups:
            heading = f"{view.group_names[group]} (n = {design.sizes[group]})"
            panels.append(Panel(heading, False, links(pairs.correlation[group], least)))
        panels.append(Panel(title, True, links(difference, least_difference)))

    n_genes, n_changed = len(view.finding.genes), len({link.pair for link in view.links})
    notes = [f"Shown are the {len(genes)} of {n_genes} genes that changed most."] if len(genes) < n_genes else []
    if n_changed > len(changed):
        notes.append(f"Of {n_changed:,} links that changed significantly, {len(changed)} are in bold.")
    which = "Pale links are" if n_changed else "No single link changed significantly. Drawn are"
    notes.append(f"{which} correlations beyond ±{least:.2g}, and differences beyond ±{least_difference:.2g}.")
    names, marked = view.finding.genes[genes].tolist(), [gene in view.genes for gene in genes]
    return NetworkView(names, marked, _places(len(genes)), panels, " ".join(notes))
