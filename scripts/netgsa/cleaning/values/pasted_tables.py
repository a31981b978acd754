"""Tables that were pasted together wrongly: some samples are on another scale, or have their genes in other rows.

Either makes most sets significant. Matrices are genes × samples, with the rows in the order of the file.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netgsa.cleaning.genes.matrix import Rows
from netgsa.cleaning.samples.selection import Selection
from netgsa.cleaning.values.scale import GENOME_WIDE, guess_transform
from netgsa.errors import InputError, examples
from netgsa.io.text.numbers import is_whole
from netgsa.networks.ranks import mean_ranks, median_of_seen, standardise
from netgsa.runtime.wording import counted, option

_OTHER_SCALE, _SAME_PROFILE = 2.5, 0.9  # the ratio of two parts' ranges, and the correlation of their genes' means
_MOSTLY_WHOLE, _HARDLY_WHOLE = 0.6, 0.15  # of the values; with one decimal, a tenth are whole by chance
_GENES_FOR_SCALE, _GENES_TO_DIVIDE, _SAMPLES_FOR_LEVELS = 2000, 300, 50
_FEWEST_SAMPLES, _SMALLEST_SHARE = 3, 0.05  # fewer cannot mislead the choice of a transform, and are named as odd ones
_BLOCK, _FURTHEST_SHIFT = 50, 10  # rows
_FEWEST_DISTINCT = 20  # values in a block: among zeros, any lone gene would match any other
_MATCHING, _NOT_MATCHING = 0.8, 0.5  # the correlation of a block's levels in two parts; chance gives 0.8 once in 1e11
_UNRELATED = 3.5  # standard errors of that of all genes; leukaemia on arrays and breast RNA-seq still have 0.1
_CLEAR_LEVELS, _MOSTLY_POSITIVE = 0.75, 0.75  # a sample's correlation with its part's levels, and their share above 0


class Part(NamedTuple):
    """Some samples, and what a message calls them."""

    name: str
    samples: np.ndarray


def _some_samples(samples: np.ndarray, selection: Selection) -> Part:
    return Part(f"{len(samples)} samples ({examples(np.take(selection.names, samples), 3)})", samples)


def _pairs_of_parts(scores: np.ndarray, least_step: float, selection: Selection) -> Iterator[tuple[Part, Part]]:
    """Divide each stratum's samples by group, and then at the largest step in their scores.

    Yield each part with the one that has the next higher scores.
    """
    groups, strata = selection.cell_names.T
    for stratum in np.unique(strata):
        samples = np.flatnonzero(strata == stratum)
        by_group = [Part(repr(name), samples[groups[samples] == name]) for name in np.unique(groups[samples]).tolist()]
        yield from pairwise(sorted(by_group, key=lambda part: np.median(scores[part.samples])))
        ascending = samples[np.argsort(scores[samples], kind="stable")]
        fewest = max(_FEWEST_SAMPLES, int(_SMALLEST_SHARE * len(samples)) + 1)
        cuts = np.arange(fewest, len(samples) - fewest + 1)
        steps = scores[ascending[cuts]] - scores[ascending[cuts - 1]]
        if steps.max(initial=0) > least_step:
            low, high = map(np.sort, np.split(ascending, [cuts[steps.argmax()]]))
            yield _some_samples(low, selection), _some_samples(high, selection)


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


def _mixed_scales(values: np.ndarray, selection: Selection) -> Iterator[str]:
    """Describe each two parts of which only one is logged, or only one holds counts."""
    spans = np.maximum(list(map(_span, values.T)), 1e-12)
    for narrow, wide in _pairs_of_parts(np.log(spans), np.log(_OTHER_SCALE), selection):
        logged, other = values[:, narrow.samples], values[:, wide.samples]
        if _are_on_two_scales(logged, other):
            yield (
                f"The values of {narrow.name} look logged, and span {_span(logged):.3g}, but those of {wide.name} "
                f"span {_span(other):.3g}."
            )
    shares_whole = np.ma.masked_where(np.isnan(values), is_whole(values)).mean(axis=0).filled(0.5)
    for broken, whole in _pairs_of_parts(shares_whole, _MOSTLY_WHOLE - _HARDLY_WHOLE, selection):
        low, high = (np.median(shares_whole[part.samples]) for part in (broken, whole))
        are_apart = low < _HARDLY_WHOLE and high > _MOSTLY_WHOLE
        if are_apart and guess_transform(values[:, whole.samples]).transform == "counts":
            yield f"The values of {whole.name} are whole numbers, as counts are, but those of {broken.name} are not."


def refuse_mixed_scales(values: np.ndarray, selection: Selection) -> None:
    """Refuse values of which one group, or one batch, is on another scale than the rest of its stratum."""
    values = values[:: len(values) // _GENES_FOR_SCALE + 1]
    values = np.where((values == 0) | np.isinf(values), np.nan, values)  # among logs, zeros may be gaps
    if finding := next(_mixed_scales(values, selection), ""):
        raise InputError(
            f"{selection.source}: the samples are not on one scale. {finding} Put all samples on one scale; or, if "
            f"they are, say which with {option('transform')}."
        )


def _ranked(values: np.ndarray) -> np.ndarray:
    """Rank each column's genes, with the gaps lowest, and scale the ranks to mean 0 and variance 1."""
    return standardise(mean_ranks(np.nan_to_num(values, nan=-np.inf)))


def _first_shift(one: np.ndarray, other: np.ndarray) -> tuple[int, int] | None:
    """Find the first block of one column that the other has only in other rows. Return its middle, and how far down."""
    n_blocks = len(one) // _BLOCK

    def blocks(column: np.ndarray) -> np.ndarray:
        cut = column[: n_blocks * _BLOCK].reshape(n_blocks, _BLOCK).T
        n_distinct = 1 + np.count_nonzero(np.diff(np.sort(cut, axis=0), axis=0), axis=0)
        return standardise(cut) * (n_distinct >= _FEWEST_DISTINCT)

    shifts = np.arange(-_FURTHEST_SHIFT, _FURTHEST_SHIFT + 1)
    moved = np.array([blocks(np.roll(other, -shift)) for shift in shifts])
    correlations = np.sum(blocks(one) * moved, axis=1) / (_BLOCK - 1)  # shifts × blocks
    second_best, best = np.sort(correlations, axis=0)[-2:]
    best_shifts = shifts[correlations.argmax(axis=0)]
    found = np.flatnonzero((best > _MATCHING) & (second_best < _NOT_MATCHING) & (best_shifts != 0))
    return (int(found[0]) * _BLOCK + _BLOCK // 2, int(best_shifts[found[0]])) if len(found) else None


def _has_clear_levels(values: np.ndarray, levels: np.ndarray) -> bool:
    """Say whether each gene has a level of its own in these samples. Ratios and centred values have none."""
    agreement = _ranked(levels[:, None]).T @ _ranked(values) / len(values)
    return bool(np.mean(levels > 0) > _MOSTLY_POSITIVE and np.median(agreement) > _CLEAR_LEVELS)


def _are_unrelated(parts: list[np.ndarray], levels: np.ndarray) -> bool:
    """Say whether two parts each have clear levels, which tell nothing of the other's. `levels` is genes × parts."""
    is_seen = (np.isfinite(levels) & (levels != 0)).all(axis=1)
    n_genes = np.count_nonzero(is_seen)
    if n_genes < GENOME_WIDE or abs(np.vecdot(*_ranked(levels[is_seen]).T)) / np.sqrt(n_genes) > _UNRELATED:
        return False
    return all(_has_clear_levels(part[is_seen], own) for part, own in zip(parts, levels[is_seen].T))


def _displacements(rows: Rows, selection: Selection, is_vouched_for: bool) -> Iterator[str]:
    """Describe each two parts whose genes' levels, or spreads, match in other rows; or whose levels match nowhere."""
    profiles = _ranked(rows.values[:: len(rows.ids) // _GENES_TO_DIVIDE + 1])
    profiles -= profiles.mean(axis=1, keepdims=True)
    first_component = np.linalg.eigh(profiles @ profiles.T).eigenvectors[:, -1] @ profiles
    for one, other in _pairs_of_parts(first_component, 0.0, selection):
        parts = [rows.values[:, part.samples[:_SAMPLES_FOR_LEVELS]] for part in (one, other)]
        levels = np.hstack([median_of_seen(part, 1) for part in parts])
        spreads = np.hstack([median_of_seen(np.abs(part - own[:, None]), 1) for part, own in zip(parts, levels.T)])
        if shifted := _first_shift(*_ranked(levels).T) or _first_shift(*_ranked(spreads).T):
            row, down = shifted
            yield (
                f"Around the row {rows.ids[row]!r}, the values of {other.name} stand "
                f"{counted(abs(down), 'row')} {'below' if down > 0 else 'above'} those of {one.name}."
            )
        if not is_vouched_for and _are_unrelated(parts, levels):
            yield (
                f"Which genes are high in {one.name} tells nothing of which are high in {other.name}. (If that is "
                f"right, give the scale of the values with {option('transform')}, and this check is skipped.)"
            )


def refuse_displaced_genes(rows: Rows, selection: Selection, is_vouched_for: bool) -> None:
    """Refuse a table in which the values of one group, or one batch, stand beside the wrong genes."""
    if len(rows.ids) >= _BLOCK and (finding := next(_displacements(rows, selection, is_vouched_for), "")):
        raise InputError(
            f"{selection.source}: the samples do not seem to have their genes in the same rows. {finding} Join the "
            f"tables again by the genes' names, or give them all to {option('expression')}, which does that."
        )
