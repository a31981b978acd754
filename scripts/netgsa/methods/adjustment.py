"""Multiple testing over sets, and aggregation over splits."""

import numpy as np

SMALLEST_QUANTILE = 0.05


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """Adjust the p-values that are not NaN. (SciPy's function takes a second to load, in each of ten jobs.)"""
    adjusted = np.array(p_values, float)
    order = np.argsort(adjusted)[: np.count_nonzero(~np.isnan(adjusted))][::-1]
    adjusted[order] = np.minimum.accumulate(adjusted[order] * (len(order) / np.arange(len(order), 0, -1)))
    return adjusted


def meinshausen(p_values: np.ndarray) -> np.ndarray:
    """Apply the quantile rule of Meinshausen, Meier and Bühlmann (2009) down each column."""
    levels = np.arange(1, len(p_values) + 1) / len(p_values)
    ratios = (np.sort(p_values, axis=0) / levels[:, None])[levels > SMALLEST_QUANTILE]
    return np.minimum(1.0, (1.0 - np.log(SMALLEST_QUANTILE)) * ratios.min(axis=0))


def aggregate_splits(p_values: np.ndarray, rule: str) -> np.ndarray:
    """Give each column of splits × sets one q: adjust within each split, then combine the splits."""
    if not len(p_values):
        return np.full(p_values.shape[1], np.nan)
    adjusted = np.array([benjamini_hochberg(split) for split in p_values])
    return meinshausen(adjusted) if rule == "meinshausen" else np.median(adjusted, axis=0)
