"""Single cells into one sum of counts for each donor and group. Cells of one donor are not independent samples."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import sparse

from netgsa.cleaning.request import Request
from netgsa.cleaning.selection import Selection, Terms, match_rows, outside, resolve, select_samples
from netgsa.cleaning.values import LARGEST_LOG
from netgsa.errors import InputError, examples
from netgsa.io.annotated import Annotated, Layer, dense
from netgsa.io.limits import enforce
from netgsa.io.numbers import is_missing_trait
from netgsa.io.samples import Sheet
from netgsa.runtime.journal import Journal

_SUM_HEADING = "(sum)"


def _holds_counts(layer: Layer, trusted: bool) -> bool:
    """Whole and not negative. A layer that is said to hold counts may hold estimated ones, but no logarithms."""
    largest, whole, totals = 0.0, True, np.zeros(layer.matrix.shape[0])
    for rows, _, block in layer.blocks():
        values = block.data if sparse.issparse(block) else np.asarray(block)
        whole = whole and bool((values == np.rint(values)).all())
        if not (values >= 0).all() or not (whole or trusted):
            return False
        largest = max(largest, float(values.max(initial=0)))
        totals[rows] += np.asarray(block.sum(axis=1)).ravel()
    return whole or (largest > LARGEST_LOG and np.ptp(totals[totals > 0]) > 0.01 * totals.max())


def counts_layer(data: Annotated, name: str | None) -> Layer:
    named = name or ("counts" if "counts" in data.layers else None)
    candidates = [data.layer(named)] if named else [data.layers[own] for own in ("X", "raw.X") if own in data.layers]
    for layer in candidates:
        if _holds_counts(layer, trusted=bool(named)):
            return layer
    raise InputError(
        f"{data.name}: --pseudobulk adds up raw counts, but the values of "
        f"{examples(own.name for own in candidates)} are logged, scaled or normalised. Name the layer of the counts "
        f"with --layer; there are {examples(data.layers, 20)}."
    )


def _cells_of_sums(
    cells: list[str], sheet: Sheet, terms: Terms, donors: str, source: str, journal: Journal
) -> dict[tuple[str, str], list[tuple[int, int]]]:
    """For each donor and group, its cells' positions in the matrix and rows in the sheet."""
    if sheet.id_heading and sheet.columns[sheet.id_heading] == cells:
        rows: list[int | None] = list(range(len(cells)))  # barcodes can repeat between donors
    else:
        ids, pairs = match_rows(source, cells, sheet)
        if len(set(ids)) < len(ids):
            raise InputError(
                f"{sheet.table.name}: the cell {Counter(ids).most_common(1)[0][0]!r} has two rows. Keep one."
            )
        row_of = {name: row for row, name in enumerate(ids)}
        rows = [row_of.get(pairs.get(cell, "")) for cell in cells]
    sums: dict[tuple[str, str], list[tuple[int, int]]] = {}
    left_out = Counter[str]()
    for position, row in enumerate(rows):
        if row is None:
            left_out["not in the sample table"] += 1
        elif reason := outside(terms, sheet, row) or "no donor" * is_missing_trait(sheet.columns[donors][row]):
            left_out[reason] += 1
        else:
            sums.setdefault((sheet.columns[donors][row], sheet.columns[terms.column][row]), []).append((position, row))
    for reason, count in sorted(left_out.items()):
        journal.skip("sample", f"{count} cells", reason)
    return sums


def _sheet_of_sums(sheet: Sheet, sums: dict[str, list[tuple[int, int]]], needed: list[str]) -> Sheet:
    """The columns that have one value in each sum."""
    columns = {_SUM_HEADING: list(sums)}
    for heading, cells in sheet.columns.items():
        varying = next((name for name, own in sums.items() if len({cells[row] for _, row in own}) > 1), None)
        if varying is None:
            columns[heading] = [cells[own[0][1]] for own in sums.values()]
        elif heading in needed:
            raise InputError(
                f"{sheet.table.name}: {heading!r} varies among the cells of {varying!r}, so their sum has no value for "
                "it, and it cannot be a covariate or name a pair. Leave it out, or choose one value with --subset."
            )
    return replace(
        sheet, lines=[sheet.lines[own[0][1]] for own in sums.values()], columns=columns, id_heading=_SUM_HEADING
    )


def add_up(
    source: str, cells: list[str], layer: Layer, sheet: Sheet, request: Request, journal: Journal
) -> tuple[Selection, np.ndarray]:
    """The sums that take part, and genes × those."""
    terms, donors = resolve(request, sheet, journal), sheet.heading(request.pseudobulk, "--pseudobulk")
    found = _cells_of_sums(cells, sheet, terms, donors, source, journal)
    spans = len({donor for donor, _ in found}) < len(found)
    if spans and not terms.groups:
        raise InputError(
            f"{source}: {terms.column!r} varies within a donor, so it is no trend of donors. Name --groups."
        )
    sums, excluded = {}, [name for name in request.exclude if not spans or all(name != donor for donor, _ in found)]
    for (donor, group), own in sorted(found.items()):
        name = f"{donor}_{group}" if spans else donor
        if len(own) < request.min_cells:
            journal.skip("sample", name, f"fewer than {request.min_cells} cells: {len(own)}")
            excluded = [other for other in excluded if other != name]
        else:
            sums[name] = own
            excluded += [name] * (spans and donor in request.exclude)
    if not sums:
        raise InputError(
            f"{source}: no donor has {request.min_cells} cells in a group. Check --subset and --min-cells."
        )
    enforce(len(sums), "samples", source)
    enforce(len(sums) * layer.matrix.shape[1], "values", source)
    sizes = [len(own) for own in sums.values()]
    journal.notes.append(
        f"Pseudobulk: added up {sum(sizes):,} cells from {layer.name} into {len(sums)} sums by {donors}, of "
        f"{min(sizes)} to {max(sizes)} cells.{' Donors span the groups, so they are paired.' * spans}"
    )
    pair = terms.pair or (donors if spans else None)
    own_sheet = _sheet_of_sums(sheet, sums, [*terms.covariates, terms.pair])
    of_sums = replace(request, groups=terms.groups, pair=pair, subset={}, exclude=excluded)
    selection = select_samples(source, list(sums), own_sheet, of_sums, journal)
    selection.terms.subset = terms.subset
    chosen = [[position for position, _ in sums[name]] for name in selection.names]
    places = np.repeat(np.arange(len(chosen)), [len(own) for own in chosen]), np.concatenate(chosen)
    adding = sparse.csc_array((np.ones(len(places[0])), places), shape=(len(chosen), len(cells)))
    values = np.zeros((len(chosen), layer.matrix.shape[1]))
    for rows, columns, block in layer.blocks():
        values[:, columns] += dense(adding[:, rows].tocsr() @ block)
    return selection, values.T
