"""Matrices that are no text: DataFrames, AnnData objects and h5ad files, read block by block."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import pandas as pd

from netgsa.errors import InputError, examples
from netgsa.io.samples import Sheet
from netgsa.io.tables import Table

_VALUES_AT_ONCE = 2**24
_HEADING_OF_INDEX = "(index)"


class Layer(NamedTuple):
    name: str
    matrix: Any  # samples × genes: dense or sparse, in memory or on disk
    genes: pd.DataFrame

    def blocks(self) -> Iterator[tuple[slice, slice, Any]]:
        """Rows, columns and their values, cut the way that the matrix is stored."""
        n_rows, n_columns = self.matrix.shape
        by_column = getattr(self.matrix, "format", "") == "csc"
        step = max(1, _VALUES_AT_ONCE // max(1, n_rows if by_column else n_columns))
        for start in range(0, n_columns if by_column else n_rows, step):
            part, whole = slice(start, min(start + step, n_columns if by_column else n_rows)), slice(None)
            yield (whole, part, self.matrix[:, part]) if by_column else (part, whole, self.matrix[part])

    def labels(self) -> dict[str, list[str]]:
        """The columns that may name the genes."""
        texts = {str(name): text_of(column) for name, column in self.genes.items() if column.dtype.kind not in "fb"}
        return {"gene names": text_of(self.genes.index.to_series())} | {f"var ({n})": c for n, c in texts.items()}

    def read(self, positions: list[int]) -> np.ndarray:
        """Genes × these samples."""
        values, wanted = np.empty((self.matrix.shape[1], len(positions))), np.array(positions)
        for rows, columns, block in self.blocks():
            start = rows.start or 0
            inside = np.flatnonzero((wanted >= start) & (wanted < start + block.shape[0]))
            values[columns, inside] = as_decimals(dense(block[wanted[inside] - start])).T
        return values


@dataclass
class Annotated:
    name: str
    samples: pd.DataFrame
    layers: dict[str, Layer]  # "X", "raw.X" and the named ones

    def layer(self, name: str | None) -> Layer:
        if (name or "X") not in self.layers:
            raise InputError(
                f"{self.name}: there is no layer {name or 'X'!r}. "
                f"Choose one of {examples(self.layers, 20)} with --layer."
            )
        return self.layers[name or "X"]


def dense(block: Any) -> np.ndarray:
    return np.asarray(block.toarray() if hasattr(block, "toarray") else block)


def as_decimals(values: np.ndarray) -> np.ndarray:
    """Single precision as the decimals that a table of it would show, so that both give one result."""
    exact = values.astype(float)
    if values.dtype == np.float32:
        open_ = np.isfinite(exact) & (np.abs(exact) > 1e-12) & (exact != np.rint(exact))
        numbers, narrow = exact[open_], values[open_]
        places, shortest = np.floor(np.log10(np.abs(numbers))), numbers
        for digits in (9, 8, 7, 6):
            scale = 10.0 ** np.maximum(0, digits - 1 - places)
            rounded = np.rint(numbers * scale) / scale
            shortest = np.where(rounded.astype(np.float32) == narrow, rounded, shortest)
        exact[open_] = shortest
    return exact


def text_of(column: pd.Series) -> list[str]:
    """As a table would hold it."""
    codes, values = pd.factorize(column.astype(str) if column.dtype == object and column.map(np.ndim).any() else column)
    if column.dtype == np.float32:
        values = as_decimals(np.asarray(values))
    texts = [repr(float(v)).removesuffix(".0") if isinstance(v, float) else str(v).strip() for v in values]
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def sheet_of_frame(frame: pd.DataFrame, name: str) -> Sheet:
    """The index names the samples."""
    columns = {str(heading): text_of(column) for heading, column in frame.items()}
    index = str(frame.index.name) if frame.index.name and str(frame.index.name) not in columns else _HEADING_OF_INDEX
    categories = {str(heading) for heading, kind in frame.dtypes.items() if isinstance(kind, pd.CategoricalDtype)}
    return Sheet(
        Table(name, lambda: iter(()), ""),
        list(range(1, len(frame) + 1)),
        {index: text_of(frame.index.to_series())} | columns,
        repeated=set(map(str, frame.columns[frame.columns.duplicated()])),
        id_heading=index,
        categories=categories,
        decimal="point",
    )


def of_frame(frame: pd.DataFrame, name: str) -> Annotated:
    single = (frame.dtypes == np.float32).all()
    try:
        values = frame.to_numpy(dtype=np.float32 if single else float, na_value=np.nan)
    except (TypeError, ValueError):
        texts = [heading for heading, kind in frame.dtypes.items() if not pd.api.types.is_numeric_dtype(kind)]
        raise InputError(
            f"{name} holds something other than numbers, in {examples(texts)}. "
            "Remove that column, or make it the index."
        ) from None
    return Annotated(
        name, pd.DataFrame(index=frame.index), {"X": Layer("X", values, pd.DataFrame(index=frame.columns))}
    )


def of_anndata(data: Any, name: str) -> Annotated:
    layers = {str(key): (data.layers[key], data.var) for key in data.layers if key is not None}
    layers |= {"X": (data.X, data.var)} | ({"raw.X": (data.raw.X, data.raw.var)} if data.raw is not None else {})
    return Annotated(name, data.obs, {key: Layer(key, *own) for key, own in layers.items() if own[0] is not None})


@contextmanager
def opened_h5ad(path: Path) -> Iterator[Annotated]:
    """The matrices stay on disk."""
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
            try:
                genes = read_elem(file["var"])
                places = {name: f"layers/{name}" for name in file.get("layers", ())} | {"X": "X"}
                layers = {name: layer(name, file[place], genes) for name, place in places.items() if place in file}
                if "raw/X" in file:
                    layers["raw.X"] = layer("raw.X", file["raw/X"], read_elem(file["raw/var"]))
                data = Annotated(str(path), read_elem(file["obs"]), layers)
                if any(own.matrix.shape != (len(data.samples.index), len(own.genes.index)) for own in layers.values()):
                    raise ValueError("a matrix does not fit its names")
            except Exception as error:  # a damaged file fails in any of HDF5's and AnnData's ways
                raise unreadable(error) from None
            yield data
    except (OSError, RuntimeError) as error:
        raise unreadable(error) from None
