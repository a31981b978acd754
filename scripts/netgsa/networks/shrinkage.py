"""Shrunken partial correlations (Schäfer and Strimmer 2005) and their local fdr (Strimmer 2008)."""

import numpy as np
from scipy import optimize, special

from netgsa.networks.ranks import covariance, partial_correlations

LARGEST_FDR = 0.2
_LOG_FREEDOM_RANGE = (np.log(1.001), np.log(1e9))


def shrunken_partial_correlations(rows: np.ndarray) -> np.ndarray:
    """Shrink the correlation matrix towards the identity, by the intensity of least estimated risk."""
    n = len(rows)
    scaled = (rows - rows.mean(axis=0)) / np.sqrt(covariance(rows).diagonal())
    mean_products = scaled.T @ scaled / n
    spread = (scaled**2).T @ scaled**2 / n - mean_products**2
    pairs = np.triu_indices_from(spread, 1)
    signal = np.sum(mean_products[pairs] ** 2)
    intensity = np.clip(spread[pairs].sum() / (n - 1) / signal, 1e-9, 1.0) if signal > 0 else 1.0
    shrunken = (1.0 - intensity) * mean_products * n / (n - 1)
    np.fill_diagonal(shrunken, 1.0)
    return partial_correlations(np.linalg.inv(shrunken))


def _null_share_below(size: np.ndarray | float, freedom: float) -> np.ndarray:
    """P(|r| <= size) for a null correlation with these degrees of freedom."""
    return special.betainc(0.5, (freedom - 1.0) / 2.0, np.square(size))


def _null_cutoff(values: np.ndarray) -> float:
    """The size below which nearly all values are null: a rough fit, then a low false non-discovery rate."""
    sizes = np.abs(values)
    half_range = np.subtract(*np.quantile(values, [0.75, 0.25])) / 2.0

    def quartile_miss(log_freedom: float) -> float:
        return float(_null_share_below(half_range, np.exp(log_freedom)) - 0.5)

    low, high = _LOG_FREEDOM_RANGE
    freedom = np.exp(optimize.brentq(quartile_miss, low, high) if quartile_miss(high) > 0 else high)
    p_values = 1.0 - _null_share_below(sizes, freedom)
    levels = np.linspace(0.0, 0.9, 19)
    null_share = np.quantile(np.minimum(1.0, (p_values >= levels[:, None]).mean(axis=1) / (1 - levels)), 0.1)

    def missed_share(cutoff: float) -> float:
        below = np.mean(sizes < cutoff)
        return max(0.0, 1.0 - null_share * _null_share_below(cutoff, freedom) / below) if below else 0.0

    cutoff = float(np.quantile(sizes, min(0.99, null_share)))
    while missed_share(0.9 * cutoff) < missed_share(cutoff):
        cutoff *= 0.9
    return cutoff


def _fit_null(values: np.ndarray) -> tuple[float, float]:
    """The null's degrees of freedom and its share, by maximum likelihood on the values under the cutoff."""
    cutoff = _null_cutoff(values)
    inner = values[np.abs(values) <= cutoff]
    if cutoff == 0.0 or len(inner) < 2:
        return 2.0, 1.0
    mean_log = np.mean(np.log1p(-(inner**2)))

    def loss(log_freedom: float) -> float:
        freedom = np.exp(log_freedom)
        density = (freedom - 3.0) / 2.0 * mean_log - special.betaln(0.5, (freedom - 1.0) / 2.0)
        return float(np.log(_null_share_below(cutoff, freedom)) - density)

    freedom = np.exp(optimize.minimize_scalar(loss, bounds=_LOG_FREEDOM_RANGE, method="bounded").x)
    return freedom, min(1.0, len(inner) / len(values) / float(_null_share_below(cutoff, freedom)))


def local_fdr(correlations: np.ndarray) -> np.ndarray:
    """Return each correlation's chance of being null, from a decreasing density fitted to the p-values."""
    freedom, null_share = _fit_null(correlations)
    p_values = np.clip(1.0 - _null_share_below(correlations, freedom), 1e-300, 1.0 - 1e-15)
    knots, position, counts = np.unique(p_values, return_inverse=True, return_counts=True)
    # A mixture with this null share keeps its distribution function inside a corridor.
    ceiling = 1.0 - null_share * (1.0 - knots)
    heights = np.clip(np.cumsum(counts) / len(p_values), null_share * knots, ceiling)
    heights[-1] = ceiling[-1]
    widths = np.diff(knots, prepend=0.0, append=1.0)
    slopes = np.diff(heights, prepend=0.0, append=1.0) / widths
    density = optimize.isotonic_regression(slopes, weights=widths, increasing=False).x
    return null_share / np.maximum(density[position + 1], null_share)


def shrinkage_graph(rows: np.ndarray) -> np.ndarray:
    """Link the pairs whose shrunken partial correlation has a low local false discovery rate."""
    partial = shrunken_partial_correlations(rows)
    pairs = np.triu_indices_from(partial, 1)
    graph = np.zeros(partial.shape, dtype=bool)
    if partial.any():
        graph[pairs] = local_fdr(partial[pairs]) < LARGEST_FDR
    return graph | graph.T
