"""Samples that could pass for a discovery. These checks name them, and drop nothing."""

import re
from collections import Counter

import numpy as np

from netgsa.design import Design
from netgsa.errors import examples
from netgsa.runtime.journal import Journal

FAILED_LIBRARY = 0.1  # of its group's median depth
OTHER_SPREAD, FAR_OUT, CLEARLY_OUT = 2.5, 2.0, 6.0  # two ratios to the median, and robust standard deviations
NEAR_COPY = 0.4  # of the distance to the nearby samples
SHARED_LEVEL = 0.15  # of a typical gene's variance
FEWEST_GENES = 50
_MOST_VALUES, _MOST_GENES, _NEARBY, _MOST_REFERENCES = 2**22, 2000, 8, 1000
_CELL_BARCODE = re.compile(r"[ACGT]{12,}")
_REMEDY = "Check it, or leave it out with --exclude."


def _robust_z(values: np.ndarray) -> np.ndarray:
    offsets = values - np.median(values)
    return offsets / max(1.4826 * float(np.median(np.abs(offsets))), 1e-9)


def _name(samples: list[str], marked: np.ndarray, finding: str, journal: Journal) -> list[str]:
    if names := [samples[at] for at in np.flatnonzero(marked)]:
        subject = "The sample" if len(names) == 1 else f"Each of {len(names)} samples,"
        journal.warnings.append(f"{subject} {examples(names, 10)}{',' * (len(names) > 1)} {finding} {_REMEDY}")
    return names


def warn_of_cells(values: np.ndarray, samples: list[str], journal: Journal) -> None:
    """From the values as they were read."""
    barcodes = sum(bool(_CELL_BARCODE.search(name)) for name in samples) > len(samples) / 2
    if barcodes or (len(samples) >= 200 and np.mean(values == 0) > (0.5 if len(samples) >= 1500 else 0.65)):
        journal.warnings.append(
            f"These {len(samples):,} samples look like single cells. Cells of one donor are not independent, and would "
            "make nearly every set significant. Add up each donor's cells with --pseudobulk COLUMN."
        )


def failed_libraries(
    factors: np.ndarray, totals: np.ndarray, samples: list[str], design: Design, journal: Journal
) -> list[str]:
    shares = [np.concatenate([own / np.median(own) for own in design.split(depths)]) for depths in (factors, totals)]
    finding = "has under a tenth of the reads that are usual in its group, as a failed library does."
    return _name(samples, np.minimum(*shares) < FAILED_LIBRARY, finding, journal)


def _odd_samples(rows: np.ndarray, samples: list[str], design: Design, journal: Journal) -> list[str]:
    low, level, high = np.quantile(rows, [0.1, 0.5, 0.9], axis=1)
    spread = np.maximum(high - low, 1e-9)

    def by_group(values: np.ndarray) -> np.ndarray:
        return np.concatenate([own - np.median(own, axis=0) for own in design.split(values)])

    stretch, shift, residuals = by_group(np.log(spread)), by_group(level), by_group(rows)
    stretched = (np.abs(stretch) > np.log(OTHER_SPREAD)) & (np.abs(_robust_z(stretch)) > CLEARLY_OUT)
    moved = (np.abs(shift) > np.median(spread) / 2) & (np.abs(_robust_z(shift)) > CLEARLY_OUT)
    finding = "is on another scale than the others: logged or normalised differently, or failed."
    named = _name(samples, stretched | moved, finding, journal)
    distance = by_group(np.log(np.maximum(residuals.std(axis=1), 1e-9)))
    unlike = (distance > np.log(FAR_OUT)) & (_robust_z(distance) > CLEARLY_OUT / 2) & ~(stretched | moved)
    return named + _name(
        samples, unlike, "is unlike all others of its group: perhaps another tissue, or damaged.", journal
    )


def _near_copies(rows: np.ndarray) -> list[tuple[int, int, bool]]:
    """Pairs of samples, and whether they are the same to the last digits."""
    middle = np.median(rows, axis=0)
    scaled = np.clip(
        (rows - middle) / np.maximum(np.median(np.abs(rows - middle), axis=0), 1e-3 * rows.std(axis=0)), -8, 8
    )
    scaled = (scaled - scaled.mean(axis=1, keepdims=True)).astype(np.float32)
    lengths, step, pairs = np.vecdot(scaled, scaled), len(rows) // _MOST_REFERENCES + 1, {}
    for start in range(0, len(rows), 512):
        block = np.arange(start, min(start + 512, len(rows)))
        distances = lengths - 2 * (scaled[block] @ scaled.T)
        distances[np.arange(len(block)), block] = np.inf
        nearby = np.partition(distances[:, ::step], _NEARBY, axis=1)[:, _NEARBY] + lengths[block]
        for one, other, usual in zip(block, distances.argmin(axis=1), nearby):
            distance = np.square(scaled[one] - scaled[other]).sum()
            exact = bool(distance <= 1e-6 * lengths[one])
            if exact or (distance < NEAR_COPY**2 * usual and rows.shape[1] >= FEWEST_GENES):
                pairs[min(one, other), max(one, other)] = exact
    return [(int(one), int(other), exact) for (one, other), exact in sorted(pairs.items())]


def _copies(
    rows: np.ndarray, samples: list[str], traits: dict[str, list[str]], design: Design, journal: Journal
) -> list[str]:
    # A person's samples in different groups are meant to be alike.
    pairs = [(a, b) for a, b, exact in _near_copies(rows) if exact or not design.pair or (b - a) % design.n_units]
    if not pairs:
        return []
    shared = [
        heading
        for heading, cells in traits.items()
        if len(pairs) > 2
        and len(Counter(cells)) > len(cells) / 5
        and np.mean([cells[a] == cells[b] for a, b in pairs]) > 0.9
    ]
    listed = "; ".join(f"{samples[a]!r} and {samples[b]!r}" for a, b in pairs[:5]) + ("; …" if len(pairs) > 5 else "")
    across = any(design.labels[a] != design.labels[b] for a, b in pairs)
    journal.warnings.append(
        f"{len(pairs)} {'pairs of samples are' if len(pairs) > 1 else 'pair of samples is'} the same or nearly so: "
        f"{listed}.{f' They agree in {examples(shared)}, like technical replicates.' if shared else ''}"
        f"{' Some stand in different groups.' if across else ''} The tests would count each as independent. "
        "Keep one of each with --exclude, or average them."
    )
    return [samples[at] for pair in pairs for at in pair]


def _warn_of_depth(rows: np.ndarray, design: Design, journal: Journal) -> None:
    shares = []
    for own in design.split(rows):
        centred = own - np.median(own, axis=0)
        level, typical = np.median(centred, axis=1), np.median(np.abs(centred), axis=0)
        shares.append((np.median(np.abs(level - np.median(level))) / max(np.median(typical), 1e-9)) ** 2)
    if max(shares) > SHARED_LEVEL:
        journal.warnings.append(
            f"All genes rise and fall together from sample to sample: in {design.groups[np.argmax(shares)]!r} that is "
            f"{min(1, max(shares)):.0%} of a typical gene's variance. The values may not be normalised for library "
            "depth or loading, which can make every set look different. Give the raw counts, or normalise them first."
        )


def check_samples(
    values: np.ndarray, samples: list[str], traits: dict[str, list[str]], design: Design, journal: Journal
) -> list[str]:
    """From genes × samples on the log scale. Returns the samples that were named."""
    most = min(_MOST_GENES, max(200, _MOST_VALUES // len(samples)))
    rows = values[:: len(values) // most + 1].T
    rows = np.where(np.isnan(rows), np.nanmedian(rows, axis=0), rows) if np.isnan(rows).any() else rows
    named = []
    if rows.shape[1] >= FEWEST_GENES:
        named = _odd_samples(rows, samples, design, journal)
        _warn_of_depth(rows, design, journal)
    return named + (_copies(rows, samples, traits, design, journal) if rows.shape[1] >= 5 else [])
