"""The scale of the values: what they are, and how they become logarithms."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.samples.arranged import Samples
from netgsa.cleaning.samples.selection import Selection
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
_OTHER_SCALE, _SAME_PROFILE = 2.5, 0.9  # the ratio of two groups' ranges, and the correlation of their genes' means
_GENES_FOR_SCALE = 2000


def _are_on_two_scales(narrow: np.ndarray, wide: np.ndarray) -> bool:
    """Say whether one group's genes × samples are logged, and those of another are unlogged or stretched."""
    if guess_transform(narrow).transform != "none":
        return False
    levels = [np.ma.masked_invalid(part).mean(axis=1) for part in (narrow, wide)]
    is_stretched = levels[1].std() > _OTHER_SCALE * levels[0].std() and np.ma.corrcoef(*levels)[0, 1] > _SAME_PROFILE
    return bool(is_stretched) or guess_transform(wide).transform != "none"


def refuse_mixed_scales(values: np.ndarray, selection: Selection) -> None:
    """Refuse genes × samples in which one group is logged and another is not, or is logged to another base."""
    cells = selection.cell_names
    some_genes = values[:: len(values) // _GENES_FOR_SCALE + 1]
    parts = {tuple(cell): some_genes[:, (cells == cell).all(axis=1)] for cell in np.unique(cells, axis=0).tolist()}
    present = {cell: part[np.isfinite(part)] for cell, part in parts.items()}
    ranges = {cell: np.ptp(np.quantile(seen, [0.01, 0.99])) for cell, seen in present.items() if len(seen)}
    for narrow, wide in permutations(ranges, 2):
        is_far_wider = narrow[1] == wide[1] and ranges[wide] > _OTHER_SCALE * ranges[narrow] > 0
        if is_far_wider and _are_on_two_scales(parts[narrow], parts[wide]):
            raise InputError(
                f"{selection.source}: the groups are not on one scale. The values of {narrow[0]!r} look logged, and "
                f"span {ranges[narrow]:.3g}, but those of {wide[0]!r} span {ranges[wide]:.3g}. Put all samples on one "
                f"scale; or, if they are, say which with {option('transform')}."
            )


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
