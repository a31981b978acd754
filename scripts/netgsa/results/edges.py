"""What changed inside the significant sets. There can be millions of pairs, so they are made set by set, as numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg

from netgsa.design import LARGEST_CORRELATION, Design
from netgsa.io.output.atomic import replacing
from netgsa.io.output.tsv import tsv_cell
from netgsa.methods.permutation.background import measure_change
from netgsa.methods.permutation.links import WORDS, Links, describe_changes, links
from netgsa.methods.permutation.records import Z_95
from netgsa.methods.permutation.scores import score_table
from netgsa.methods.permutation.statistics import packed, pooled_precisions, unpacked
from netgsa.networks.ranks import standardise
from netgsa.results.names import stand_in_mark
from netgsa.results.outputs import columns_of
from netgsa.results.table import ResultTables
from netgsa.runtime.chunks import WHOLE, Chunk

LINK_LEVEL = 0.05

FEWEST_LINKS = 5  # a set has so many in the network file, even where no single pair is significant
_GENE_COLUMNS = columns_of("gene_shares.tsv")


@dataclass
class Finding:
    """A set with its pairs and genes. The p-values are NaN where the permutation test did not run."""

    position: int
    name: str
    members: np.ndarray
    genes: np.ndarray
    links: Links
    partial_p: np.ndarray
    correlation_p: np.ndarray
    gene_p: np.ndarray
    gene_statistic: np.ndarray

    @cached_property
    def order(self) -> np.ndarray:
        """Order the pairs, the most changed partial correlation first."""
        return np.argsort(-np.abs(self.links.z), kind="stable")

    def pair(self, pair: int) -> tuple[str, str]:
        """Return the two genes of a pair."""
        return str(self.genes[self.links.first[pair]]), str(self.genes[self.links.second[pair]])


def exact_p(stored: np.ndarray, permutations: int) -> np.ndarray:
    """Restore p-values from single precision, which would put one of exactly 0.05 just above that level."""
    return np.rint(stored.astype(float) * (permutations + 1)) / (permutations + 1)


def findings(results: ResultTables, positions: Iterable[int]) -> Iterator[Finding]:
    """Look inside each of these sets in turn."""
    study, scores = results.study, results.scores
    genes = np.array(study.genes)
    table = score_table(scores.design)
    outcomes = results.permutation.outcomes if results.permutation else None
    for position in positions:
        name, members = study.set_names[position], study.members[position]
        if outcomes:
            triangle = outcomes.precision[position]
        else:
            triangle = packed(next(pooled_precisions(scores, [members], results.settings.exact)))
        if not len(triangle):
            print(f"{name}: the pooled fit did not converge, so it shows plain correlations.")
        pairs = links(scores, members, unpacked(triangle) if len(triangle) else np.eye(len(members)), table)
        if outcomes and len(triangle):
            families = outcomes.partial_p[position], outcomes.plain_p[position], outcomes.gene_p[position]
            p_values = [exact_p(family, outcomes.permutations[position]) for family in families]
            gene_statistic = outcomes.gene_statistic[position]
        else:
            p_values = [np.full(count, np.nan) for count in (len(pairs.z), len(pairs.z), len(members))]
            gene_statistic = pairs.gene_shares()
        partial_p, correlation_p, gene_p = p_values
        yield Finding(position, name, members, genes[members], pairs, partial_p, correlation_p, gene_p, gene_statistic)


@dataclass
class EdgeDigest:
    """What the other tables and the network file need of one chunk.

    A name stands as its position in the study, and a word as its position in WORDS.
    """

    changed_links: np.ndarray  # rows of edges.tsv
    genes: np.ndarray  # rows of gene_shares.tsv
    samples: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # the numbers of set_scores.tsv


def edge_columns(design: Design) -> list[str]:
    """List the columns of edges.tsv."""
    columns = columns_of("edges.tsv")
    if len(design.groups) > 2:
        columns += [f"{kind}:{group}" for group in design.groups for kind in ("partial", "correlation")]
    return columns


def difference_interval(
    correlations: np.ndarray, design: Design, groups: tuple[int, int] = (0, -1)
) -> list[np.ndarray]:
    """Return the 95% interval of one group's correlations less another's, from those on Fisher's scale (Zou 2007)."""
    r = np.clip(correlations[list(groups)], -LARGEST_CORRELATION, LARGEST_CORRELATION)
    margins = Z_95 * np.sqrt(design.pooling[list(groups)] ** 2 @ (1 / design.weights()))[:, None]
    below, above = r - np.tanh(np.arctanh(r) - margins), np.tanh(np.arctanh(r) + margins) - r
    return [r[0] - r[1] - np.hypot(below[0], above[1]), r[0] - r[1] + np.hypot(above[0], below[1])]


def _edge_rows(finding: Finding, design: Design) -> np.ndarray:
    links = finding.links
    words = describe_changes(links.partial[0], links.partial[-1], design.sizes[[0, -1]].min())
    columns = [np.full(len(links.z), finding.position), finding.members[links.first], finding.members[links.second]]
    columns += [*links.partial[[0, -1]], *links.correlation[[0, -1]], links.z, finding.partial_p]
    columns += [np.where(design.has_direction, words, np.nan), links.correlation_z, finding.correlation_p]
    columns += difference_interval(links.correlation, design)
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


def _sets_of(results: ResultTables, chunk: Chunk) -> list[int]:
    """List a chunk's significant sets. It takes a run of them, so that the files follow each other."""
    costs = np.cumsum(results.significant.n_genes.to_numpy() ** 2)
    in_chunk = (costs - 1) * chunk.total // costs.max(initial=1) == chunk.number - 1
    return results.significant.index[in_chunk].tolist()


def _rows_by_set(results: ResultTables, chunk: Chunk) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the pairs and the genes of each set."""
    for finding in findings(results, _sets_of(results, chunk)):
        yield _edge_rows(finding, results.study.design), _gene_rows(finding)


def edge_table(results: ResultTables) -> pd.DataFrame:
    """Return the whole of edges.tsv."""
    by_set = [edge_rows for edge_rows, _ in _rows_by_set(results, WHOLE)]
    return edge_frame(results, _stacked(by_set, edge_columns(results.study.design)))


def gene_table(results: ResultTables) -> pd.DataFrame:
    """Return the whole of gene_shares.tsv."""
    return gene_frame(results, _stacked([gene_rows for _, gene_rows in _rows_by_set(results, WHOLE)], _GENE_COLUMNS))


def _sample_rows(results: ResultTables, chunk: Chunk) -> np.ndarray:
    """Return, set by set, each sample's score on the first principal component and its influence on the change."""
    study, scores, positions = results.study, results.scores, _sets_of(results, chunk)
    by_gene = np.ascontiguousarray(standardise(study.design.within_strata(study.mean_values)).T)
    contrast = scores.design.contrast()
    by_set = np.empty((len(positions), len(study.samples), 2))
    for rows, members in zip(by_set, (study.members[position] for position in positions)):
        genes = by_gene[members]
        loadings = linalg.eigh(genes @ genes.T, subset_by_index=[len(genes) - 1] * 2)[1][:, 0]
        score = loadings @ genes
        rows[:, 0] = score / score.std(ddof=1) * (1 if loadings.sum() >= 0 else -1)
        influence = measure_change(scores.base[members], scores.design, contrast).influence
        rows[scores.rows, 1] = influence[scores.design.units]
    return by_set.reshape(-1, 2)


def sample_frame(results: ResultTables, rows: np.ndarray) -> pd.DataFrame:
    """Turn the rows of numbers of all significant sets into set_scores.tsv."""
    sets, samples = results.significant.gene_set.to_numpy(), results.study.samples
    columns = [np.repeat(sets, len(samples)), samples * len(sets), *rows.T]
    return pd.DataFrame(dict(zip(columns_of("set_scores.tsv"), columns)))


def set_scores(results: ResultTables) -> pd.DataFrame:
    """Return the whole of set_scores.tsv."""
    return sample_frame(results, _sample_rows(results, WHOLE))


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
    return EdgeDigest(_stacked(changed_links, columns), _stacked(genes, _GENE_COLUMNS), _sample_rows(results, chunk))
