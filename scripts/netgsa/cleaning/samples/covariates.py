"""Covariates as a design matrix: columns of the sample table, and marker genes that stand for a factor."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import special

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.genes.names import match_genes
from netgsa.cleaning.samples.persons import looks_paired
from netgsa.cleaning.samples.selection import Samples, Selection
from netgsa.design import Design
from netgsa.errors import InputError, examples
from netgsa.io.sample_table import MOST_NUMBERED_CATEGORIES, Trait
from netgsa.networks.ranks import mean_ranks, rank_probabilities
from netgsa.runtime.wording import Journal, listed, option

_MOSTLY_NUMBERS = 0.8  # of a covariate's cells: a word among them is then more likely a slip than a category
_USUAL_CODES, _NINES = (-1, -9, -99, -999, -9999), re.compile(r"[789]+\d")
_MOST_CODES = 2  # at each end
_FAR_FOR_A_CODE, _FAR_FOR_ANY = 0.5, 5.0  # from the other values, in units of their range
_LEFT_OF_A_GROUP = 0.1  # with less of its variance left by the covariates, a group coincides with them


def _far_codes(values: np.ndarray) -> np.ndarray:
    """Find the whole numbers at either end that lie far from all others, as -9 and 999 do among ages."""
    distinct = np.unique(values)
    is_negative_code = len(distinct) > 3 and distinct[0] in _USUAL_CODES and distinct[1] > 0
    lone_negative = distinct[:1] if is_negative_code else distinct[:0]
    for low, high in product(range(_MOST_CODES, -1, -1), repeat=2):  # how many values to take off each end
        kept = distinct[low : len(distinct) - high]
        codes = np.setdiff1d(distinct, kept)
        if len(kept) < 2 or not len(codes) or (codes % 1).any() or np.isin(values, codes).mean() > 0.5:
            continue
        distances = np.maximum(kept[0] - codes, codes - kept[-1]) / np.ptp(kept)
        looks_like_code = (codes <= 0) | np.array([bool(_NINES.fullmatch(f"{code:.0f}")) for code in codes])
        if (distances > np.where(looks_like_code, _FAR_FOR_A_CODE, _FAR_FOR_ANY)).all():
            return np.union1d(codes, lone_negative)
    return lone_negative


def warn_of_far_codes(name: str, values: np.ndarray, samples: list[str], journal: Journal) -> None:
    """Warn of numbers in a column of the design that may stand for 'unknown'."""
    is_code = np.isin(values, _far_codes(values))
    if is_code.any():
        codes = listed([f"{code:.15g}" for code in np.unique(values[is_code])])
        journal.warnings.append(
            f"The column {name!r} runs from {values[~is_code].min():g} to {values[~is_code].max():g}, but is {codes} "
            f"for {examples(np.compress(is_code, samples))}. If that stands for an unknown value, write NA: as it is, "
            "it counts as a number, and bends the fit for all other samples."
        )


def _as_line(name: str, trait: Trait, samples: list[str], source: str, journal: Journal) -> np.ndarray:
    values, levels = trait.certain_numbers(), sorted(set(trait.cells))
    if not np.isfinite(values).all():
        raise _not_a_number(name, trait, int(np.isfinite(values).argmin()), samples, source)
    journal.notes.append(f"Covariate {name!r}: numeric, from {values.min():g} to {values.max():g}.")
    warn_of_far_codes(name, values, samples, journal)
    if 2 < len(levels) <= MOST_NUMBERED_CATEGORIES and (values == np.rint(values)).all():
        journal.warnings.append(
            f"The covariate {name!r} has the values {examples(levels)} and is fitted as a straight line. "
            f"If these are categories such as batches, use {option('categorical', [name])}."
        )
    return ((values - values.mean()) / (np.ptp(values) or 1.0))[:, None]


def _not_a_number(name: str, trait: Trait, row: int, samples: list[str], source: str) -> InputError:
    return InputError(
        f"{source}: the covariate {name!r} holds numbers, but {trait.cells[row]!r} for the sample "
        f"{samples[row]!r}. Correct it, or write NA if it is missing. If the numbers are categories "
        f"too, use {option('categorical', [name])}."
    )


def _coded(name: str, trait: Trait, samples: list[str], selection: Selection, journal: Journal) -> np.ndarray:
    cells, source = trait.cells, selection.sheet.table.name
    if selection.comparison.fits_as_line(name, trait):
        return _as_line(name, trait, samples, source, journal)
    levels, words = sorted(set(cells)), sorted(set(np.compress(trait.is_word, cells).tolist()))
    if name not in selection.comparison.categorical and not trait.is_categorical:
        rarest = min(words, key=cells.count)
        if len(levels) - len(words) > max(5, len(words)):
            raise _not_a_number(name, trait, cells.index(rarest), samples, source)
        if np.mean(~trait.is_word) >= _MOSTLY_NUMBERS:
            journal.warnings.append(
                f"The covariate {name!r} holds numbers, but {rarest!r} for the sample "
                f"{samples[cells.index(rarest)]!r}, so all its values count as categories. "
                "If that is a slip, correct it or write NA."
            )
    journal.notes.append(f"Covariate {name!r}: {len(levels)} categories ({examples(levels)}).")
    return (np.array(cells)[:, None] == np.array(levels)[1:]).astype(float)


def _determines_group(design: np.ndarray, labels: np.ndarray) -> bool:
    members = (labels[:, None] == np.unique(labels)).astype(float)
    left = members - design @ np.linalg.lstsq(design, members)[0]
    return bool((left.var(axis=0) < _LEFT_OF_A_GROUP * members.var(axis=0)).any())


def design_matrix(selection: Selection, rows: np.ndarray, labels: np.ndarray, journal: Journal) -> np.ndarray:
    """Code the covariates of these rows: an intercept, then each covariate's columns, in order of name."""
    intercept = np.ones((len(rows), 1))
    samples = [selection.names[row] for row in rows]
    columns = {}
    for name in selection.comparison.covariates:
        trait = selection.traits[name].take(rows)
        # In a paired design, a person's age or sex is rightly the same in all groups.
        if name == selection.comparison.pair or (not selection.comparison.pair and looks_paired(trait, labels)):
            raise InputError(
                f"{selection.sheet.table.name}: the covariate {name!r} looks like a person's id, and removing each "
                f"person's mean within a group would leave no data. Leave it out of {option('covariates')}, "
                f"and use {option('pair', name)}."
            )
        columns[name] = _coded(name, trait, samples, selection, journal)
    design = np.hstack([intercept, *columns.values()])
    if columns and _determines_group(design, labels):
        alone = [name for name, coded in columns.items() if _determines_group(np.hstack([intercept, coded]), labels)]
        names = examples(alone or columns)
        journal.warnings.append(
            f"The groups coincide, wholly or nearly, with the covariate {names}. A difference between the groups "
            f"cannot be separated from an effect of {names}: the network tests remove only its variation within each "
            "group, and the test of means has little or nothing left to test."
        )
    return design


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
    scores = np.full(len(values), np.nan)
    scores[present] = special.ndtri(rank_probabilities(mean_ranks(values[present, None])[:, 0], int(present.sum())))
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
    for gene in used:
        journal.skip("gene", gene, "part of a marker covariate")
    return genes.take(np.flatnonzero([gene not in used for gene in genes.names])), replace(samples, design=design)
