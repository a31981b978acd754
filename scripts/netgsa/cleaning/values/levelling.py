"""From the usable genes to the values whose wiring is tested: without gaps, and measured equally well in all groups."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netgsa.cleaning.genes.filters import filter_genes, usable_for_means
from netgsa.cleaning.genes.matrix import MOST_OF_A_GROUP, MOST_PLACEHOLDERS, GeneMatrix
from netgsa.cleaning.samples.checks import check_samples, genes_to_check
from netgsa.cleaning.samples.noisy import set_noisy_samples_aside
from netgsa.cleaning.samples.selection import Samples
from netgsa.cleaning.values.centring import bias_of_medians, sample_offsets, unlike_offsets, unlike_ranges
from netgsa.cleaning.values.counts import shares_to_keep, thin_each_gene
from netgsa.cleaning.values.gaps import SHARPEST, estimate_curves, fill, mirrored, offsets_despite_gaps
from netgsa.cleaning.values.noise import noise_to_add
from netgsa.cleaning.values.own_scales import Shifts, shifts_on_own_scales, were_standardised
from netgsa.cleaning.values.placeholders import BETWEEN, EMPTY, FAR, HIGHEST, LOWEST, mark_far, mark_repeated
from netgsa.design import Design
from netgsa.networks.ranks import TIE_DIGITS
from netgsa.runtime.chunks import data_stream
from netgsa.runtime.wording import Journal, Reason, counted, listed
from netgsa.settings import Settings

DRAWS = 5  # of all that is drawn; a set is judged by its median draw
_MOST_REDRAWN = 2**23  # values: in a larger study, one draw's luck hardly shows
_CURVES_ON_REQUEST = {"auto": {}, "random": {EMPTY: 0.0}, "floor": {EMPTY: SHARPEST}}
_KIND_WORDS = {
    LOWEST: "repeats of a lowest value",
    HIGHEST: "repeats of a highest value",
    BETWEEN: "repeats of a middle value",
    FAR: "implausibly low values",
}
_REASONS = {  # from this ρ on
    0.85: "under a limit of detection",
    0.25: "partly for being low, and partly by chance",
    -0.25: "by chance",
    -0.85: "partly for being high, and partly by chance",
    -1.0: "above a ceiling",
}
_CENTRED = "For the tests of wiring, each sample was centred on its group, {}."
_BY_MEDIAN = "by its median distance from the genes' medians"
_ON_OWN_SCALES = "allowing for the genes' own scales in each group"
_WITHOUT_TRENDS = (
    "The samples' ranges of values vary more in one group, so for the tests of wiring each sample's trend from the "
    "lowest to the highest genes was taken away."
)
_WORTH_A_WORD = 0.1  # added noise, as a share of the gene's variance


class Levelled(NamedTuple):
    """The usable genes as the tests of wiring take them, and what the other tests need."""

    genes: GeneMatrix
    before: GeneMatrix  # for the tests of means: with the true gaps filled, and nothing else changed
    measured: GeneMatrix  # before any draw
    faults: dict[str, Reason | None]  # why each gene cannot be used
    samples: Samples  # with the noisy ones set aside
    sample_order: np.ndarray
    redraw: Callable[[list[str]], np.ndarray]  # gives further draws × samples × these genes, if anything is drawn
    unrepaired: Callable[[list[str]], np.ndarray]  # gives them without each repair that treats the cells unequally
    sentences: list[str]
    safeguard: str = ""  # a sentence on what `unrepaired` is for


class _Draws:
    """All that is drawn for genes × samples. Inside, the samples stand in an order that their values decide."""

    def __init__(self, genes: GeneMatrix, offsets: np.ndarray, design: Design, gaps: str, adds_noise: bool) -> None:
        self._order = design.order_by_content(genes.values.T)
        self._restored = np.argsort(self._order)
        self._design = design = design.reordered(self._order)
        self._kinds = kinds_of(genes)[:, self._order]
        self._values = genes.values[:, self._order]
        self._offsets = offsets[self._order]
        is_centred = bool(offsets.any())
        gap_sentences = self._centre_and_fill(gaps, is_centred)

        # What follows needs the gaps filled: a low sample lacks its lowest values, and so would seem less low.
        values, offsets = self._values, self._offsets
        is_standardised = were_standardised(values + offsets, design)
        are_thinned_counts = adds_noise and genes.size_factors is not None
        bias = bias_of_medians(values, design) if is_centred or are_thinned_counts else 0.0
        trends = unlike_ranges(values - bias, design)
        on_own_scales = Shifts()
        if is_centred:
            on_own_scales = shifts_on_own_scales(values - bias, offsets + bias, trends, design, is_standardised)
        self.regressed = on_own_scales.regressed
        self._shifts = shifts = np.asarray(bias + trends + on_own_scales.values, np.float32)  # as large as the values
        have_own_scales, have_trends = bool(np.any(on_own_scales.values)), bool(np.any(trends))
        have_unlike_offsets = bool(is_centred and unlike_offsets(offsets + bias, design))
        self._centres_unequally = have_own_scales or have_trends or have_unlike_offsets

        shares, spreads = np.zeros((2, len(values), len(design.cell_sizes)))
        if adds_noise:
            shares, spreads = noise_to_add(values - shifts, design, is_standardised)
        self._noise = np.sqrt(shares) * spreads
        self.is_random = bool(self._kinds.any() or shares.any())

        self.sentences = [_CENTRED.format(_ON_OWN_SCALES if have_own_scales else _BY_MEDIAN)] if is_centred else []
        if have_trends:
            self.sentences.append(_WITHOUT_TRENDS)
        self.sentences += gap_sentences + _noise_sentences(shares, design)
        self.safeguard = _also_without(self._centres_unequally, bool(shares.any()))

    def _centre_and_fill(self, gaps: str, is_centred: bool) -> list[str]:
        """Take the offsets from the values, and put the first draw into their gaps. Say what was drawn."""
        values, kinds, design = self._values, self._kinds, self._design
        curves = estimate_curves(values, kinds, design, _CURVES_ON_REQUEST[gaps])
        # The limits acted before centring. So the other groups lose their values before it too, and are centred alike.
        all_gaps = mirrored(values, kinds, design, curves) if kinds.any() else kinds
        if is_centred:
            if kinds.any():
                self._offsets = offsets_despite_gaps(values, all_gaps, design, curves)
            values -= self._offsets
            values.round(TIE_DIGITS, out=values)  # or the last digits, which depend on the units, would break ties
        self._filled = fill(values, all_gaps, design, curves, self._offsets, DRAWS)
        values.flat[self._filled.positions] = self._filled.draws[0]
        return _gap_sentences(kinds, int(np.sum(all_gaps != kinds)), curves, design)

    def only_filled(self, values: np.ndarray) -> np.ndarray:
        """Fill the true gaps of the values as they were given."""
        if not self._kinds.any():
            return values
        return np.where(self._kinds[:, self._restored], (self._values + self._offsets)[:, self._restored], values)

    def unrepaired(self, given: np.ndarray, rows: list[int]) -> list[np.ndarray]:
        """List these rows without each repair that treats the cells unequally, from their values before any."""
        versions = [given] if self._centres_unequally else []
        if self._noise.any():
            centring = self._offsets.astype(np.float32) + np.broadcast_to(self._shifts, self._values.shape)[rows]
            versions.append(given - centring[:, self._restored])
        return versions

    def draw(self, number: int, thinned: np.ndarray | None = None) -> np.ndarray:
        """Return one draw, of the values or of another thinning of them."""
        drawn = self._filled.into(self._values if thinned is None else thinned[:, self._order], number)
        drawn -= self._shifts
        for cell, samples in enumerate(self._design.cell_slices):
            noisy = np.flatnonzero(self._noise[:, cell])
            key = np.argsort(self._values[-1, samples], kind="stable")  # neither a group's name nor its place
            noise = data_stream("noise", number, *key.tolist()).standard_normal(drawn[noisy, samples].shape)
            drawn[noisy, samples] += noise * self._noise[noisy, cell, None]
        return drawn[:, self._restored]


def _no_versions(names: list[str]) -> np.ndarray:
    return np.empty(0)


def kinds_of(genes: GeneMatrix) -> np.ndarray:
    """Return each value's kind of gap. Counts have no placeholders."""
    return np.isnan(genes.values).astype(np.int8) * EMPTY if genes.kinds is None else genes.kinds


def _cell_words(design: Design) -> list[str]:
    names = [design.uncrossed().groups[group] for group in design.uncrossed().cell_groups]
    if design.strata:
        names = [f"{name}/{design.stratum_names[stratum]}" for name, stratum in zip(names, design.cell_strata)]
    return [f"the {name} group" for name in names]


def _gap_sentences(kinds: np.ndarray, added: int, curves: np.ndarray, design: Design) -> list[str]:
    if not kinds.any():
        return []
    counts = np.bincount(kinds.ravel(), minlength=len(curves))
    sentences = []
    if placeholders := [f"{counts[kind]:,} {words}" for kind, words in _KIND_WORDS.items() if counts[kind]]:
        sentences.append(f"In all, {listed(placeholders)} were taken as placeholders for missing values.")
    by_cell = zip(_cell_words(design), design.split_cells(kinds.T))
    shares = [f"{np.count_nonzero(cell):,} in {name}" for name, cell in by_cell]
    commonest = int(counts[1:].argmax()) + 1
    which = "them" if counts[commonest] == counts[1:].sum() else "most"
    reason = next(words for least, words in _REASONS.items() if curves[commonest] >= least)
    sentences.append(
        f"The {counted(int(counts[1:].sum()), 'missing value')} ({listed(shares, 8)}) were drawn from what "
        f"similar genes predict, taking {which} to be missing {reason}."
    )
    if added:
        sentences.append(
            f"So that each gene has the same share of drawn values in all groups, {counted(added, 'measured value')} "
            "were drawn as well, for the tests of wiring."
        )
    return sentences


def _noise_sentences(shares: np.ndarray, design: Design) -> list[str]:
    parts = [
        f"{counted(int(np.sum(cell > 0)), 'gene')} of {name} "
        f"(typically {np.median(cell[cell > 0]):.0%} of their variance)"
        for name, cell in zip(_cell_words(design), shares.T)
        if cell.any()
    ]
    if not parts:
        return []
    sentences = [f"So that all groups are equally noisy in the tests of wiring, noise was added to {listed(parts)}."]
    typical = np.median(shares, axis=0)
    if typical.max() >= _WORTH_A_WORD:
        compared = design.levelled_with(int(typical.argmax()))
        sentences.append(
            f"Most genes were noisier in {_cell_words(design)[compared[typical[compared].argmin()]]}; a true "
            "loosening of its whole network would look the same, and was levelled too."
        )
    return sentences


def _also_without(centring: bool, noise: bool) -> str:
    repairs = [words for words, is_checked in (("the centring", centring), ("the added noise", noise)) if is_checked]
    return f"A difference in wiring counted only if it also showed without {listed(repairs)}." if repairs else ""


def _thinning_sentence(genes: GeneMatrix, design: Design) -> str:
    n_thinned = int(np.count_nonzero(shares_to_keep(genes, design).min(axis=0) < 1 - _WORTH_A_WORD))
    return (
        "Fewer reads would weaken a gene's correlations, so for the tests of wiring each gene's counts were thinned to "
        f"one level in all groups, by dropping reads at random; {counted(n_thinned, 'gene')} lost over a tenth of a "
        "group's reads."
    )


def _judge_samples(
    usable: GeneMatrix, samples: Samples, settings: Settings, journal: Journal
) -> tuple[Samples, np.ndarray]:
    """Flag the odd samples, and set the noisy ones aside. Also return how far each lies above its cell."""
    is_gap = kinds_of(usable) > 0
    offsets = np.zeros(len(samples.names))
    if usable.size_factors is None:  # counts have been scaled for depth
        offsets = sample_offsets(usable.values, is_gap, samples.design, journal)
    values = np.where(is_gap, np.nan, usable.values)
    check_samples(genes_to_check(values, samples.design), samples, journal)
    values -= offsets
    return set_noisy_samples_aside(values, samples, settings, journal), offsets


def level_groups(genes: GeneMatrix, samples: Samples, gaps: str, settings: Settings, journal: Journal) -> Levelled:
    """Find the usable genes and the noisy samples, draw what is missing, and make all groups equally noisy."""
    design, are_counts = samples.design, genes.size_factors is not None
    if not are_counts:
        kinds = mark_repeated(genes.values, design)
        mark_far(genes.values, kinds, design)
        genes = replace(genes, kinds=kinds)
    is_thinned = are_counts and settings.thinning
    most_gaps = MOST_PLACEHOLDERS if gaps == "floor" else MOST_OF_A_GROUP
    measured, faults = filter_genes(genes, design, most_gaps)
    usable = measured
    if is_thinned:
        usable, faults = filter_genes(thin_each_gene(genes, design), design, most_gaps, unthinned=genes)
    usable_rows = np.flatnonzero([not fault for fault in faults.values()])
    if not usable.names:  # the choice of sets will say why
        return Levelled(usable, usable, usable, faults, samples, np.empty(0, int), _no_versions, _no_versions, [])

    samples, offsets = _judge_samples(usable, samples, settings, journal)

    design = samples.design
    draws = _Draws(usable, offsets, design, gaps, settings.thinning)
    samples = replace(samples, design=replace(design, regressed=list(draws.regressed)))
    sentences = draws.sentences
    if is_thinned:
        sentences.insert(0, _thinning_sentence(genes.take(usable_rows), design))
        before = genes.take(np.union1d(np.flatnonzero(usable_for_means(genes, design)), usable_rows))
        if np.isnan(before.values).any():
            filled = _Draws(before, offsets, design, gaps, False).only_filled(before.values)
            before = replace(before, values=filled, kinds=kinds_of(before))
    else:
        before = replace(usable, values=draws.only_filled(usable.values), kinds=kinds_of(usable))

    def redraw(names: list[str]) -> np.ndarray:
        rows = usable.rows_of(names)
        n_samples = len(samples.names)
        n_more = DRAWS - 1 if (is_thinned or draws.is_random) and len(rows) * n_samples <= _MOST_REDRAWN else 0
        redrawn = np.empty((n_more, n_samples, len(rows)), np.float32)
        for number in range(1, n_more + 1):
            thinned = thin_each_gene(genes, design, number).values[usable_rows] if is_thinned else None
            redrawn[number - 1] = draws.draw(number, thinned)[rows].T
        return redrawn

    def unrepaired(names: list[str]) -> np.ndarray:
        versions = draws.unrepaired(before.values.astype(np.float32)[before.rows_of(names)], usable.rows_of(names))
        return np.array([values.T for values in versions])

    order = design.order_by_content(measured.values.T)
    drawn = replace(usable, values=draws.draw(0))
    if not np.isfinite(drawn.values).all():  # the tests would still rank them, and give p-values
        raise FloatingPointError("Levelling the groups left values that are no numbers.")
    return Levelled(
        genes=drawn,
        before=before,
        measured=measured,
        faults=faults,
        samples=samples,
        sample_order=order,
        redraw=redraw,
        unrepaired=unrepaired,
        sentences=sentences,
        safeguard=draws.safeguard,
    )
