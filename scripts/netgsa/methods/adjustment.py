"""Multiple testing over sets, and aggregation over splits."""

import numpy as np

SMALLEST_QUANTILE = 0.05


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """Adjust for the false discovery rate. Missing values stay missing, and do not count."""
    from scipy.stats import false_discovery_control  # slow to load, and most jobs do without it

    adjusted = np.array(p_values, float)
    adjusted[~np.isnan(p_values)] = false_discovery_control(p_values[~np.isnan(p_values)])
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
