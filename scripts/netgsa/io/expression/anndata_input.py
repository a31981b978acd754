"""DataFrames, AnnData objects and h5ad files as sources of expression data, read block by block."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import pandas as pd

from netgsa.errors import InputError, examples
from netgsa.io.expression.source import ExpressionSource, Measurements
from netgsa.io.sample_names import best_pairing
from netgsa.io.sample_table import MOST_NUMBERED_CATEGORIES, Sheet
from netgsa.io.text.decoding import enforce
from netgsa.io.text.headed_rows import Labels
from netgsa.io.text.rows import Table
from netgsa.runtime.wording import Journal, option

_VALUES_AT_ONCE = 2**23

_HEADING_OF_INDEX = "(index)"


class Layer(NamedTuple):
    """One matrix of an AnnData, with the table of its genes."""

    name: str
    matrix: Any  # samples × genes: dense or sparse, in memory or on disk
    genes: pd.DataFrame

    def blocks(self) -> Iterator[tuple[slice, slice, Any]]:
        """Yield rows, columns and their values, cut the way that the matrix is stored."""
        n_rows, n_columns = self.matrix.shape
        by_column = getattr(self.matrix, "format", "") == "csc"
        length, width = (n_columns, n_rows) if by_column else (n_rows, n_columns)
        step = max(1, _VALUES_AT_ONCE // max(1, width))
        for start in range(0, length, step):
            part = slice(start, min(start + step, length))
            if by_column:
                yield slice(None), part, self.matrix[:, part]
            else:
                yield part, slice(None), self.matrix[part]

    def labels(self) -> Labels:
        """Return the columns that may name the genes."""
        labels = {"gene names": text_of(self.genes.index.to_series())}
        for heading, column in self.genes.items():
            if column.dtype.kind != "f":
                labels[f"var ({heading})"] = text_of(column)
        return labels

    def read(self, positions: list[int], genes: np.ndarray) -> np.ndarray:
        """Read the values as these genes × these samples."""
        values = np.empty((len(genes), len(positions)))
        samples = np.array(positions)
        for rows, columns, block in self.blocks():
            first_row, first_column = rows.start or 0, columns.start or 0
            in_rows = np.flatnonzero((samples >= first_row) & (samples < first_row + block.shape[0]))
            in_columns = np.flatnonzero((genes >= first_column) & (genes < first_column + block.shape[1]))
            wanted = dense(block[samples[in_rows] - first_row][:, genes[in_columns] - first_column])
            values[np.ix_(in_columns, in_rows)] = as_decimals(wanted).T
        return values


@dataclass
class LayeredMatrix:
    """An AnnData, an h5ad file or a DataFrame, in one form."""

    name: str
    samples: pd.DataFrame
    layers: dict[str, Layer]  # "X", "raw.X" and the named ones

    def layer(self, name: str | None) -> Layer:
        """Return the named layer, or by default X."""
        if (name or "X") not in self.layers:
            raise InputError(
                f"{self.name}: there is no layer {name or 'X'!r}. "
                f"Choose one of {examples(self.layers, 20)} with {option('layer')}."
            )
        return self.layers[name or "X"]


def dense(block: Any) -> np.ndarray:
    """Return a dense or sparse block as an array."""
    return np.asarray(block.toarray() if hasattr(block, "toarray") else block)


def as_decimals(values: np.ndarray) -> np.ndarray:
    """Widen single precision to the decimals that a table of it would show, so that both give one result."""
    exact = values.astype(float)
    if values.dtype == np.float32:
        fractional = np.isfinite(exact) & (np.abs(exact) > 1e-12) & (exact != np.rint(exact))
        numbers, narrow = exact[fractional], values[fractional]
        places, shortest = np.floor(np.log10(np.abs(numbers))), numbers
        for digits in (9, 8, 7, 6):
            scale = 10.0 ** np.maximum(0, digits - 1 - places)
            rounded = np.rint(numbers * scale) / scale
            shortest = np.where(rounded.astype(np.float32) == narrow, rounded, shortest)
        exact[fractional] = shortest
    return exact


def text_of(column: pd.Series) -> list[str]:
    """Write a column's values as a table would hold them."""
    codes, values = pd.factorize(column.astype(str) if column.dtype == object and column.map(np.ndim).any() else column)
    if column.dtype == np.float32:
        values = as_decimals(np.asarray(values))
    texts = [
        repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value).strip() for value in values
    ]
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def _is_meant_as_categories(kind: Any) -> bool:
    """AnnData makes categories of any repeated text by itself, so many numbers in text, such as ages, are numbers."""
    if not isinstance(kind, pd.CategoricalDtype):
        return False
    return pd.api.types.is_numeric_dtype(kind.categories) or len(kind.categories) <= MOST_NUMBERED_CATEGORIES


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
                n_samples = len(data.samples.index)
                if any(found.matrix.shape != (n_samples, len(found.genes.index)) for found in layers.values()):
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
