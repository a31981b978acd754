"""Hidden factors: directions in which many genes vary together, more in one group than in another."""

import numpy as np
from scipy import special
from scipy.sparse.linalg import LinearOperator, eigsh

from netgsa.design import Design
from netgsa.methods.explanations.columns import SHUFFLES, codings, removal_of, screening_genes
from netgsa.methods.explanations.records import Factors
from netgsa.methods.permutation.labellings import ranked_again, score_table
from netgsa.methods.permutation.records import Scores
from netgsa.methods.permutation.scores import cell_scores
from netgsa.runtime.streams import stream
from netgsa.study import Study

FACTOR_GENES, FEWEST_GENES, MOST_FACTORS = 1000, 300, 3
MARKERS, OPPOSITE_MARKERS = 8, 4
FOLLOWED_SHARE, FOLLOWED_LEVEL = 0.25, 0.01  # the variance that a column must explain, and its adjusted p-value


def _leading(rows: np.ndarray, sample_weights: np.ndarray, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Find the leading eigenvalues and vectors of Σ D², where each D is rowsᵀ · diag(a row of weights) · rows."""

    def times(vector: np.ndarray) -> np.ndarray:
        once = (sample_weights * (rows @ vector)) @ rows
        return (sample_weights * (once @ rows.T)).sum(axis=0) @ rows

    start = stream(seed, "eigenvectors").standard_normal(rows.shape[1:])
    if not times(start).any():  # the groups are identical
        return np.zeros(count), np.zeros((rows.shape[1], count))
    values, vectors = eigsh(LinearOperator((len(start), len(start)), times, dtype=float), count, v0=start, tol=1e-9)
    return values[::-1], vectors[:, ::-1]


def _directions(data: Scores, genes: np.ndarray, seed: int) -> np.ndarray:
    """Return genes × factors: the eigenvectors whose values no random labelling reaches."""
    design = data.design
    rows = data.base[genes].T / np.sqrt(design.cell_sizes - 1.0)[design.cells, None]
    values, vectors = _leading(rows, design.contrast()[:, design.cells], MOST_FACTORS, seed)
    orders, table, contrast = data.orders[genes], score_table(design), design.contrast(observed=False)
    by_chance = 0.0
    for labelling in design.draw(stream(seed, "factor labellings"), SHUFFLES):
        shuffled = np.ascontiguousarray(ranked_again(orders, labelling, table).T)
        by_chance = max(by_chance, _leading(shuffled, contrast[:, labelling], 1, seed)[0][0])
        if by_chance >= values[0]:
            break
    return vectors[:, values > by_chance]


def _all_genes(study: Study, data: Scores) -> tuple[np.ndarray, np.ndarray]:
    """Return the names and base scores of all usable genes. Those in no test have their gaps at their median."""
    if not study.others.names:
        return np.array(study.genes), data.base
    values = study.others.values[data.rows].astype(float)
    for cell in data.design.split_cells(values):
        gappy = np.isnan(cell).any(axis=0)
        cell[:, gappy] = np.where(np.isnan(cell[:, gappy]), np.nanmedian(cell[:, gappy], axis=0), cell[:, gappy])
    return np.array(study.genes + study.others.names), np.vstack([data.base, cell_scores(values, data.design).T])


def _following_column(scores: np.ndarray, group: int, study: Study, data: Scores) -> tuple[str, float]:
    """Find the column that explains most of the scores' variance in this group, if one explains much."""
    design = data.design
    cells = np.flatnonzero(design.cell_groups == group)
    by_cell = design.split_cells(scores)
    total = sum(by_cell[cell] @ by_cell[cell] for cell in cells)
    freedom = design.cell_sizes[cells].sum() - len(cells)
    candidates = list(codings(study))
    best = "", 0.0
    for coding in candidates:
        removal = removal_of(coding.columns[data.rows], design)
        rank = sum(removal.bases[cell].shape[1] for cell in cells) if removal else 0
        if not removal or not rank:
            continue
        left = max(0.0, 1.0 - sum(np.square(by_cell[cell] @ removal.bases[cell]).sum() for cell in cells) / total)
        share = 1.0 - left * freedom / (freedom - rank)
        p_value = special.betainc((freedom - rank) / 2, rank / 2, left)  # of the F-test
        if share > max(FOLLOWED_SHARE, best[1]) and p_value * len(candidates) <= FOLLOWED_LEVEL:
            best = coding.heading, round(float(share), 6)
    return best


def _strongest_group(scores: np.ndarray, design: Design) -> int:
    return int(np.argmax(design.pooling @ [cell.var(ddof=1) for cell in design.split_cells(scores)]))


def find_factors(study: Study, data: Scores, seed: int) -> Factors:
    """Find the factors, and describe each by its group, its markers, and any column that follows it."""
    genes = screening_genes(study, FACTOR_GENES, seed, "factor genes")
    factors = Factors(scores=np.empty((0, len(study.samples))))
    if len(genes) < FEWEST_GENES:
        return factors
    directions = _directions(data, genes, seed)
    if not directions.size:
        return factors
    names, base = _all_genes(study, data)
    for scores in directions.T @ data.base[genes]:
        group = _strongest_group(scores, data.design)
        in_group = data.design.labels == group
        correlations = base[:, in_group] @ scores[in_group]  # up to a factor that all genes share
        sign = 1.0 if np.sum(correlations**3) >= 0 else -1.0
        ranked = names[np.argsort(-sign * correlations, kind="stable")]
        heading, share = _following_column(scores, group, study, data)
        factors.strongest.append(group)
        factors.markers.append(ranked[:MARKERS].tolist())
        factors.opposite_markers.append(ranked[::-1][:OPPOSITE_MARKERS].tolist())
        factors.followed_by.append(heading)
        factors.followed_share.append(share)
        factors.scores = np.vstack([factors.scores, sign * scores[np.argsort(data.rows)]])
    return factors
