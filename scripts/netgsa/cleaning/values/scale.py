"""The scale of the values: what they are, and how they become logarithms."""

from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.samples.arranged import Samples
from netgsa.cleaning.values.counts import scaled_for_depth
from netgsa.cleaning.values.kinds import OPEN, ZEROS_AMONG_LOGS, guess_transform
from netgsa.errors import InputError
from netgsa.io.expression.source import ExpressionSource
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option
from netgsa.settings import Settings

TRANSFORM_WORDS = {
    "none": "the values are used as they are",
    "log2": "log2, with any zeros at half of their gene's lowest value",
    "asinh": "asinh, which is like a log but allows negative values",
    "counts": "scaled for depth by the median of ratios, low counts filtered, then log2",
    "intensities": "log2, with zeros taken as missing values",
}
LARGEST_VALUE = 1e30


def choose_transform(
    values: np.ndarray, names: list[str], requested: str, source: ExpressionSource, journal: Journal
) -> str:
    """Decide how the values get to a log scale, and turn what is no measurement into NaN, in place."""
    values[~(np.abs(values) < LARGEST_VALUE)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{source.name}: all values are missing. Check that this is the expression file.")
    transform, reason = requested, ""
    if requested == "auto":
        transform, reason = ("counts", "") if source.holds_counts else guess_transform(values, names)
    if transform == OPEN:
        raise InputError(
            f"{source.name}: it is unclear whether these are counts: {reason}. Add {option('transform', 'counts')} "
            f"for reads, also estimated or scaled ones; or {option('transform', 'log2')} for anything else."
        )
    if transform in ("log2", "counts", "intensities") and np.nanmin(values) < 0:
        raise InputError(
            f"{source.name}: the value {np.nanmin(values):g} is negative, so {option('transform', transform)} does "
            "not fit. Use asinh for intensities, or none for values that are logged already."
        )
    zeros = values == 0 if transform in ("intensities", ZEROS_AMONG_LOGS) else np.zeros(0, bool)
    if transform == ZEROS_AMONG_LOGS:
        transform = "none"
    choice = f" Chosen by auto, because {reason}. {option('transform')} overrides this." if reason else ""
    journal.notes.append(f"Transform: {transform} ({TRANSFORM_WORDS[transform]}).{choice}")
    if zeros.any():
        values[zeros] = np.nan
        journal.notes.append(f"Took {np.count_nonzero(zeros):,} zeros for missing values: they mean 'not measured'.")
    return transform


def on_log_scale(
    genes: GeneMatrix, transform: str, samples: Samples, settings: Settings, journal: Journal
) -> GeneMatrix:
    """Apply the transform."""
    if transform == "counts":
        return scaled_for_depth(genes, samples, settings, journal)
    if transform == "asinh":
        # Negative values are noise around 0, so their size says where the scale should turn from straight to log.
        sizes = -genes.values[genes.values < 0] if (genes.values < 0).any() else genes.values[genes.values > 0]
        unit = np.quantile(sizes, 0.5 if (genes.values < 0).any() else 0.01) if len(sizes) else 1.0
        return replace(genes, values=np.arcsinh(genes.values / unit))
    if transform == "none":
        return genes
    lowest = np.min(genes.values, axis=1, where=genes.values > 0, initial=LARGEST_VALUE, keepdims=True)
    return replace(genes, values=np.log2(np.where(genes.values == 0, lowest / 2, genes.values)))
