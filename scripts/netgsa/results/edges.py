"""The pairs and genes of the significant sets. There can be millions, so they are made set by set, as numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from netgsa.design import Design
from netgsa.io.output.atomic import replacing
from netgsa.io.output.tsv import tsv_cell
from netgsa.methods.permutation.links import WORDS, describe_changes
from netgsa.results.findings import LINK_LEVEL, Finding, findings
from netgsa.results.names import stand_in_mark
from netgsa.results.outputs import columns_of
from netgsa.results.table import ResultTables
from netgsa.runtime.chunks import WHOLE, Chunk

FEWEST_LINKS = 5  # a set has so many in the network file, even where no single pair is significant
_GENE_COLUMNS = columns_of("gene_shares.tsv")


@dataclass
class EdgeDigest:
    """What the workbook and the network file need of one chunk.

    A name stands as its position in the study, and a word as its position in WORDS.
    """

    changed_links: np.ndarray  # rows of edges.tsv
    genes: np.ndarray  # rows of gene_shares.tsv


def edge_columns(design: Design) -> list[str]:
    """List the columns of edges.tsv."""
    columns = columns_of("edges.tsv")
    if len(design.groups) > 2:
        columns += [f"{kind}:{group}" for group in design.groups for kind in ("partial", "correlation")]
    return columns


def _edge_rows(finding: Finding, design: Design) -> np.ndarray:
    links = finding.links
    words = describe_changes(links.partial[0], links.partial[-1], design.sizes[[0, -1]].min())
    columns = [np.full(len(links.z), finding.position), finding.members[links.first], finding.members[links.second]]
    columns += [*links.partial[[0, -1]], *links.correlation[[0, -1]], links.z, finding.partial_p]
    columns += [np.where(design.has_direction, words, np.nan), links.correlation_z, finding.correlation_p]
    if len(design.groups) > 2:
        columns += [values for both in zip(links.partial, links.correlation) for values in both]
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
    """Turn rows of numbers into rows of edges.tsv."""
    return _frame(results, rows, edge_columns(results.study.design))


def gene_frame(results: ResultTables, rows: np.ndarray) -> pd.DataFrame:
    """Turn rows of numbers into rows of gene_shares.tsv."""
    return _frame(results, rows, _GENE_COLUMNS)


def _stacked(parts: list[np.ndarray], columns: list[str]) -> np.ndarray:
    return np.concatenate([np.empty((0, len(columns))), *parts])


def _rows_by_set(results: ResultTables, chunk: Chunk) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the pairs and the genes of each set. A chunk takes a run of sets, so that the files follow each other."""
    costs = np.cumsum(results.significant.n_genes.to_numpy() ** 2)
    in_chunk = (costs - 1) * chunk.total // costs.max(initial=1) == chunk.number - 1
    for finding in findings(results, results.significant.index[in_chunk].tolist()):
        yield _edge_rows(finding, results.study.design), _gene_rows(finding)


def edge_table(results: ResultTables) -> pd.DataFrame:
    """Return the whole of edges.tsv."""
    by_set = [edge_rows for edge_rows, _ in _rows_by_set(results, WHOLE)]
    return edge_frame(results, _stacked(by_set, edge_columns(results.study.design)))


def gene_table(results: ResultTables) -> pd.DataFrame:
    """Return the whole of gene_shares.tsv."""
    return gene_frame(results, _stacked([gene_rows for _, gene_rows in _rows_by_set(results, WHOLE)], _GENE_COLUMNS))


def _lines(rows: np.ndarray, columns: list[str], texts: dict[str, np.ndarray], marks: list[str]) -> str:
    """Write a set's rows as TSV. One format string for all of them is ten times as fast as pandas."""
    formats, cells = [], []
    for name, values in zip(columns, rows.T):
        if np.isnan(values[0]):
            formats.append("")
        elif name in texts:
            formats.append("%s")
            cells.append(texts[name][values.astype(int)].tolist())
        else:
            formats.append("%.6g")
            cells.append(values.tolist())
    line = "\t".join([*formats, *marks]) + "\n"
    return "".join([line % row for row in zip(*cells)])


def write_edges(results: ResultTables, path: str | Path, chunk: Chunk = WHOLE) -> EdgeDigest:
    """Write the chunk's part of edges.tsv."""
    columns = edge_columns(results.study.design)
    texts = {column: np.array(list(map(tsv_cell, names)), object) for column, names in _names(results).items()}
    mark = stand_in_mark(results.study)
    changed_links, genes = [], []
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        if chunk.number == 1:
            file.write("\t".join(map(tsv_cell, [*columns, *mark])) + "\n")
        for rows, gene_rows in _rows_by_set(results, chunk):
            file.write(_lines(rows, columns, texts, list(mark.values())))
            p_values = rows[:, [columns.index("p_value"), columns.index("correlation_p")]]
            is_changed = (p_values <= LINK_LEVEL).any(axis=1)
            changed_links.append(rows[is_changed | (np.cumsum(~is_changed) <= FEWEST_LINKS - is_changed.sum())])
            genes.append(gene_rows)
    return EdgeDigest(_stacked(changed_links, columns), _stacked(genes, _GENE_COLUMNS))
