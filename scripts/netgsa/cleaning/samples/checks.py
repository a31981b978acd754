"""Samples that could pass for a discovery: odd or copied ones."""

import re

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.samples.selection import Samples
from netgsa.design import Design
from netgsa.errors import examples
from netgsa.io.sample_table import Trait
from netgsa.networks.ranks import gaps_at_median, robust_deviation
from netgsa.runtime.wording import Journal, option

FAILED_LIBRARY = 0.1  # of its group's median depth
OTHER_SPREAD, FAR_OUT, CLEARLY_OUT = 2.5, 2.0, 6.0  # two ratios to the median, and robust standard deviations
NEAR_COPY = 0.4  # of the distance to the nearby samples
FEWEST_GENES = 50
_MOST_VALUES, _MOST_GENES, _NEARBY, _MOST_REFERENCES = 2**22, 2000, 8, 1000
_CELL_BARCODE = re.compile(r"[ACGT]{12,}")
_FEWEST_GENES_FOR_COPIES = 5
_ZEROS_OF_CELLS = {200: 0.65, 1500: 0.5}  # from so many samples on, a larger share of zeros suggests single cells
_SAME_TO_THE_DIGIT = 1e-6  # a squared distance, relative to the sample's own length


def _robust_z(values: np.ndarray) -> np.ndarray:
    return (values - np.median(values)) / max(robust_deviation(values), 1e-9)


def _flag(samples: Samples, marked: np.ndarray, finding: str, journal: Journal) -> None:
    names = np.compress(marked, samples.names).tolist()
    if not names:
        return
    samples.flagged.update(names)
    subject = (
        f"Each of {len(names)} samples, {examples(names, 10)}," if len(names) > 1 else f"The sample {examples(names)}"
    )
    journal.warnings.append(f"{subject} {finding} Check it, or leave it out with {option('exclude')}.")


def warn_of_cells(values: np.ndarray, samples: list[str], journal: Journal) -> bool:
    """Warn, and return True, where the samples look like single cells: by their names, or by the values as read."""
    barcodes = sum(bool(_CELL_BARCODE.search(name)) for name in samples) > len(samples) / 2
    most_zeros = min((share for count, share in _ZEROS_OF_CELLS.items() if len(samples) >= count), default=1.0)
    are_cells = bool(barcodes or np.mean(values == 0) > most_zeros)
    if are_cells:
        journal.warnings.append(
            f"These {len(samples):,} samples look like single cells. Cells of one donor are not independent, and would "
            f"make nearly every set significant. Add up each donor's cells with {option('pseudobulk', 'COLUMN')}."
        )
    return are_cells


def flag_failed_libraries(factors: np.ndarray, totals: np.ndarray, samples: Samples, journal: Journal) -> None:
    """Name the samples whose size factor or total is far under their group's."""

    def relative(depths: np.ndarray) -> np.ndarray:
        return np.concatenate([group / np.median(group) for group in samples.design.split_cells(depths)])

    finding = "has under a tenth of the reads that are usual in its group, as a failed library does."
    _flag(samples, np.minimum(relative(factors), relative(totals)) < FAILED_LIBRARY, finding, journal)


def _flag_odd_samples(rows: np.ndarray, samples: Samples, journal: Journal) -> None:
    def from_its_group(values: np.ndarray) -> np.ndarray:
        return np.concatenate([group - np.median(group, axis=0) for group in samples.design.split_cells(values)])

    low, level, high = np.quantile(rows, [0.1, 0.5, 0.9], axis=1)
    spread = np.maximum(high - low, 1e-9)
    stretch, shift = from_its_group(np.log(spread)), from_its_group(level)
    stretched = (np.abs(stretch) > np.log(OTHER_SPREAD)) & (np.abs(_robust_z(stretch)) > CLEARLY_OUT)
    moved = (np.abs(shift) > np.median(spread) / 2) & (np.abs(_robust_z(shift)) > CLEARLY_OUT)
    finding = "is on another scale than the others: logged or normalised differently, or failed."
    _flag(samples, stretched | moved, finding, journal)
    distance = from_its_group(np.log(np.maximum(from_its_group(rows).std(axis=1), 1e-9)))
    unlike = (distance > np.log(FAR_OUT)) & (_robust_z(distance) > CLEARLY_OUT / 2) & ~(stretched | moved)
    _flag(samples, unlike, "is unlike all others of its group: perhaps another tissue, or damaged.", journal)


def _near_copies(rows: np.ndarray) -> list[tuple[int, int, bool]]:
    """Find pairs of samples that are far closer than their neighbours, and say whether they are identical."""
    middle = np.median(rows, axis=0)
    spreads = np.maximum(np.median(np.abs(rows - middle), axis=0), 1e-3 * rows.std(axis=0))
    scaled = np.clip((rows - middle) / np.maximum(spreads, 1e-12), -8, 8)
    scaled = (scaled - scaled.mean(axis=1, keepdims=True)).astype(np.float32)
    lengths = np.vecdot(scaled, scaled)
    step = len(rows) // _MOST_REFERENCES + 1
    pairs = {}
    for start in range(0, len(rows), 512):
        block = np.arange(start, min(start + 512, len(rows)))
        distances = lengths - 2 * (scaled[block] @ scaled.T)
        distances[np.arange(len(block)), block] = np.inf
        nearby = np.partition(distances[:, ::step], _NEARBY, axis=1)[:, _NEARBY] + lengths[block]
        for one, other, usual in zip(block, distances.argmin(axis=1), nearby):
            distance = np.square(scaled[one] - scaled[other]).sum()
            exact = bool(distance <= _SAME_TO_THE_DIGIT * lengths[one])
            if exact or (distance < NEAR_COPY**2 * usual and rows.shape[1] >= FEWEST_GENES):
                pairs[min(one, other), max(one, other)] = exact
    return [(int(one), int(other), exact) for (one, other), exact in sorted(pairs.items())]


def _agreeing_columns(pairs: list[tuple[int, int]], traits: dict[str, Trait]) -> list[str]:
    """Find the columns that have many values, and yet the same one in nearly all pairs."""
    if len(pairs) <= 2:
        return []
    many_valued = {
        heading: trait.cells for heading, trait in traits.items() if len(set(trait.cells)) > len(trait.cells) / 5
    }
    return [
        heading
        for heading, cells in many_valued.items()
        if np.mean([cells[one] == cells[other] for one, other in pairs]) > 0.9
    ]


def _flag_copies(rows: np.ndarray, samples: Samples, journal: Journal) -> None:
    design, names = samples.design, samples.names
    pairs = []
    for one, other, identical in _near_copies(rows):
        same_person = design.units[one] == design.units[other]  # such samples are meant to be alike
        if identical or not same_person:
            pairs.append((one, other))
    if not pairs:
        return
    samples.flagged.update(names[row] for pair in pairs for row in pair)
    shown = [f"{names[one]!r} and {names[other]!r}" for one, other in pairs[:5]]
    if len(pairs) > len(shown):
        shown.append("…")
    subject = f"{len(pairs)} pairs of samples are" if len(pairs) > 1 else "1 pair of samples is"
    sentences = [f"{subject} the same or nearly so: {'; '.join(shown)}."]
    if agreeing := _agreeing_columns(pairs, samples.traits):
        sentences.append(f"They agree in {examples(agreeing)}, like technical replicates.")
    if any(design.labels[one] != design.labels[other] for one, other in pairs):
        sentences.append("Some stand in different groups.")
    sentences.append(
        f"The tests would count each as independent. Keep one of each with {option('exclude')}, or average them."
    )
    journal.warnings.append(" ".join(sentences))


def genes_to_check(values: np.ndarray, design: Design) -> np.ndarray:
    """Turn genes × samples into samples × enough genes to judge them by, without gaps."""
    most_genes = min(_MOST_GENES, max(400, _MOST_VALUES // values.shape[1]))
    return gaps_at_median(values[:: len(values) // most_genes + 1].T, design)


def check_samples(rows: np.ndarray, samples: Samples, journal: Journal) -> None:
    """Flag the samples that are odd or copied, from samples × genes on the log scale."""
    if rows.shape[1] >= FEWEST_GENES:
        _flag_odd_samples(rows, samples, journal)
    if rows.shape[1] >= _FEWEST_GENES_FOR_COPIES:
        _flag_copies(rows, samples, journal)


def technical_traits(genes: GeneMatrix) -> dict[str, list[float]]:
    """Describe each sample by what may reflect its handling more than its biology."""
    values = genes.values[:: len(genes.names) // _MOST_GENES + 1]
    low, middle, high = np.nanquantile(values, [0.25, 0.5, 0.75], axis=0)
    traits = {"median value": middle, "spread of values": high - low, "share of gaps": np.isnan(values).mean(axis=0)}
    if genes.size_factors is not None:
        traits["depth"] = genes.size_factors
    return {f"each sample's {name}": np.nan_to_num(trait).tolist() for name, trait in traits.items()}
