"""Each short cut against --exact, on real sets. Each function is one run."""

from dataclasses import replace

import numpy as np

from netgsa.design import Design
from netgsa.methods.diffnet.multisplit import backtest, run_tasks, shuffled, split_tasks
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.methods.diffnet.records import OUT_OF_RANGE, gather_backtests, gather_splits
from netgsa.methods.diffnet.split import evaluate, screen
from netgsa.networks.glasso import penalty_grid, precision_by_bic
from netgsa.networks.ranks import covariance, standardise
from netgsa.settings import FIRST_LOOK, FIRST_SPLITS
from validation.nulls import (
    LEVEL,
    Figures,
    Generator,
    Genes,
    collection,
    groups,
    settings_of,
    study_of,
    tested,
    tumours,
)


def chosen_penalty(rows: np.ndarray, full_path: bool) -> int:
    """Find the penalty's place on the grid. On every edge, the fitted covariance lies one penalty from the sample's."""
    sample, precision = covariance(rows), precision_by_bic(rows, full_path)
    edges, grid = np.triu(precision != 0, 1), penalty_grid(covariance(rows), len(rows))
    penalty = np.median(np.abs(np.linalg.inv(precision) - sample)[edges]) if edges.any() else grid[0]
    return int(np.abs(np.log(grid / penalty)).argmin())


def bic_path(generator: Generator, genes: Genes, rows: int) -> Figures:
    """Compare the penalty that the shortened path picks with that of the whole one."""
    values = tumours("positive" if rows > 50 else "negative")[:, genes(generator)]
    half = standardise(generator.permutation(values)[: 2 * rows])[:rows]
    return {"same penalty": chosen_penalty(half, False) == chosen_penalty(half, True)}


def null_weights(generator: Generator, genes: Genes) -> Figures:
    """Compare four moments and single precision with all eigenvalues."""
    values = generator.permutation(tumours()[:, genes(generator)])
    (x_in, x_out), (y_in, y_out) = (np.split(standardise(group), 2) for group in np.split(values, [200]))
    graphs = screen(x_in, y_in, "gl-bic-at")
    quick, exact = (evaluate(x_out, y_out, graphs, exact).p_value for exact in (False, True))
    return {"p within 1%": abs(quick - exact) <= 0.01 * exact}


def early_stops(generator: Generator, genes: Genes) -> Figures:
    """Check DiffNet's two early stops: out of range by ER status, and in a back-test."""
    values = np.concatenate([tumours(), tumours("negative")])[:, genes(generator)]
    design, settings = Design.of_sizes(len(tumours()), len(tumours("negative"))), settings_of(generator, 0, 50)
    data = filter_normality(study_of(values, design), settings)
    x, y = map(standardise, design.split(generator.permutation(np.concatenate([data.x, data.y]))))
    figures: Figures = {}
    for name, dealt, limit in (("out of range", data, OUT_OF_RANGE), ("back-test", replace(data, x=x, y=y), LEVEL)):
        p_values = run_tasks(dealt, split_tasks(dealt, dealt.testable, range(FIRST_SPLITS)), settings).p_values
        if (p_values > limit).all():
            later = run_tasks(dealt, split_tasks(dealt, dealt.testable, range(FIRST_SPLITS, 50)), settings).p_values
            figures[f"{name}: same verdict after a stop"] = np.median([*p_values, *later]) > limit
    return figures


def backtests(generator: Generator, heavy_tails: bool = False) -> Figures:
    """Run one back-test of all BioCarta sets by ER status, with its stops and with every split.

    Heavy tails make DiffNet find many sets in shuffled groups, which is where a stop could hide one.
    """
    values = np.concatenate([tumours(), tumours("negative")])
    design = Design.of_sizes(len(tumours()), len(tumours("negative")))
    sets = collection("BioCarta")
    if heavy_tails:
        values = standardise(values) / np.sqrt(generator.chisquare(6, (len(values), 1)))
        sets = [sets[position] for position in generator.choice(len(sets), 20, replace=False)]
    settings = replace(settings_of(generator, 0, 50), backtests=1)
    data = filter_normality(study_of(values, design, sets), settings)
    quick = gather_backtests([backtest(data, data.testable, settings)], data.testable, settings)[0] <= LEVEL
    dealt, settings = shuffled(data, 0, settings)
    every = run_tasks(dealt, split_tasks(dealt, data.testable, range(settings.splits)), settings)
    found = gather_splits([every], len(data.members), settings).q[data.testable] <= LEVEL
    return {"same verdict": quick == found, "significant with every split": found}


def permutation_test(generator: Generator, genes: Genes) -> Figures:
    """Compare the permutation test with and without its short cuts."""
    study, settings = study_of(*groups(30, 70)(generator, tumours()[:, genes(generator)])), settings_of(generator)
    quick, exact = (tested(study, replace(settings, exact=exact)) for exact in (False, True))
    stopped = quick.permutations[0] == FIRST_LOOK
    return {"same verdict": (quick.p[0] <= LEVEL) == (exact.p[0] <= LEVEL), "stopped early": stopped}
