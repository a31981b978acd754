"""Prints the table of docs/validation.md, and fails if a figure is two standard errors past its limit."""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from netgsa.streams import stream
from validation import experiments


class Experiment(NamedTuple):
    title: str
    replicate: Callable[[np.random.Generator], experiments.Outcomes]
    runs: int
    limits: dict[str, tuple[float, float]]


EXPERIMENTS = [
    *(
        Experiment(
            f"Size, {n_x} and {n_y}",
            partial(experiments.size, n_x=n_x, n_y=n_y),
            2000,
            {"permutation test": (0.025, 0.065)},
        )
        for n_x, n_y in ((90, 90), (30, 120), (15, 15))
    ),
    Experiment(
        "Power, α = 0.5",
        partial(experiments.power, concordance=0.5, t_freedom=0),
        500,
        {"tpr": (0.85, 1), "top pair really changed": (0.7, 1)},
    ),
    Experiment(
        "Power, α = 0.25, t₂",
        partial(experiments.power, concordance=0.25, t_freedom=2),
        500,
        {"fdr": (0, 0.08)},
    ),
    Experiment(
        "Batch effect, 40 and 40",
        partial(experiments.batch_effect, n=40),
        2000,
        {"unadjusted": (0.9, 1), "adjusted": (0, 0.07)},
    ),
    *(
        Experiment(
            f"Four noise covariates, {n} and {n}",
            partial(experiments.noise_covariates, n=n),
            2000,
            {"adjusted": (0, 0.08)},
        )
        for n in (40, 90)
    ),
    Experiment(
        "Genes shifted and rescaled",
        partial(experiments.means_alone, n=40),
        200,
        {"p-value unchanged": (1, 1)},
    ),
    Experiment(
        "Background, all genes change",
        partial(experiments.background, changed=True),
        100,
        {
            "that set leads the report": (0.95, 1),
            "that set is first in results.tsv": (0.95, 1),
            "the warning appears": (0.95, 1),
        },
    ),
    Experiment(
        "Background, no change",
        partial(experiments.background, changed=False),
        100,
        {"the warning appears": (0, 0.05)},
    ),
    *(
        Experiment(f"Short cuts, {rows} rows", partial(experiments.short_cuts, rows=rows), 500, {})
        for rows in (45, 20, 10)
    ),
]


def _replicate(experiment: Experiment, run: int) -> experiments.Outcomes:
    return experiment.replicate(stream(0, experiment.title, run))


def main() -> int:
    print("| Experiment | Figure | Value | Standard error | Runs | Limit | |\n|---|---|---|---|---|---|---|")
    missed = False
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for experiment in EXPERIMENTS:
            runs = pool.map(partial(_replicate, experiment), range(experiment.runs), chunksize=10)
            for name, values in pd.DataFrame(runs).astype(float).items():
                mean, error, verdict = values.mean(), values.sem(), " | "
                if name in experiment.limits:
                    low, high = experiment.limits[name]
                    held = low - 2 * error <= mean <= high + 2 * error
                    missed, verdict = (
                        missed or not held,
                        f"{low:g} to {high:g} | {'held' if held else 'MISSED'}",
                    )
                print(
                    f"| {experiment.title} | {name} | {mean:.3f} | {error:.3f} | {values.count()} | {verdict} |",
                    flush=True,
                )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
