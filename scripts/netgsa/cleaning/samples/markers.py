"""Marker covariates: measured genes whose mean stands for a factor, such as the amount of muscle."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.genes.names import match_genes
from netgsa.cleaning.samples.arranged import Samples
from netgsa.cleaning.samples.selection import Selection
from netgsa.cleaning.samples.study_design import check_sizes
from netgsa.design import Design
from netgsa.errors import InputError, examples
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option


def _marker_names(text: str, measured: set[str]) -> set[str]:
    """Split a covariate at each +, except those inside a measured name, as in NAD+ or Na+/K+."""
    parts, names = text.split("+"), set()
    while parts:
        longest = max(count for count in range(1, len(parts) + 1) if count == 1 or "+".join(parts[:count]) in measured)
        names.add("+".join(parts[:longest]).strip())
        parts = parts[longest:]
    return names


def find_markers(selection: Selection, measured: list[str]) -> dict[str, list[str]]:
    """Return the genes of each covariate that names no column, as the expression data spell them."""
    markers = {}
    for name in selection.comparison.markers:
        asked = _marker_names(name, set(measured))
        found = match_genes(asked, filter(None, measured), Journal())
        if len(found) < len(asked):
            lacking = examples(sorted(asked - found.keys()))
            raise InputError(
                f"{selection.sheet.table.name}: there is no column {name!r}, and no gene {lacking} was measured. "
                f"The columns are {examples(selection.sheet.columns, 30)}. Name one with {option('covariates')}, "
                "or measured genes joined by +."
            )
        markers[name] = sorted(set(found.values()))
    return markers


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Score one gene in one cell. Ties take their mean rank, and gaps stay."""
    present = ~np.isnan(values)
    _, tie, counts = np.unique(values[present], return_inverse=True, return_counts=True)
    quantiles = (np.cumsum(counts) - (counts - 1) / 2 - 0.375) / (present.sum() + 0.25)
    scores = np.full(len(values), np.nan)
    scores[present] = np.array([NormalDist().inv_cdf(quantile) for quantile in quantiles])[tie]
    return scores


def _marker_column(values: np.ndarray, design: Design) -> np.ndarray:
    """Average the genes' scores. A sample that lacks all of them gets the middle, 0."""
    scores = np.array([np.concatenate(list(map(_normal_scores, design.split_cells(gene)))) for gene in values])
    return np.nansum(scores, axis=0) / np.maximum(1, np.count_nonzero(~np.isnan(scores), axis=0))


def add_marker_covariates(
    genes: GeneMatrix, samples: Samples, markers: dict[str, list[str]], journal: Journal
) -> tuple[GeneMatrix, Samples]:
    """Add each marker covariate to the design, and take its genes out of the sets and the pool."""
    if not markers:
        return genes, samples
    design = samples.design
    used: set[str] = set()
    for name, marker_genes in markers.items():
        values = genes.values[[genes.names.index(gene) for gene in marker_genes]]
        column = _marker_column(values, design)
        if not column.any():
            raise InputError(f"The genes of the covariate {name!r} do not vary within the groups. Choose others.")
        design = replace(
            design, adjustment=np.column_stack([design.adjustment, column]), covariates=[*design.covariates, name]
        )
        journal.notes.append(f"Covariate {name!r}: the mean normal score of these genes within each group.")
        if lacking := np.compress(np.isnan(values).all(axis=0), samples.names).tolist():
            journal.warnings.append(
                f"The samples {examples(lacking)} lack every gene of the covariate {name!r}, and get their group's "
                "typical value for it. Add markers that were measured in all samples."
            )
        used.update(marker_genes)
    check_sizes(design, samples.source, Journal())
    for gene in used:
        journal.skip("gene", gene, "part of a marker covariate")
    return genes.take(np.flatnonzero([gene not in used for gene in genes.names])), replace(samples, design=design)
