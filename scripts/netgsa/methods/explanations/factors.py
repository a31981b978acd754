"""Hidden factors, in which many genes vary together; and each explanation's share in a significant set."""

from dataclasses import replace

import numpy as np
from scipy import special
from scipy.sparse.linalg import LinearOperator, eigsh

from netgsa.design import Design
from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.explanations.columns import (
    SCREENED_GENES,
    SHUFFLES,
    Coding,
    Correlations,
    Removal,
    as_ranks,
    cell_bases,
    codings,
    find_suspects,
    paired_noise,
    removal_of,
)
from netgsa.methods.explanations.records import RANKS, Explanations, Factors
from netgsa.methods.permutation.records import Outcomes, Scores
from netgsa.methods.permutation.scores import ranked_again, reference_genes, score_table, scores_of, usable_scores
from netgsa.networks.ranks import MAD_TO_DEVIATION, residuals
from netgsa.runtime.chunks import stream
from netgsa.settings import Settings
from netgsa.study import Study

FACTOR_GENES, FEWEST_GENES, MOST_FACTORS = 1000, 300, 3
MARKERS, OPPOSITE_MARKERS = 8, 4
MOST_SETS, FOLLOWS = 3, 5.0  # the sets that are named, beyond so many standard errors
CLIPPED_AT, FAR_OUT = 30.0, 6.0  # median absolute deviations of a gene; robust standard deviations of a sample
FOLLOWED_SHARE, FOLLOWED_LEVEL = 0.25, 0.01  # the variance that a column must explain, and its adjusted p-value

FEW_LINKS = 0.1  # of the effect's scale: a set with a smaller excess has changed in a few links only
DIMMED_BY = 1.0  # on the log₂ scale
CLOSE_SHARES = 0.1  # between which the larger drop decides: a column that follows the batch can win by chance
_LEAST_RANGE, _WIDEST_RANGE = 2.0, 64.0
_DIGITS = 4  # that single precision gives a share for certain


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


def _observed(base: np.ndarray, design: Design, seed: int) -> tuple[np.ndarray, np.ndarray]:
    rows = base / np.sqrt(design.cell_sizes - 1.0)[design.cells, None]
    return _leading(rows, design.contrast()[:, design.cells], MOST_FACTORS, seed)


def _directions(data: Scores, genes: np.ndarray, seed: int) -> np.ndarray:
    """Return genes × factors: the eigenvectors whose values no random labelling reaches."""
    design = data.design
    values, vectors = _observed(data.base[genes].T, design, seed)
    orders, table, contrast = data.orders[genes], score_table(design), design.contrast(observed=False)
    by_chance = 0.0
    for labelling in design.draw(stream(seed, "factor labellings"), SHUFFLES):
        shuffled = np.ascontiguousarray(ranked_again(orders, labelling, table).T)
        by_chance = max(by_chance, _leading(shuffled, contrast[:, labelling], 1, seed)[0][0])
        if by_chance >= values[0]:
            break
    return vectors[:, values > by_chance]


def _following(scores: np.ndarray, group: int, candidates: list[Coding], data: Scores) -> tuple[str, float]:
    """Find the trait that explains most of the scores' variance in this group, if one explains much."""
    design = data.design
    cells = np.flatnonzero(design.cell_groups == group)
    by_cell = design.split_cells(scores)
    total = sum(by_cell[cell] @ by_cell[cell] for cell in cells)
    freedom = design.cell_sizes[cells].sum() - len(cells)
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


def factor_removals(scores: np.ndarray, group: int, design: Design) -> list[Removal]:
    """Prepare a factor's removal from all groups, and from its strongest alone."""
    everywhere = cell_bases(np.where(design.is_set_aside, 0.0, scores)[:, None], design)
    in_strongest = [basis if home == group else basis[:, :0] for basis, home in zip(everywhere, design.cell_groups)]
    return [Removal.of(everywhere, design), Removal.of(in_strongest, design)]


def _followed_sets(correlations: np.ndarray, study: Study) -> tuple[list[str], list[str]]:
    """Name the known sets whose genes follow a factor most: those that rise with it, and those that fall."""
    standardised = (correlations - correlations.mean()) / correlations.std()
    modules = set(study.modules.names) if study.modules else set()
    values = {
        name: standardised[members].sum() / np.sqrt(len(members))
        for name, members in zip(study.set_names, study.members)
        if name not in modules
    }
    named = sorted(values, key=lambda name: -abs(values[name]))[:MOST_SETS]
    return [name for name in named if values[name] > FOLLOWS], [name for name in named if values[name] < -FOLLOWS]


def _far_samples(study: Study, genes: np.ndarray, direction: np.ndarray, group: int) -> list[str]:
    """Name the group's samples that lie far out on a factor. That takes the values: ranks hide how far."""
    design, far = study.design, []
    for cell in np.flatnonzero(design.cell_groups == group):
        rows = np.flatnonzero(design.cells == cell)
        values = study.values[np.ix_(rows, genes)]
        if design.cell_covariates[cell].shape[1] > 1:
            values = residuals(values, design.cell_covariates[cell])
        offsets = values - np.median(values, axis=0)
        units = np.maximum(np.median(np.abs(offsets), axis=0), 1e-300)
        places = np.clip(offsets, -CLIPPED_AT * units, CLIPPED_AT * units) / units @ direction
        distances = np.abs(places - np.median(places))
        far += [study.samples[row] for row in rows[distances > FAR_OUT * MAD_TO_DEVIATION * np.median(distances)]]
    return sorted(far)


def find_factors(study: Study, data: Scores, seed: int) -> Factors:
    """Find the factors, and describe each by its group, its genes and sets, its samples, and what follows it."""
    design = data.design
    genes = reference_genes(study, FACTOR_GENES)
    factors = Factors(scores=np.empty((0, len(study.samples))))
    if len(genes) < FEWEST_GENES:
        return factors
    directions = _directions(data, genes, seed)
    if not directions.size:
        return factors

    names = np.array(study.usable_genes)
    base = usable_scores(study, data, np.arange(len(names)), with_orders=False).base
    columns = list(codings(study))
    technical = [Coding(name, RANKS, as_ranks(np.array(values))) for name, values in study.technical.items()]
    network = Correlations(data.base[genes], design)
    noise = paired_noise(data.orders[genes[:SCREENED_GENES]], design, seed) if design.pair else 1.0
    excess = network.excess(Removal.nothing(design), noise)
    # The samples that lie furthest out may be set aside as noisy, which turns the factor away from them and their like.
    with_all = replace(study, design=replace(study.design, set_aside=np.empty(0, int)))
    base_of_all = scores_of(with_all, genes)
    directions_of_all = _observed(base_of_all, with_all.design, seed)[1]
    for direction in directions.T:
        scores = direction @ data.base[genes]
        group = _strongest_group(scores, design)
        # Up to a factor that all genes share.
        correlations = (base @ np.where(design.labels == group, scores, 0).astype(np.float32)).astype(float)
        sign = 1.0 if np.sum(correlations**3) >= 0 else -1.0
        ranked = names[np.argsort(-sign * correlations, kind="stable")]
        by_column, by_technique = (_following(scores, group, traits, data) for traits in (columns, technical))
        heading, followed_share = by_column if by_column[0] else by_technique
        left = min(network.excess(removal, noise) for removal in factor_removals(scores, group, design))
        higher, lower = _followed_sets(sign * correlations, study)

        factors.strongest.append(group)
        factors.markers.append(ranked[:MARKERS].tolist())
        factors.opposite_markers.append(ranked[::-1][:OPPOSITE_MARKERS].tolist())
        factors.followed_by.append(heading)
        factors.followed_share.append(followed_share)
        shown = np.where(study.design.is_set_aside, base_of_all @ direction, scores[np.argsort(data.rows)])
        factors.scores = np.vstack([factors.scores, sign * shown])
        factors.share.append(round(float(np.clip(1 - left / excess, 0, 1)), 4) if excess > 0 else np.nan)
        factors.higher_sets.append(higher)
        factors.lower_sets.append(lower)
        factors.technical.append(by_technique[0])
        nearest = directions_of_all[:, np.abs(direction @ directions_of_all).argmax()]
        factors.far_samples.append(_far_samples(study, genes, nearest, group))
    return factors


def dimmed_share(correlations: np.ndarray, square_z: np.ndarray, means: np.ndarray) -> float:
    """Return the share of Σ z² in pairs that have a gene at least one step lower where they are loosest.

    `correlations` is groups × pairs, and `means` is groups × genes.
    """
    loosest, tightest = np.abs(correlations).argmin(axis=0), np.abs(correlations).argmax(axis=0)
    is_dimmed = np.zeros(len(square_z), bool)
    for genes in np.nonzero(np.tri(means.shape[1], k=-1, dtype=bool)):
        is_dimmed |= means[tightest, genes] - means[loosest, genes] >= DIMMED_BY
    return round(float(square_z[is_dimmed].sum() / max(square_z.sum(), 1e-30)), _DIGITS)


def _largest_share(
    correlations: Correlations, alternatives: list[list[Removal]], before: float, noise: float, within: float = 0.0
) -> tuple[int, float]:
    """Find the first alternative whose best removal has a share so close to the largest, and that share."""
    after = [min(correlations.excess(removal, noise) for removal in removals) for removals in alternatives]
    shares = 1.0 - np.array(after) / before
    chosen = int(np.argmax(shares >= shares.max() - within))
    return chosen, round(float(np.clip(shares[chosen], 0.0, 1.0)), _DIGITS)


def is_on_log_scale(study: Study) -> bool:
    """Say whether a step of 1 can be a doubling. It cannot where the values span hardly any, or hundreds."""
    cells = study.design.split_cells(study.values)
    return all(_LEAST_RANGE < np.ptp(np.quantile(cell, [0.001, 0.999])) < _WIDEST_RANGE for cell in cells)


def explain_sets(study: Study, scores: Scores, outcomes: Outcomes, settings: Settings) -> Explanations:
    """Find the study's suspects and factors, and their shares in each significant set."""
    design, n_sets = scores.design, len(study.members)
    found = Explanations.none(n_sets)
    suspects = [suspect.coding for suspect in find_suspects(study, settings.seed)]
    found.suspects = [[coding.heading, coding.kind] for coding in suspects]
    found.factors = factors = find_factors(study, scores, settings.seed)
    by_suspect = [[Removal.of(cell_bases(coding.columns[scores.rows], design), design)] for coding in suspects]
    by_factor = [
        factor_removals(factor[scores.rows], group, design) for factor, group in zip(factors.scores, factors.strongest)
    ]
    nothing = Removal.nothing(design)
    means = design.group_means(study.mean_values)

    can_be_dimmed = is_on_log_scale(study) and not (study.transform == "counts" and settings.thinning)
    significant = np.flatnonzero(benjamini_hochberg(outcomes.p[:n_sets]) <= settings.alpha)
    for position in significant.tolist():
        members = study.members[position]
        correlations = Correlations(scores.base[members], design)
        square_z = correlations.square_z(nothing)
        if can_be_dimmed:
            by_group = design.pooled_correlations(correlations.by_cell(nothing))
            found.dimmed_share[position] = dimmed_share(by_group, square_z, means[:, members])
        noise = outcomes.noise[position] / len(nothing.contrast) if design.pair else 1.0
        before = (float(square_z.mean(dtype=float)) - noise) * nothing.scale
        if before < FEW_LINKS * nothing.scale:
            continue
        if by_suspect:
            largest = _largest_share(correlations, by_suspect, before, noise, CLOSE_SHARES)
            found.suspect[position], found.suspect_share[position] = largest
        if by_factor:
            largest = _largest_share(correlations, by_factor, before, noise)
            found.factor[position], found.factor_share[position] = largest
    return found
