"""DataFrames, AnnData objects and h5ad files as sources of expression data."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from netgsa.errors import InputError, examples
from netgsa.io.expression.layers import Layer, LayeredMatrix, text_of
from netgsa.io.expression.source import ExpressionSource, Measurements
from netgsa.io.limits import enforce
from netgsa.io.samples.matching import best_pairing
from netgsa.io.samples.sheet import Sheet
from netgsa.io.text.rows import Table
from netgsa.runtime.journal import Journal

_HEADING_OF_INDEX = "(index)"
_MOST_TEXT_CATEGORIES = 12


def _is_meant_as_categories(kind: Any) -> bool:
    """AnnData makes categories of any repeated text by itself, so many numbers in text, such as ages, are numbers."""
    if not isinstance(kind, pd.CategoricalDtype):
        return False
    return pd.api.types.is_numeric_dtype(kind.categories) or len(kind.categories) <= _MOST_TEXT_CATEGORIES


def sheet_of_frame(frame: pd.DataFrame, name: str) -> Sheet:
    """Make a sample table from a DataFrame whose index names the samples."""
    columns = {str(heading): text_of(column) for heading, column in frame.items()}
    index = str(frame.index.name) if frame.index.name and str(frame.index.name) not in columns else _HEADING_OF_INDEX
    categories = {str(heading) for heading, kind in frame.dtypes.items() if _is_meant_as_categories(kind)}
    return Sheet(
        Table(name, lambda: iter(()), ""),
        list(range(1, len(frame) + 1)),
        {index: text_of(frame.index.to_series())} | columns,
        repeated=set(map(str, frame.columns[frame.columns.duplicated()])),
        id_heading=index,
        categories=categories,
        decimal="point",
    )


def of_frame(frame: pd.DataFrame, name: str) -> LayeredMatrix:
    """Wrap a DataFrame of samples × genes."""
    single = (frame.dtypes == np.float32).all()
    try:
        values = frame.to_numpy(dtype=np.float32 if single else float, na_value=np.nan)
    except (TypeError, ValueError):
        texts = [heading for heading, kind in frame.dtypes.items() if not pd.api.types.is_numeric_dtype(kind)]
        raise InputError(
            f"{name} holds something other than numbers, in {examples(texts)}. "
            "Remove that column, or make it the index."
        ) from None
    return LayeredMatrix(
        name, pd.DataFrame(index=frame.index), {"X": Layer("X", values, pd.DataFrame(index=frame.columns))}
    )


def of_anndata(data: Any, name: str) -> LayeredMatrix:
    """Wrap an AnnData, with its layers and its raw matrix."""
    layers = {str(key): (data.layers[key], data.var) for key in data.layers if key is not None}
    layers |= {"X": (data.X, data.var)} | ({"raw.X": (data.raw.X, data.raw.var)} if data.raw is not None else {})
    present = {key: Layer(key, matrix, genes) for key, (matrix, genes) in layers.items() if matrix is not None}
    return LayeredMatrix(name, data.obs, present)


@contextmanager
def opened_h5ad(path: Path) -> Iterator[LayeredMatrix]:
    """Open an h5ad file. Its matrices stay on disk."""
    with path.open("rb") as start:
        if start.read(2) == b"\x1f\x8b":
            raise InputError(f"{path}: this h5ad file is gzipped, and cannot be read in parts. Unpack it with gunzip.")
    try:
        from anndata.io import read_elem, sparse_dataset
    except ImportError:
        raise InputError(
            f"{path}: reading an h5ad file needs the package anndata. Install netgsa with its extra, as "
            "'netgsa[anndata]', or run: pip install anndata"
        ) from None

    def layer(name: str, item: Any, genes: Any) -> Layer:
        return Layer(name, item if isinstance(item, h5py.Dataset) else sparse_dataset(item), genes)

    def unreadable(error: Exception) -> InputError:
        return InputError(
            f"{path}: this is an HDF5 file but no whole h5ad file ({error}). Write it again with AnnData's write_h5ad."
        )

    try:
        with h5py.File(path, "r", locking=False) as file:
            if isinstance(file.get("obs"), h5py.Dataset):
                raise InputError(
                    f"{path}: this h5ad file has the old layout, of anndata before 0.7. Convert it in Python, with "
                    "anndata.read_h5ad(old).write_h5ad(new)."
                )
            try:
                genes = read_elem(file["var"])
                places = {name: f"layers/{name}" for name in file.get("layers", ())} | {"X": "X"}
                layers = {name: layer(name, file[place], genes) for name, place in places.items() if place in file}
                if "raw/X" in file:
                    layers["raw.X"] = layer("raw.X", file["raw/X"], read_elem(file["raw/var"]))
                data = LayeredMatrix(str(path), read_elem(file["obs"]), layers)
                if any(
                    found.matrix.shape != (len(data.samples.index), len(found.genes.index)) for found in layers.values()
                ):
                    raise ValueError("a matrix does not fit its names")
            except Exception as error:  # a damaged file fails in any of HDF5's and AnnData's ways
                raise unreadable(error) from None
            yield data
    except (OSError, RuntimeError) as error:
        raise unreadable(error) from None


def _with_id_column(sheet: Sheet, samples: list[str], genes: list[str], source: str) -> Sheet:
    """Let any column of the sheet name the samples where its index does not."""
    if sheet.by_position or best_pairing(samples, sheet)[1]:
        return sheet
    by_any_column = replace(sheet, id_heading="")
    if best_pairing(samples, by_any_column)[1]:
        return by_any_column
    if best_pairing(genes, by_any_column)[1]:
        raise InputError(
            f"{source} has the samples in its columns ({examples(genes, 3)}), but samples × genes is needed. "
            "Transpose it, with .T."
        )
    return sheet


def matrix_source(
    data: LayeredMatrix, sheet: Sheet | None, layer_name: str | None, journal: Journal
) -> ExpressionSource:
    """Offer the matrix to the cleaning. Without a sample table, take its own."""
    samples = text_of(data.samples.index.to_series())
    genes = next((text_of(layer.genes.index.to_series()) for layer in data.layers.values()), [])
    if not samples or not genes:
        raise InputError(f"{data.name} is empty. Pass a matrix of samples × genes.")
    enforce(len(genes), "genes", data.name)
    sheet = _with_id_column(sheet or sheet_of_frame(data.samples, f"{data.name} (obs)"), samples, genes, data.name)

    def read(positions: list[int]) -> Measurements:
        layer = data.layer(layer_name)
        enforce(len(positions), "samples", data.name)
        enforce(len(positions) * len(layer.genes), "values", data.name)
        origin = f", from {layer.name}" if len(data.layers) > 1 else ""
        journal.notes.append(f"Expression: {len(layer.genes)} genes or probes, {len(samples)} samples{origin}.")
        return Measurements(layer.labels(), partial(layer.read, positions))

    return ExpressionSource(data.name, samples, sheet, read, lambda: (data, None))
