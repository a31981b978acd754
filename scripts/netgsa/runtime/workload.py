"""What each stage of a study costs. The Snakefile imports this, so it uses the standard library alone."""

import json
import math
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from netgsa.settings import FIRST_SPLITS, FIRST_STAGE, Settings

if TYPE_CHECKING:
    from netgsa.study import Study

DIFFNET_STAGES = ("first_splits", "later_splits", "backtest")
CHUNKED_STAGES = (*DIFFNET_STAGES, "permute", "retest", "links")
_SLOW_CORE = 5  # how many times longer than estimated a job may take
_SCREENING_COST = {"gl-cv-at": 15.0, "gl-cv": 15.0, "mb-cv": 6.0, "shrink": 3.0}


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def retest_rounds(settings: Settings) -> int:
    """The stages that are cut into chunks. Without a fixed cap, those after the second have few sets."""
    rounds, count = 0, FIRST_STAGE
    while count < (settings.permutations or 0):
        rounds, count = rounds + 1, 10 * count + 9
    return 1 if settings.permutations is None else rounds


class Seconds(NamedTuple):
    """On one fast core, for all chunks of a stage. docs/performance.md has the measurements."""

    least: float  # if no set is significant
    most: float  # if all are


@dataclass
class Workload:
    groups: list[int]  # their sizes
    genes: int
    sets: list[int]  # their sizes
    runs_diffnet: bool

    @classmethod
    def of(cls, study: "Study") -> "Workload":
        sizes = [len(members) for members in study.members]
        return cls(study.design.sizes.tolist(), len(study.genes), sizes, study.design.is_two_independent_groups)

    @classmethod
    def read(cls, path: str | Path) -> "Workload":
        return cls(**json.loads(Path(path).read_bytes()))

    def text(self) -> str:
        return json.dumps(asdict(self))

    def _screening(self, size: int) -> float:
        """One path of the graphical lasso."""
        return 1e-4 + 8e-7 * size**2 + 2.0e-8 * size**3

    def _split(self, size: int, settings: Settings) -> float:
        screening = 3 * self._screening(size) * _SCREENING_COST.get(settings.inference, 1.0)
        edges = min(size**2 / 6, size * sum(self.groups) / 60)
        return 0.25 * screening * (72 if settings.exact else 1) + 2e-4 + 6e-12 * (edges + size) ** 3

    def _diffnet(self, settings: Settings) -> dict[str, Seconds]:
        sizes = self.sets if self.runs_diffnet else []
        every = sum(self._split(size, settings) for size in sizes)
        largest = math.inf if settings.exact else 1.5 * min(self.groups)  # the normality filter makes sets smaller
        in_range = sum(self._split(size, settings) for size in sizes if size < largest)
        first, later = min(FIRST_SPLITS, settings.splits), max(0, settings.splits - FIRST_SPLITS)
        backtests = in_range * settings.backtests * (first + later if settings.exact else 0.6 * first + 0.06 * later)
        return {
            "first_splits": Seconds(first * every, first * every),
            "later_splits": Seconds(later * in_range, later * every),
            "backtest": Seconds(0.0, backtests),
        }

    def _ours(self, settings: Settings) -> dict[str, Seconds]:
        samples, cap = sum(self.groups), settings.permutations
        products = sum(size**2 for size in self.sets) * (1.2e-11 * samples + 1.5e-9 * len(self.groups))
        ranking = 1.5e-9 * samples * min(sum(self.sets), max(self.genes, sum(self.sets) / 5))
        labelling, fits = products + ranking, sum(map(self._screening, self.sets)) * (20 if settings.exact else 1)
        randoms, first = 1 + 50 / len(self.sets), min(cap or FIRST_STAGE, FIRST_STAGE)
        shared = (fits + min(first, 199) * labelling) * randoms
        # Without a fixed cap, a stage tests fewer sets the more labellings it draws.
        again = 9999 * min(1.0, 20 / len(self.sets)) + 1200 if cap is None else 1.1 * cap * (cap > FIRST_STAGE)
        background = 0.5 + 4e-8 * samples * (sum(size**2 for size in self.sets) + min(self.genes, 3000) ** 2) / 100
        means = 1e-7 * samples * self.genes + 1e-4 * len(self.sets)
        return {
            "permute": Seconds(shared + 0.2 * (first - 199) * labelling * (first > 199), shared + first * labelling),
            "retest": Seconds(0.02 * again * labelling, again * labelling),
            "settle": Seconds(0.0, 1000 * labelling * (cap is None)),
            "background": Seconds(background, background),
            "means": Seconds(means, means * (1 + again / FIRST_STAGE)),
        }

    def seconds(self, settings: Settings) -> dict[str, Seconds]:
        pairs = sum(size**2 for size in self.sets) / 2
        preparing, tables = (
            1.0 + self.genes * (2e-4 + 5e-7 * sum(self.groups)),
            2e-8 * pairs + min(8.0, 1e-4 * sum(self.sets)),
        )
        return {
            "ingest": Seconds(preparing, preparing),
            "prepare": Seconds(preparing, preparing),
            **self._diffnet(settings),
            **(self._ours(settings) if settings.permutations != 0 else {}),
            "links": Seconds(0.0, 5e-6 * pairs),
            "tables": Seconds(0.5, 0.5 + tables),
            "report": Seconds(1.0, 3.0),
            "figures": Seconds(3.0, 4.0),
        }

    def minutes(self, stage: str, settings: Settings, chunks: int) -> int:
        """What to ask a cluster for, for one job of the stage."""
        jobs = min(chunks, len(self.sets)) if stage in CHUNKED_STAGES else 1
        return round(5 + _SLOW_CORE * self.seconds(settings).get(stage, Seconds(0, 0)).most / jobs / 60)

    def megabytes(self, stage: str, settings: Settings) -> float:
        """The most that one job of the stage holds."""
        samples, largest = sum(self.groups), max(self.sets)
        matrix, pairs = 8e-6 * samples * self.genes, 0.5e-6 * sum(size**2 for size in self.sets)
        if stage in DIFFNET_STAGES:
            # The null distribution takes a few square matrices with a row for each edge.
            edges = min(largest**2 / 2, largest * samples / 20 if settings.inference.endswith("at") else largest**2)
            return 400 + 4 * matrix + 8e-6 * 6 * (edges + largest) ** 2 * self.runs_diffnet
        if stage in ("permute", "retest", "settle"):
            return 700 + 3 * matrix + 60 * pairs + 1e-4 * (len(self.groups) + 1) * largest**2
        return 700 + (10 if stage in ("prepare", "means") else 5) * matrix + 60 * pairs
