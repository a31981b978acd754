"""Prints the tables of docs/validation.md, or the named ones, and fails if a figure is past its limit."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from netgsa.runtime.chunks import stream
from validation.catalogue import SECTIONS
from validation.experiments import Experiment
from validation.nulls import Figures
from validation.replication import real_cohorts


def _run(section: str, position: int, run: int) -> Figures:
    experiment = SECTIONS[section][position]
    return experiment.run(stream(0, section, experiment.title, run))


def pooled(runs: Iterable[Figures]) -> dict[str, np.ndarray]:
    """Join each figure's outcomes in all runs."""
    outcomes = defaultdict(list)
    for figures in runs:
        for name, values in figures.items():
            outcomes[name].append(np.atleast_1d(values).astype(float))
    return {name: np.concatenate(parts) for name, parts in outcomes.items()}


def missed(experiment: Experiment, outcomes: dict[str, np.ndarray]) -> list[str]:
    """List the figures that are past their limits."""
    return [name for name, (low, high) in experiment.limits.items() if not low <= outcomes[name].mean() <= high]


def _print_row(experiment: Experiment, outcomes: dict[str, np.ndarray]) -> None:
    figures = ", ".join(f"{name} {values.mean():.1%}" for name, values in outcomes.items())
    tests = ", ".join(dict.fromkeys(f"{len(values):,}" for values in outcomes.values()))
    limits = {name: "{:.1%} to {:.1%}".format(*experiment.limits[name]) for name in missed(experiment, outcomes)}
    verdict = "; ".join(f"**missed**: {name}, {limit}" for name, limit in limits.items())
    if experiment.limits and not verdict:
        verdict = "held"
    print(f"| {experiment.title} | {figures} | {tests} | {verdict} |", flush=True)


def _print_cohorts() -> None:
    table = real_cohorts().reset_index()
    print(f"\n| {' | '.join(table.columns)} |\n{'|---' * table.shape[1]}|")
    for cells in table.itertuples(index=False):
        print(f"| {' | '.join(cells)} |", flush=True)


def main(sections: list[str]) -> int:
    """Run the sections and print their tables. Return 1 if a figure is past its limit.

    A name such as `confounding:pairs` takes only the section's experiments whose titles match.
    """
    failed = False
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for section, _, words in (name.partition(":") for name in sections or SECTIONS):
            print(f"\n{section}\n\n| Experiment | Figures | Tests | Limits |\n|---|---|---|---|")
            for position, experiment in enumerate(SECTIONS[section]):
                if not re.search(words, experiment.title):
                    continue
                runs = pool.map(
                    partial(_run, section, position), range(experiment.runs), chunksize=1 + experiment.runs // 50
                )
                outcomes = pooled(runs)
                _print_row(experiment, outcomes)
                failed |= bool(missed(experiment, outcomes))
            if section == "replication" and not words:
                _print_cohorts()
    return int(failed)


if __name__ == "__main__":
    if {name.partition(":")[0] for name in sys.argv[1:]} - SECTIONS.keys():
        sys.exit(f"Name any of: {', '.join(SECTIONS)}.")
    sys.exit(main(sys.argv[1:]))
