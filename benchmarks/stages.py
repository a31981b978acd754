"""Prints the seconds of one stage, with its kernels loaded: python -m benchmarks.stages NAME."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.measure import DATA
from netgsa.api.analyse import analyse
from netgsa.cleaning.ingest import read_study
from netgsa.design import Design
from netgsa.methods.diffnet.multisplit import run_tasks, split_tasks
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute, retest
from netgsa.methods.whole_network import scan_network
from netgsa.settings import Settings, StudyFiles
from netgsa.study import Study
from validation.nulls import study_of

SETTINGS, SPLITS = Settings(normality_filter=False, permutations=9999), 10


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def split(study: Study) -> float:
    """Time one DiffNet split of all sets."""
    data = filter_normality(study, SETTINGS)
    run_tasks(data, split_tasks(data, data.testable, range(1)), SETTINGS)
    return _seconds(lambda: run_tasks(data, split_tasks(data, data.testable, range(SPLITS)), SETTINGS)) / SPLITS


def permutations(study: Study) -> float:
    """Time 9,999 labellings, as if every set were tested again."""
    scores = base_scores(study)
    first = permute(scores, SETTINGS)
    return _seconds(lambda: retest(scores, replace(first, p=np.full(len(first.p), 1e-3)), SETTINGS))


def network(n_genes: int, n_samples: int) -> float:
    """Time the whole network and its genes with 99 labellings. The values make no difference."""
    values = np.random.default_rng(0).standard_normal((n_samples, n_genes))
    study = study_of(values, Design.of_sizes(n_samples // 2, n_samples // 2))
    scores = base_scores(study)
    return _seconds(lambda: scan_network(study, scores, replace(SETTINGS, permutations=99)))


def samples(count: int) -> float:
    """Time a whole Python call on 5,000 genes in modules of 25, of which 20 are the sets."""
    generator = np.random.default_rng(0)
    values = np.repeat(generator.standard_normal((count, 200)), 25, axis=1) + generator.standard_normal((count, 5000))
    frame = pd.DataFrame(values).add_prefix("G")
    sets = {f"set{start}": list(frame.columns[start : start + 25]) for start in range(0, 500, 25)}
    sheet = pd.DataFrame({"group": np.repeat(["x", "y"], count // 2)})
    return _seconds(
        lambda: analyse(
            frame, sets, samples=sheet, column="group", groups=["x", "y"], splits=0, cores=1, progress=False
        )
    )


def _benchmark_study() -> Study:
    expression, sets, samples = (
        str(DATA / "benchmark" / name) for name in ("expression.tsv.gz", "gene_sets.gmt", "samples.tsv")
    )
    return read_study(StudyFiles([expression], [sets], samples, column="er", groups=["positive", "negative"]), SETTINGS)


if __name__ == "__main__":
    if sys.argv[1] == "samples":
        print(samples(int(sys.argv[2])))
    elif sys.argv[1] == "network":
        print(network(*map(int, sys.argv[2:])))
    else:
        print({"split": split, "permutations": permutations}[sys.argv[1]](_benchmark_study()))
