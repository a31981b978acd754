"""The matrices of a DataFrame, an AnnData or an h5ad file, read block by block."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netgsa.errors import InputError, examples
from netgsa.io.text.headed_rows import Labels
from netgsa.runtime.wording import option

_VALUES_AT_ONCE = 2**23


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
            if column.dtype.kind not in "fb":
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
