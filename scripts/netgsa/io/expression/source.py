"""Expression data of any format, as the cleaning takes it: the samples' names first, their values on request."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netgsa.io.geo import Columns
from netgsa.io.sample_table import Sheet
from netgsa.io.text.headed_rows import Labels


@dataclass
class Measurements:
    """The rows of the expression data, for the samples that were asked for."""

    labels: Labels
    values: Callable[[np.ndarray], np.ndarray]  # gives rows × samples for ascending rows; of a large matrix, only those
    platform_tables: dict[str, Columns] = field(default_factory=dict)  # the file's own probe annotations
    platforms: set[str] = field(default_factory=set)  # those of the samples, by the file's own word

    @classmethod
    def in_memory(cls, labels: Labels, values: np.ndarray) -> "Measurements":
        """Offer rows × samples that have been read already."""
        return cls(labels, lambda rows: values if len(rows) == len(values) else values[rows])

    def all_values(self) -> np.ndarray:
        """Read every row."""
        return self.values(np.arange(len(next(iter(self.labels.values())))))


@dataclass
class ExpressionSource:
    """An opened file, DataFrame or AnnData, with the sample table that goes with it."""

    name: str
    samples: list[str]
    sheet: Sheet
    read: Callable[[list[int]], Measurements]  # takes positions in `samples`
    as_cells: Callable[[], tuple[Any, Labels | None]] | None = None  # a LayeredMatrix to add up, and any labels
    holds_counts: bool = False  # known for certain, so that the scale need not be guessed
    made_by: list[str] = field(default_factory=list)  # sentences for the Methods, where its samples are sums of cells
