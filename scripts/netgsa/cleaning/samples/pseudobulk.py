"""Single cells into one sum of counts for each donor and group. Cells of one donor are not independent samples."""

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netgsa.cleaning.samples.selection import UNLISTED, Comparison, match_rows
from netgsa.cleaning.values.scale import LARGEST_LOG, SAME_TOTAL
from netgsa.errors import InputError, examples
from netgsa.io.expression.source import ExpressionSource, Measurements
from netgsa.io.sample_table import Sheet
from netgsa.io.text.decoding import enforce
from netgsa.runtime.wording import NOT_ASKED, Journal, Reason, option
from netgsa.settings import Request

if TYPE_CHECKING:
    from netgsa.io.expression.anndata_input import Layer, LayeredMatrix

_SUM_HEADING = "(sum)"


class _Cell(NamedTuple):
    position: int  # in the matrix
    row: int  # in the sample table


def _holds_counts(layer: "Layer", is_named: bool) -> bool:
    """Say whether the values are whole and not negative. A layer that was named may hold estimated counts."""
    largest, all_whole = 0.0, True
    totals = np.zeros(layer.matrix.shape[0])
    for rows, _, block in layer.blocks():
        values = block.data if hasattr(block, "toarray") else np.asarray(block)
        all_whole = all_whole and bool((values == np.rint(values)).all())
        if not (values >= 0).all() or not (all_whole or is_named):
            return False
        largest = max(largest, float(values.max(initial=0)))
        totals[rows] += np.asarray(block.sum(axis=1)).ravel()
    return all_whole or (largest > LARGEST_LOG and np.ptp(totals[totals > 0]) > SAME_TOTAL * totals.max())


def _counts_layer(data: "LayeredMatrix", name: str | None) -> "Layer":
    name = name or ("counts" if "counts" in data.layers else None)
    candidates = [data.layer(name)] if name else [data.layers[key] for key in ("X", "raw.X") if key in data.layers]
    for layer in candidates:
        if _holds_counts(layer, is_named=bool(name)):
            return layer
    raise InputError(
        f"{data.name}: {option('pseudobulk')} adds up raw counts, but the values of "
        f"{examples(layer.name for layer in candidates)} are logged, scaled or normalised. Name the layer of the "
        f"counts with {option('layer')}; there are {examples(data.layers, 20)}."
    )


def _rows_of_cells(source: ExpressionSource, journal: Journal) -> list[int | None]:
    sheet = source.sheet
    if sheet.id_heading and sheet.columns[sheet.id_heading] == source.samples:
        return list(range(len(source.samples)))  # barcodes can repeat between donors
    ids, listed_as = match_rows(source.name, source.samples, sheet, journal)
    if len(set(ids)) < len(ids):
        raise InputError(f"{sheet.table.name}: the cell {Counter(ids).most_common(1)[0][0]!r} has two rows. Keep one.")
    row_of = {name: row for row, name in enumerate(ids)}
    return [row_of.get(listed_as.get(cell, "")) for cell in source.samples]


def _cells_by_donor_and_group(
    source: ExpressionSource, comparison: Comparison, donor_heading: str, journal: Journal
) -> dict[tuple[str, str], list[_Cell]]:
    donors, groups = source.sheet.columns[donor_heading], source.sheet.columns[comparison.column]
    cells: dict[tuple[str, str], list[_Cell]] = {}
    left_out = Counter[Reason]()
    for position, row in enumerate(_rows_of_cells(source, journal)):
        if row is None:
            left_out[UNLISTED] += 1
        elif reason := comparison.reason_outside(source.sheet, row):
            left_out[reason] += 1
        elif not source.sheet.trait(donor_heading).cells[row]:
            left_out[Reason("no donor")] += 1
        else:
            cells.setdefault((donors[row], groups[row]), []).append(_Cell(position, row))
    for reason, count in sorted(left_out.items()):
        journal.skip("sample", f"{count} cells", reason.cause, reason.detail, NOT_ASKED)
    return cells


def _sheet_of_sums(sheet: Sheet, sums: dict[str, list[_Cell]], needed: list[str]) -> Sheet:
    """Keep the columns that have one value in each sum."""
    first_rows = [cells[0].row for cells in sums.values()]
    columns = {_SUM_HEADING: list(sums)}
    for heading, values in sheet.columns.items():
        varying = next((name for name, cells in sums.items() if len({values[cell.row] for cell in cells}) > 1), None)
        if varying is None:
            columns[heading] = [values[row] for row in first_rows]
        elif heading in needed:
            raise InputError(
                f"{sheet.table.name}: {heading!r} varies among the cells of {varying!r}, so their sum has no value "
                "for it, and it cannot be a covariate or name a pair. Leave it out, or choose one value with "
                f"{option('subset')}."
            )
    return replace(sheet, lines=[sheet.lines[row] for row in first_rows], columns=columns, id_heading=_SUM_HEADING)


def _summed(layer: "Layer", sums: list[list[_Cell]]) -> np.ndarray:
    """Add up the counts, as genes × sums."""
    # These take a while to load, and only single cells need them.
    from scipy import sparse

    from netgsa.io.expression.anndata_input import dense

    sum_numbers = np.repeat(np.arange(len(sums)), [len(cells) for cells in sums])
    positions = [cell.position for cells in sums for cell in cells]
    shape = len(sums), layer.matrix.shape[0]
    adding = sparse.csc_array((np.ones(len(positions)), (sum_numbers, positions)), shape=shape)
    values = np.zeros((len(sums), layer.matrix.shape[1]))
    for rows, columns, block in layer.blocks():
        values[:, columns] += dense(adding[:, rows].tocsr() @ block)
    return values.T


def _named_sums(
    found: dict[tuple[str, str], list[_Cell]], donors_span: bool, request: Request, journal: Journal
) -> tuple[dict[str, list[_Cell]], list[str]]:
    """Name the sums that have enough cells. Also return the names to exclude, with a donor's as those of its sums."""
    donors = {donor for donor, _ in found}
    excluded = [name for name in request.exclude if not (donors_span and name in donors)]
    sums = {}
    for (donor, group), cells in sorted(found.items()):
        name = f"{donor}_{group}" if donors_span else donor
        if len(cells) < request.min_cells:
            journal.skip("sample", name, f"fewer than {request.min_cells} cells", len(cells))
            excluded = [other for other in excluded if other != name]
            continue
        sums[name] = cells
        if donors_span and donor in request.exclude:
            excluded.append(name)
    return sums, excluded


def add_up_cells(
    source: ExpressionSource, comparison: Comparison, request: Request, journal: Journal
) -> tuple[ExpressionSource, Comparison]:
    """Return a source whose samples are the sums, and the comparison as it applies to those."""
    if not source.as_cells:
        raise InputError(f"{option('pseudobulk')} needs one table or h5ad file of cells. Join {source.name} into one.")
    data, labels = source.as_cells()
    layer = _counts_layer(data, request.layer)
    donor_heading = source.sheet.heading(request.pseudobulk, "pseudobulk")
    found = _cells_by_donor_and_group(source, comparison, donor_heading, journal)
    donors_span = len({donor for donor, _ in found}) < len(found)
    if donors_span and not comparison.groups:
        raise InputError(
            f"{source.name}: {comparison.column!r} varies within a donor, so it is no trend of donors. "
            f"Name {option('groups')}."
        )
    sums, excluded = _named_sums(found, donors_span, request, journal)
    if not sums:
        raise InputError(
            f"{source.name}: no donor has {request.min_cells} cells in a group. "
            f"Check {option('subset')} and {option('min_cells')}."
        )
    enforce(len(sums), "samples", source.name)
    enforce(len(sums) * layer.matrix.shape[1], "values", source.name)
    sizes = [len(cells) for cells in sums.values()]
    journal.notes.append(
        f"Pseudobulk: added up {sum(sizes):,} cells from {layer.name} into {len(sums)} sums by {donor_heading}, of "
        f"{min(sizes)} to {max(sizes)} cells."
    )
    names = list(sums)
    made_by = (
        f"The counts of {sum(sizes):,} cells were added up for each {donor_heading} in each group (pseudobulk), "
        f"leaving out sums of fewer than {request.min_cells} cells."
    )

    def read(positions: list[int]) -> Measurements:
        values = _summed(layer, [sums[names[position]] for position in positions])
        return Measurements.in_memory(labels or layer.labels(), values)

    sheet = _sheet_of_sums(source.sheet, sums, comparison.design_headings)
    pair = comparison.pair or ("" if comparison.independent else donor_heading)  # it pairs the donors that span groups
    summed = ExpressionSource(source.name, names, sheet, read, holds_counts=True, made_by=[made_by])
    return summed, replace(comparison, pair=pair, subset={}, exclude=excluded)
