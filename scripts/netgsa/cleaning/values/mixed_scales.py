"""Tables in which some samples are logged, and others are not or have another base. Matrices are genes × samples."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from netgsa.cleaning.samples.selection import Selection
from netgsa.cleaning.values.scale import guess_transform
from netgsa.errors import InputError, examples
from netgsa.runtime.wording import option

_OTHER_SCALE, _SAME_PROFILE = 2.5, 0.9  # the ratio of two parts' ranges, and the correlation of their genes' means
_GENES_FOR_SCALE = 2000
_FEWEST_SAMPLES, _SMALLEST_SHARE = 3, 0.05  # fewer cannot mislead the choice of a transform, and are named as odd ones


def _span(values: np.ndarray) -> float:
    seen = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(seen, [0.01, 0.99]))) if len(seen) else 0.0


def _are_on_two_scales(narrow: np.ndarray, wide: np.ndarray) -> bool:
    """Say whether some samples are logged, and others are unlogged or stretched."""
    if not _span(wide) > _OTHER_SCALE * _span(narrow) > 0 or guess_transform(narrow).transform != "none":
        return False
    levels = [np.ma.masked_invalid(part).mean(axis=1) for part in (narrow, wide)]
    is_stretched = levels[1].std() > _OTHER_SCALE * levels[0].std() and np.ma.corrcoef(*levels)[0, 1] > _SAME_PROFILE
    return bool(is_stretched) or guess_transform(wide).transform != "none"


def _divisions(values: np.ndarray, selection: Selection) -> Iterator[dict[str, np.ndarray]]:
    """Divide each stratum's samples by group, and then where their own ranges part most. Yield the parts by name."""
    groups, strata = selection.cell_names.T
    spans = np.maximum(list(map(_span, values.T)), 1e-12)
    for stratum in np.unique(strata):
        samples = np.flatnonzero(strata == stratum)
        yield {repr(group): samples[groups[samples] == group] for group in np.unique(groups[samples]).tolist()}
        ascending = samples[np.argsort(spans[samples], kind="stable")]
        fewest = max(_FEWEST_SAMPLES, int(_SMALLEST_SHARE * len(samples)) + 1)
        cuts = np.arange(fewest, len(samples) - fewest + 1)
        steps = spans[ascending[cuts]] / spans[ascending[cuts - 1]]
        if steps.max(initial=0) > _OTHER_SCALE:
            parts = np.split(ascending, [cuts[steps.argmax()]])
            yield {f"{len(part)} samples ({examples(np.take(selection.names, part), 3)})": part for part in parts}


def refuse_mixed_scales(values: np.ndarray, selection: Selection) -> None:
    """Refuse values of which one group, or one batch, is on another scale than the rest of its stratum."""
    values = values[:: len(values) // _GENES_FOR_SCALE + 1]
    values = np.where(values == 0, np.nan, values)  # among logs, zeros may be gaps that only some samples have
    for parts in _divisions(values, selection):
        for narrow, wide in permutations(parts, 2):
            logged, other = values[:, parts[narrow]], values[:, parts[wide]]
            if _are_on_two_scales(logged, other):
                raise InputError(
                    f"{selection.source}: the samples are not on one scale. The values of {narrow} look logged, and "
                    f"span {_span(logged):.3g}, but those of {wide} span {_span(other):.3g}. Put all samples on one "
                    f"scale; or, if they are, say which with {option('transform')}."
                )
