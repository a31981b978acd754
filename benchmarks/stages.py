"""Prints the seconds of one stage with its kernels loaded: python -m benchmarks.stages NAME."""

import sys
import time

import numpy as np

from benchmarks.measure import DATA
from netgsa.cleaning.ingest import StudyFiles, read_study
from netgsa.methods.diffnet.multisplit import run_tasks, split_tasks
from netgsa.methods.permutation.relabelling import Labellings
from netgsa.methods.permutation.stages import permutation_test, pooled_fit
from netgsa.methods.preparation import prepare
from netgsa.methods.records import Prepared
from netgsa.settings import Settings

SETTINGS = Settings(normality_filter=False)


def _prepared(study: str, gene_sets: str) -> Prepared:
    expression, samples = (str(DATA / study / name) for name in ("expression.tsv.gz", "samples.tsv"))
    files = StudyFiles(expression, [str(DATA / gene_sets)], ["positive", "negative"], samples, "er")
    return prepare(read_study(files, SETTINGS), SETTINGS)


def _split_seconds(data: Prepared, splits: int) -> float:
    tasks = split_tasks(data, data.testable, splits)
    largest = np.argmax([len(members) for members in data.members])
    run_tasks(data, np.array([[0, 0], [0, largest]]), SETTINGS)
    started = time.perf_counter()
    run_tasks(data, tasks, SETTINGS)
    return (time.perf_counter() - started) / splits


def _permutation_seconds(data: Prepared) -> float:
    def seconds(sets: list[np.ndarray]) -> float:
        started = time.perf_counter()
        labellings = Labellings(len(data.x), len(data.y), 9999, np.random.default_rng(0))
        for members in sets:
            permutation_test(pooled_fit(data.scores.take(members, axis=1)), labellings)
        return time.perf_counter() - started

    seconds(data.members[:1])
    return seconds(data.members)


if __name__ == "__main__":
    if sys.argv[1] == "hallmark":
        print(_split_seconds(_prepared("scanb", "gene_sets/h.all.v7.0.symbols.gmt"), 2))
    else:
        benchmark = _prepared("benchmark", "benchmark/gene_sets.gmt")
        print(_split_seconds(benchmark, 10) if sys.argv[1] == "split" else _permutation_seconds(benchmark))
