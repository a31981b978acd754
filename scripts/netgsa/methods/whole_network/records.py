"""What the scan of the whole network hands to the results. Light to import, because every job loads it."""

from dataclasses import dataclass

import numpy as np

_ROUNDING = 1e-5  # relative: a labelling that repeats the observed one ties with it


@dataclass
class Scan:
    """One chunk of the scan: some of the network's labellings, and some of the genes under all of theirs."""

    labellings: np.ndarray  # their numbers; 0 is the observed one
    statistics: np.ndarray  # the network's, under each
    genes: np.ndarray  # positions among the study's usable genes
    change: np.ndarray  # each gene's θ
    by_chance: np.ndarray  # its mean under the random labellings
    largest: np.ndarray  # of these genes' θ, under each random labelling
    tighter_in: np.ndarray  # a group
    partners: np.ndarray  # genes × reference genes, as positions among the usable ones
    n_reference: int
    scale: float  # of the effect


@dataclass
class WholeNetwork:
    """The test of the whole network, and each scanned gene's, largest change first."""

    p: float
    effect: float
    labellings: int
    n_reference: int
    genes: np.ndarray
    gene_effect: np.ndarray
    gene_p: np.ndarray  # allows for all genes
    tighter_in: np.ndarray
    partners: np.ndarray

    @classmethod
    def of_scans(cls, scans: list[Scan]) -> "WholeNetwork":
        """Join the chunks."""

        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(scan, name) for scan in scans])

        scale = scans[0].scale
        statistics = joined("statistics")[np.argsort(joined("labellings"))]
        genes, change = joined("genes"), joined("change")
        order = np.lexsort((genes, -change))
        largest = np.sort(np.max([scan.largest for scan in scans], axis=0))
        reaching = len(largest) - np.searchsorted(largest, change * (1 - _ROUNDING))
        return cls(
            p=float(np.mean(statistics >= statistics[0] * (1 - _ROUNDING))),
            effect=float(np.sqrt(max(0.0, (statistics[0] - statistics[1:].mean()) * scale))),
            labellings=len(statistics) - 1,
            n_reference=scans[0].n_reference,
            genes=genes[order],
            gene_effect=np.sqrt(np.maximum(0.0, (change - joined("by_chance")) * scale))[order],
            gene_p=((1 + reaching) / (1 + len(largest)))[order],
            tighter_in=joined("tighter_in")[order],
            partners=joined("partners")[order],
        )
