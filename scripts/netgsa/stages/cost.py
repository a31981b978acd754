"""The sizes of a study, and roughly what each stage then costs: enough to cut it into chunks, and to estimate a run.

Seconds are those of one fast core for all chunks of one round, where about half of the sets are significant. The
Snakefile imports this, so it uses the standard library alone.
"""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from netgsa.settings import FIRST_SPLITS, FIRST_STAGE, Settings, estimates_weights

if TYPE_CHECKING:
    from netgsa.study import Study


@dataclass
class Workload:
    """The sizes of a study as it was read, from which follow the stages that have work, and their cost."""

    groups: list[int]  # their sizes
    genes: int
    sets: list[int]  # their sizes
    runs_diffnet: bool
    other_genes: int = 0  # usable, and in no set's test

    @classmethod
    def of(cls, study: "Study") -> "Workload":
        """Take the sizes from a study."""
        sizes = [len(members) for members in study.members]
        design = study.design
        return cls(
            design.cell_sizes.tolist(),
            len(study.genes),
            sizes,
            design.is_two_independent_groups,
            len(study.others.names),
        )

    @classmethod
    def read(cls, path: str | Path) -> "Workload":
        """Read what `text` gave."""
        return cls(**json.loads(Path(path).read_bytes()))

    def text(self) -> str:
        """Return the sizes as JSON."""
        return json.dumps(asdict(self))

    @property
    def samples(self) -> int:
        """Count the samples of all groups."""
        return sum(self.groups)

    @property
    def pairs(self) -> float:
        """Count, roughly, the pairs of genes in all sets."""
        return sum(size**2 for size in self.sets) / 2

    @property
    def matrix_megabytes(self) -> float:
        """Return the size of one copy of the expression matrix."""
        return 8e-6 * self.samples * self.genes


Seconds = Callable[[Workload, Settings, int], float]  # the number is the round


# In a Slurm job, two Snakemake processes run beside the script, which may have to compile its kernels.
_BASE_MEGABYTES = 1000
_SCREENING_COST = {"gl-cv-at": 20.0, "gl-cv": 20.0, "mb-cv": 8.0, "shrink": 6.0}  # relative to the default
_BACKTEST_SPLITS = 2  # that the early stop leaves of one back-test, on average
_DECIDING_SPLITS = 4  # of a set, on average


def about(seconds: float) -> Seconds:
    """Give a stage the same time in every study."""
    return lambda work, settings, number: seconds


def reading(work: Workload, settings: Settings, number: int) -> float:
    """Time the start of a run, and the reading and cleaning of all genes."""
    return 2.0 + 2.5e-6 * work.samples * (work.genes + work.other_genes)


def one_pass(work: Workload, settings: Settings, number: int) -> float:
    """Time a stage that goes over the matrix, and over every pair of each set, a few times."""
    return 0.1 + 2e-7 * work.samples * work.genes + 3e-7 * work.pairs


def links(work: Workload, settings: Settings, number: int) -> float:
    """Time the writing of the significant sets' pairs, and their samples' scores."""
    return 4.5e-6 * work.pairs


def writing(work: Workload, settings: Settings, number: int) -> float:
    """Time the tables, or the page."""
    return 1.0 + 1.3e-6 * work.pairs


def whole_network(work: Workload, settings: Settings, number: int) -> float:
    """Time the labellings of the reference genes, and the fewer of all genes."""
    genes = min(work.genes + work.other_genes, 20_000)
    one_gene = work.samples * (1.6e-9 + 8e-12 * min(work.samples, 2000, max(500, 2e6 / work.samples)))
    labellings = settings.permutations or FIRST_STAGE
    return one_gene * (min(labellings, FIRST_STAGE) * min(genes, 1000) + (100 + min(labellings, 199)) * genes)


def _paths(work: Workload) -> float:
    """Time one split's three paths of the graphical lasso for every set."""
    return sum(1e-4 + 3.5e-7 * size**2 for size in work.sets)


def _labelling(work: Workload) -> float:
    """Time the statistics of all sets under one labelling."""
    return 1.2 * work.pairs * (1.2e-11 * work.samples + 1.5e-9 * len(work.groups)) + 1.5e-9 * work.samples * work.genes


def permute(work: Workload, settings: Settings, number: int) -> float:
    """Time the pooled fits and the first labellings."""
    return _paths(work) * (60 if settings.exact else 0.4) + min(settings.permutations or 800, 800) * _labelling(work)


def retest(work: Workload, settings: Settings, number: int) -> float:
    """Time further labellings. Without a fixed cap, the more there are, the fewer sets get them."""
    if settings.permutations is None:
        return (500 * min(1.0, 20 / len(work.sets)) + 100) * _labelling(work)
    return min(settings.permutations, FIRST_STAGE * 10**number) / 2 * _labelling(work)


def _splits(settings: Settings, number: int) -> float:
    """Count a round's splits. Some sets stop after the first round."""
    return min(FIRST_SPLITS, settings.splits) if number == 1 else 0.75 * (settings.splits - FIRST_SPLITS)


def _screening(work: Workload, settings: Settings) -> float:
    return _paths(work) * _SCREENING_COST.get(settings.inference, 1.0) * (200 if settings.exact else 1)


def _testing(work: Workload) -> float:
    return sum(
        2e-4 + 2e-7 * size**2 + 5e-12 * (min(size**2 / 6, size * work.samples / 60) + size) ** 3 for size in work.sets
    )


def infer_networks(work: Workload, settings: Settings, number: int) -> float:
    """Time the screening of a round's splits."""
    return _splits(settings, number) * _screening(work, settings)


def test_gene_sets(work: Workload, settings: Settings, number: int) -> float:
    """Time the tests of a round's splits."""
    only_fits = number > 1 and estimates_weights(work.sets, settings)
    return _splits(settings, number) * (0.6 * _paths(work) if only_fits else _testing(work))


def weigh_medians(work: Workload, settings: Settings, number: int) -> float:
    """Time the tests of the splits that could be a median."""
    return _DECIDING_SPLITS * _testing(work)


def backtest(work: Workload, settings: Settings, number: int) -> float:
    """Time the back-tests."""
    splits = settings.splits / 2 if settings.exact else _BACKTEST_SPLITS
    return settings.backtests * splits * (_screening(work, settings) + 0.2 * _testing(work))


def usual_megabytes(work: Workload, settings: Settings) -> float:
    """Allow for several copies of the matrix, for every set's pairs, and for the lanes of the largest set."""
    lanes = 1.3e-4 * (len(work.groups) + 1) * max(work.sets) ** 2
    others = 2e-5 * work.samples * work.other_genes
    return _BASE_MEGABYTES + others + 10 * work.matrix_megabytes + 6e-5 * work.pairs + lanes


def diffnet_megabytes(work: Workload, settings: Settings) -> float:
    """Allow also for the null distribution, which takes a few square matrices with a row for each edge."""
    largest = max(work.sets)
    edges = largest**2 / 2
    if settings.inference.endswith("-at"):
        edges = min(edges, largest * work.samples / 20)
    return usual_megabytes(work, settings) + 8e-6 * 6 * (edges + largest) ** 2
