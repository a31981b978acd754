"""The pairs and genes of the significant sets. There can be millions, so they are made set by set, as numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from netgsa.design import Design
from netgsa.io.atomic import replacing
from netgsa.io.export import tsv_cell
from netgsa.methods.permutation.links import WORDS, describe_changes
from netgsa.results.findings import LINK_LEVEL, Finding, findings
from netgsa.results.table import ResultTables
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.runtime.progress import tracked

FEWEST_LINKS = 5  # a set has so many in the network file, even where no single pair is significant
_GENE_COLUMNS = ["gene_set", "gene", "share", "p_value"]


@dataclass
class EdgeDigest:
    """A name stands as its position in the study, and a word as its position in WORDS."""

    changed_links: np.ndarray  # rows of edges.tsv
    genes: np.ndarray  # rows of gene_shares.tsv


def edge_columns(design: Design) -> list[str]:
    columns = ["gene_set", "gene_1", "gene_2", "partial_x", "partial_y", "correlation_x", "correlation_y"]
    by_group = [f"{kind}:{group}" for group in design.groups for kind in ("partial", "correlation")]
    return [*columns, "z", "p_value", "change", "correlation_z", "correlation_p", *by_group * (len(design.groups) > 2)]


def _edge_rows(finding: Finding, design: Design) -> np.ndarray:
    own = finding.links
    words = describe_changes(own.partial[0], own.partial[-1], design.sizes[[0, -1]].min())
    columns = [np.full(len(own.z), finding.position), finding.members[own.first], finding.members[own.second]]
    columns += [*own.partial[[0, -1]], *own.correlation[[0, -1]], own.z, finding.partial_p]
    columns += [np.where(design.has_direction, words, np.nan), own.correlation_z, finding.correlation_p]
    columns += [values for both in zip(own.partial, own.correlation) for values in both] * (len(design.groups) > 2)
    return np.column_stack(columns)[finding.order]


def _gene_rows(finding: Finding) -> np.ndarray:
    shares = finding.links.gene_shares()
    rows = np.column_stack([np.full(len(shares), finding.position), finding.members, shares, finding.gene_p])
    return rows[np.argsort(-shares, kind="stable")]


def _names(results: ResultTables) -> dict[str, np.ndarray]:
    genes, sets = np.array(results.study.genes, object), np.array(results.study.set_names, object)
    return {"gene_set": sets, "gene": genes, "gene_1": genes, "gene_2": genes, "change": np.array(WORDS, object)}


def _frame(results: ResultTables, rows: np.ndarray, columns: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=columns)
    for column, names in _names(results).items():
        if column in frame and not frame[column].isna().any():
            frame[column] = names[frame[column].to_numpy(int)]
    return frame


def edge_frame(results: ResultTables, rows: np.ndarray) -> pd.DataFrame:
    return _frame(results, rows, edge_columns(results.study.design))


def gene_frame(results: ResultTables, rows: np.ndarray) -> pd.DataFrame:
    return _frame(results, rows, _GENE_COLUMNS)


def _stacked(parts: list[np.ndarray], columns: list[str]) -> np.ndarray:
    return np.concatenate([np.empty((0, len(columns))), *parts])


def _rows_by_set(results: ResultTables, chunk: Chunk) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each chunk takes a run of the significant sets, so that the chunks' files follow each other."""
    costs = np.cumsum(results.significant.n_genes.to_numpy() ** 2)
    own = (costs - 1) * chunk.total // costs.max(initial=1) == chunk.number - 1
    for finding in findings(results, tracked(results.significant.index[own].tolist())):
        yield _edge_rows(finding, results.study.design), _gene_rows(finding)


def edges_and_genes(results: ResultTables) -> tuple[pd.DataFrame, pd.DataFrame]:
    both, columns = list(_rows_by_set(results, WHOLE)), edge_columns(results.study.design)
    edges, genes = _stacked([own[0] for own in both], columns), _stacked([own[1] for own in both], _GENE_COLUMNS)
    return edge_frame(results, edges), gene_frame(results, genes)


def write_edges(results: ResultTables, path: str | Path, chunk: Chunk = WHOLE) -> EdgeDigest:
    """The chunk's part of edges.tsv. One format string for a whole set is ten times as fast as pandas."""
    columns, changed, genes = edge_columns(results.study.design), [], []
    cells = {column: np.array(list(map(tsv_cell, names)), object) for column, names in _names(results).items()}
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.write(("\t".join(map(tsv_cell, columns)) + "\n") * (chunk.number == 1))
        for rows, gene_rows in _rows_by_set(results, chunk):
            filled = {name: values for name, values in zip(columns, rows.T) if not np.isnan(values[0])}
            line = "\t".join(
                "%s" if name in cells and name in filled else "%.6g" * (name in filled) for name in columns
            )
            parts = [(cells[name][own.astype(int)] if name in cells else own).tolist() for name, own in filled.items()]
            file.write("\n".join(map(line.__mod__, zip(*parts))) + "\n")
            count = np.count_nonzero(rows[:, columns.index("p_value")] <= LINK_LEVEL)
            changed.append(rows[: max(FEWEST_LINKS, count)].copy())
            genes.append(gene_rows)
    return EdgeDigest(_stacked(changed, columns), _stacked(genes, _GENE_COLUMNS))
