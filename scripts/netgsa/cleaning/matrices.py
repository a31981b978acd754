"""Measurements from a DataFrame, an AnnData or an h5ad file."""

from dataclasses import replace

from netgsa.cleaning.assemble import Measurements
from netgsa.cleaning.request import Request
from netgsa.cleaning.selection import select_samples
from netgsa.errors import InputError, examples
from netgsa.io.annotated import Annotated, sheet_of_frame, text_of
from netgsa.io.limits import enforce
from netgsa.io.matching import best_pairing
from netgsa.io.samples import Sheet
from netgsa.runtime.journal import Journal


def _fitting(sheet: Sheet, names: list[str], genes: list[str], source: str) -> Sheet:
    """The sheet, told which of its columns names the samples."""
    if sheet.by_position or best_pairing(names, sheet)[1]:
        return sheet
    if best_pairing(names, by_any := replace(sheet, id_heading=""))[1]:
        return by_any
    if best_pairing(genes, by_any)[1]:
        raise InputError(
            f"{source} has the samples in its columns ({examples(genes, 3)}), but samples × genes is needed. "
            "Transpose it, with .T."
        )
    return sheet


def measure(data: Annotated, sheet: Sheet | None, request: Request, journal: Journal) -> Measurements:
    names, sheet = text_of(data.samples.index.to_series()), sheet or sheet_of_frame(data.samples, f"{data.name} (obs)")
    if request.pseudobulk:
        # SciPy's sparse matrices take a while to load, and only single cells need them.
        from netgsa.cleaning.pseudobulk import add_up, counts_layer

        layer = counts_layer(data, request.layer)
    else:
        layer = data.layer(request.layer)
    labels = layer.labels()
    enforce(len(layer.genes), "genes", data.name)
    if not names or not len(layer.genes):
        raise InputError(f"{data.name} is empty. Pass a matrix of samples × genes.")
    sheet = _fitting(sheet, names, labels["gene names"], data.name)
    if request.pseudobulk:
        selection, values = add_up(data.name, names, layer, sheet, request, journal)
        transform = "counts" if request.transform == "auto" else request.transform
        return Measurements(data.name, selection, labels, values, transform)
    selection = select_samples(data.name, names, sheet, request, journal)
    enforce(len(selection.names), "samples", data.name)
    enforce(len(selection.names) * len(layer.genes), "values", data.name)
    where = f", from {layer.name}" if len(data.layers) > 1 else ""
    journal.notes.append(f"Expression: {len(layer.genes)} genes or probes, {len(names)} samples{where}.")
    return Measurements(data.name, selection, labels, layer.read(selection.positions), request.transform)
