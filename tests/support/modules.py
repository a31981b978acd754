"""Two groups of 100 whose genes stand in modules of 20, and faults to give them. Matrices are genes × samples."""

import numpy as np
import pandas as pd
from scipy import stats

from netgsa.api.analyse import make_study
from netgsa.design import Design
from netgsa.settings import Request, Settings

N = 100
DESIGN, IN_X = Design.of_sizes(N, N), np.arange(2 * N) < N


def study_of(values, sets=None, settings=None, **options):
    frame = pd.DataFrame(values.T, columns=[f"G{gene:04}" for gene in range(len(values))]).rename(index="S{:03}".format)
    sheet = pd.DataFrame({"group": np.where(IN_X, "x", "y")}, frame.index)
    sets = sets or {f"M{start}": list(frame.columns[start : start + 20]) for start in range(0, len(values), 20)}
    return make_study(frame, sets, sheet, Request(column="group", groups=["x", "y"], **options), settings or Settings())


def tightness(study):
    """Return each group's mean correlation within the sets."""
    groups = study.design.split(study.values)
    return [np.mean([np.median(np.corrcoef(rows[:, genes].T)) for genes in study.members]) for rows in groups]


def with_a_floor_in_x(values):
    return np.where(IN_X, np.maximum(values, np.quantile(values[:, :N], 0.35, axis=1, keepdims=True)), values)


def on_own_scales(values, generator, is_hit=IN_X):
    levels = values.mean(axis=1, keepdims=True)
    return levels + (values - levels) * np.where(is_hit, np.exp(generator.uniform(-1.6, 1.6, levels.shape)), 1)


def standardised(values):
    return np.hstack([stats.zscore(group, axis=1) for group in np.hsplit(values, 2)])
