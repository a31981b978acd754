"""What each stage of a study costs. The Snakefile imports this, so it uses the standard library alone.

The coefficients are fitted to the runs of docs/performance.md.
"""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from netgsa.settings import FIRST_BACKTEST_SPLITS, FIRST_LOOK, FIRST_SPLITS, FIRST_STAGE, Settings

if TYPE_CHECKING:
    from netgsa.study import Study

_SLOW_CORE = 5  # how many times longer than estimated a job may take
_SCREENING_COST = {"gl-cv-at": 15.0, "gl-cv": 15.0, "mb-cv": 6.0, "shrink": 3.0}  # relative to the default


class Seconds(NamedTuple):
    """The time on one fast core, for all chunks of a stage."""

    least: float  # if no set is significant
    most: float  # if all are

    @property
    def typical(self) -> float:
        """Return the middle of the range."""
        return (self.least + self.most) / 2


@dataclass
class Workload:
    """The sizes of a study, from which the cost of each stage follows."""

    groups: list[int]  # their sizes
    genes: int
    sets: list[int]  # their sizes
    runs_diffnet: bool

    @classmethod
    def of(cls, study: "Study") -> "Workload":
        """Take the sizes from a study."""
        sizes = [len(members) for members in study.members]
        return cls(study.design.cell_sizes.tolist(), len(study.genes), sizes, study.design.is_two_independent_groups)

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

    def seconds(self, settings: Settings) -> dict[str, Seconds]:
        """Estimate the time of each stage that will run."""
        running = {name: cost for name, cost in COSTS.items() if cost.rounds(settings, self.runs_diffnet)}
        return {name: cost.seconds(self, settings) for name, cost in running.items()}

    def minutes(self, stage: str, settings: Settings, chunks: int) -> int:
        """Return the time to ask a cluster for, for one job of the stage."""
        jobs = min(chunks, len(self.sets)) if COSTS[stage].chunked else 1
        return round(5 + _SLOW_CORE * COSTS[stage].seconds(self, settings).most / jobs / 60)

    def megabytes(self, stage: str, settings: Settings) -> float:
        """Return the most memory that one job of the stage holds."""
        return COSTS[stage].megabytes(self, settings)


def _always(seconds: float) -> Seconds:
    return Seconds(seconds, seconds)


def _path_seconds(size: int) -> float:
    """Time one path of the graphical lasso."""
    return 1e-4 + 8e-7 * size**2 + 2.0e-8 * size**3


def _split_seconds(work: Workload, settings: Settings, only_in_range: bool) -> float:
    """Time one split of all sets, or of those that are likely to be within DiffNet's range."""
    # The normality filter makes sets smaller, hence more than a half's samples.
    largest = 1.5 * min(work.groups) if only_in_range and not settings.exact else math.inf
    total = 0.0
    for size in work.sets:
        if size < largest:
            screening = 0.75 * _path_seconds(size) * _SCREENING_COST.get(settings.inference, 1.0)
            edges = min(size**2 / 6, size * work.samples / 60)
            total += screening * (72 if settings.exact else 1) + 2e-4 + 6e-12 * (edges + size) ** 3
    return total


def _first_splits_seconds(work: Workload, settings: Settings) -> Seconds:
    return _always(min(FIRST_SPLITS, settings.splits) * _split_seconds(work, settings, only_in_range=False))


def _later_splits_seconds(work: Workload, settings: Settings) -> Seconds:
    splits = settings.splits - FIRST_SPLITS
    return Seconds(splits * _split_seconds(work, settings, True), splits * _split_seconds(work, settings, False))


def _backtest_seconds(work: Workload, settings: Settings) -> Seconds:
    first = min(FIRST_BACKTEST_SPLITS, settings.splits)
    splits = settings.splits if settings.exact else 0.5 * first + 0.02 * (settings.splits - first)
    return Seconds(0.0, settings.backtests * splits * _split_seconds(work, settings, only_in_range=True))


def _labelling_seconds(work: Workload) -> float:
    """Time the statistics of all sets under one labelling."""
    products = 2 * work.pairs * (1.2e-11 * work.samples + 1.5e-9 * len(work.groups))
    genes_ranked = min(sum(work.sets), max(work.genes, sum(work.sets) / 5))
    return products + 1.5e-9 * work.samples * genes_ranked


def _permute_seconds(work: Workload, settings: Settings) -> Seconds:
    labelling = _labelling_seconds(work)
    count = min(settings.permutations or FIRST_STAGE, FIRST_STAGE)
    fits = sum(map(_path_seconds, work.sets)) * (20 if settings.exact else 1)
    with_random_sets = 1 + 50 / len(work.sets)
    first_look = (fits + min(count, FIRST_LOOK) * labelling) * with_random_sets
    return Seconds(first_look + 0.2 * max(0, count - FIRST_LOOK) * labelling, first_look + count * labelling)


def _further_labellings(work: Workload, settings: Settings) -> float:
    """Count the labellings after the first stage, as if each went to all sets."""
    if settings.permutations is None:  # a stage then tests fewer sets the more labellings it draws
        return 9999 * min(1.0, 20 / len(work.sets)) + 1200
    return 1.1 * settings.permutations if settings.permutations > FIRST_STAGE else 0.0


def _retest_seconds(work: Workload, settings: Settings) -> Seconds:
    most = _further_labellings(work, settings) * _labelling_seconds(work)
    return Seconds(0.02 * most, most)


def _settle_seconds(work: Workload, settings: Settings) -> Seconds:
    return Seconds(0.0, 1000 * _labelling_seconds(work) if settings.permutations is None else 0.0)


def _background_seconds(work: Workload, settings: Settings) -> Seconds:
    return _always(0.5 + 4e-10 * work.samples * (2 * work.pairs + min(work.genes, 3000) ** 2))


def _means_seconds(work: Workload, settings: Settings) -> Seconds:
    first_stage = 1e-7 * work.samples * work.genes + 1e-4 * len(work.sets)
    return Seconds(first_stage, first_stage * (1 + _further_labellings(work, settings) / FIRST_STAGE))


def _explain_seconds(work: Workload, settings: Settings) -> Seconds:
    screening = 0.3 + 2e-3 * work.samples
    return Seconds(screening, screening + 3e-4 * len(work.sets) + 1e-7 * work.pairs * len(work.groups))


def _reading_seconds(work: Workload, settings: Settings) -> Seconds:
    return _always(1.0 + work.genes * (2e-4 + 5e-7 * work.samples))


def _tables_seconds(work: Workload, settings: Settings) -> Seconds:
    return Seconds(0.5, 0.5 + 2e-8 * work.pairs + min(8.0, 1e-4 * sum(work.sets)))


def _usual_megabytes(work: Workload, settings: Settings) -> float:
    return 700 + 5 * work.matrix_megabytes + 6e-5 * work.pairs


def _ranking_megabytes(work: Workload, settings: Settings) -> float:
    return _usual_megabytes(work, settings) + 5 * work.matrix_megabytes


def _permutation_megabytes(work: Workload, settings: Settings) -> float:
    lanes = 1e-4 * (len(work.groups) + 1) * max(work.sets) ** 2
    return 700 + 3 * work.matrix_megabytes + 6e-5 * work.pairs + lanes


def _diffnet_megabytes(work: Workload, settings: Settings) -> float:
    """The null distribution takes a few square matrices with a row for each edge."""
    largest = max(work.sets)
    edges = largest**2 / 2
    if settings.inference.endswith("-at"):
        edges = min(edges, largest * work.samples / 20)
    return 400 + 4 * work.matrix_megabytes + 8e-6 * 6 * (edges + largest) ** 2


def _with_permutations(settings: Settings, two_groups: bool) -> int:
    return int(settings.permutations != 0)


def _retest_rounds(settings: Settings, two_groups: bool) -> int:
    """Without a fixed cap, the rounds after the first have so few sets that `settle` runs them."""
    if settings.permutations is None:
        return 1
    rounds, count = 0, FIRST_STAGE
    while count < settings.permutations:
        rounds, count = rounds + 1, 10 * count + 9
    return rounds


def _with_diffnet(settings: Settings, two_groups: bool) -> int:
    return int(two_groups and settings.splits > 0)


def _with_later_splits(settings: Settings, two_groups: bool) -> int:
    return int(two_groups and settings.splits > FIRST_SPLITS)


def _with_backtests(settings: Settings, two_groups: bool) -> int:
    return int(two_groups and settings.splits > 0 and settings.backtests > 0)


class Cost(NamedTuple):
    """What a stage takes, and how often it runs, given the settings and whether DiffNet suits the design."""

    seconds: Callable[[Workload, Settings], Seconds]
    megabytes: Callable[[Workload, Settings], float] = _usual_megabytes
    rounds: Callable[[Settings, bool], int] = lambda settings, two_groups: 1
    chunked: bool = False


COSTS = {
    "ingest": Cost(_reading_seconds),
    "prepare": Cost(_reading_seconds, _ranking_megabytes),
    "permute": Cost(_permute_seconds, _permutation_megabytes, _with_permutations, chunked=True),
    "retest": Cost(_retest_seconds, _permutation_megabytes, _retest_rounds, chunked=True),
    "settle": Cost(_settle_seconds, _permutation_megabytes, _with_permutations),
    "background": Cost(_background_seconds, rounds=_with_permutations),
    "means": Cost(_means_seconds, _ranking_megabytes, _with_permutations),
    "explain": Cost(_explain_seconds, _ranking_megabytes, _with_permutations),
    "first_splits": Cost(_first_splits_seconds, _diffnet_megabytes, _with_diffnet, chunked=True),
    "later_splits": Cost(_later_splits_seconds, _diffnet_megabytes, _with_later_splits, chunked=True),
    "aggregate": Cost(lambda work, settings: _always(0.0), rounds=_with_diffnet),
    "backtest": Cost(_backtest_seconds, _diffnet_megabytes, _with_backtests, chunked=True),
    "links": Cost(lambda work, settings: Seconds(0.0, 5e-6 * work.pairs), chunked=True),
    "tables": Cost(_tables_seconds),
    "report": Cost(lambda work, settings: Seconds(1.0, 3.0)),
    "figures": Cost(lambda work, settings: Seconds(3.0, 4.0)),
}
