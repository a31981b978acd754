"""Replication against the formulas that define it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from netgsa.design import Design
from netgsa.methods.permutation.scores import base_scores, random_labellings
from netgsa.methods.replication import (
    Alignment,
    against_random_sets,
    in_stages,
    measure_following,
    pair_fishers,
    replication_size,
)
from netgsa.settings import Settings
from tests.support.data import correlated
from tests.support.designs import DESIGNS, changed_study, contrast_square, stratified
from validation.nulls import study_of

GENES = np.arange(9)


def aligned(first, second, groups=None):
    groups = np.arange(len(second.design.groups)) if groups is None else np.array(groups)
    return Alignment.of(base_scores(first), base_scores(second), np.column_stack([GENES, GENES]), groups)


def unchanged(design):
    return study_of(correlated(7, len(design.labels), 9), design)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_p_value_against_plain_numpy(name):
    design = DESIGNS[name]
    plain_design = replace(Design.of_sizes(*[25] * len(design.groups)), steps=design.steps)
    alignment = aligned(changed_study(plain_design, 9), unchanged(design))
    first = pair_fishers(alignment.discovery.base, plain_design)
    if design.is_trend:
        first = np.outer(design.steps, (design.steps - design.steps.mean()) @ first)
    second, places = alignment.other.design, np.argsort(alignment.other.orders, axis=1).T
    [labellings] = random_labellings(second, 0, 199, 0, 199)
    products = []
    for number, labels in enumerate([second.cells, *labellings]):
        cells = enumerate(second.cell_sizes)
        scores = [
            stats.norm.ppf((stats.rankdata(places[labels == cell], axis=0) - 3 / 8) / (n + 1 / 4)) for cell, n in cells
        ]
        fishers = np.arctanh([np.corrcoef(rows.T)[np.tri(9, k=-1, dtype=bool)] for rows in scores])
        square = contrast_square(second, number == 0)
        products.append(np.vdot(first[second.cell_groups], square @ fishers) / np.sqrt(np.trace(square)))
    found = in_stages(alignment, [GENES], Settings(permutations=199))
    assert found.p[0] == pytest.approx(np.mean(np.array(products) >= products[0]), abs=0.006)


def test_the_sizes_for_two_groups_whatever_their_order():
    first, second = changed_study(Design.of_sizes(40, 70), 9), changed_study(Design.of_sizes(30, 25), 9)
    alignment = aligned(first, second)
    z_1, z_2 = (
        side.design.contrast()[0] @ pair_fishers(side.base, side.design)
        for side in (alignment.discovery, alignment.other)
    )
    retained = z_1 @ z_2 / (z_1 @ z_1 - 36) * np.sqrt((1 / 27 + 1 / 22) / (1 / 37 + 1 / 67))
    size = replication_size(alignment, GENES, 1.0)
    assert_allclose(size[:2], [z_1 @ z_2 / np.linalg.norm(z_1) / np.linalg.norm(z_2), retained])
    swapped = study_of(np.roll(second.values, 25, axis=0), Design.of_sizes(25, 30))
    assert_allclose(replication_size(aligned(first, swapped, [1, 0]), GENES, 1.0), size)
    assert np.isnan(
        replication_size(
            aligned(study_of(np.tile(first.values[:40], (2, 1)), Design.of_sizes(40, 40)), second), GENES, 1.0
        ).retained
    )


@pytest.mark.parametrize("steps", [[], [0.0, 1, 2]])
def test_the_same_change_is_retained_whole_in_another_design(steps):
    def cohort(design, seed):
        generator = np.random.default_rng(seed)
        shared = np.tanh([0.2, 0.5, 0.8])[design.labels, None]
        noise = generator.standard_normal((len(shared), 10))
        return study_of(np.sqrt(shared) * noise[:, :1] + np.sqrt(1 - shared) * noise[:, 1:], design)

    first = cohort(replace(Design.of_sizes(3000, 1500, 2000), steps=np.array(steps)), 0)
    alignment = aligned(first, cohort(stratified([[900, 2000], [1500, 700], [0, 2500]]), 1))
    assert replication_size(alignment, GENES, 1.0).retained == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("name", ["unequal groups", "three groups", "pairs in strata"])
def test_the_influence_is_the_derivative_of_t(name):
    design = DESIGNS[name]
    alignment = aligned(changed_study(design, 9), unchanged(design))
    expected, found = alignment.expected_z(GENES), measure_following(alignment, GENES)

    def size(weights):
        fishers = []
        for rows, cell_weights in zip(design.split_cells(alignment.other.base.T), design.split_cells(weights)):
            products = rows.T @ (cell_weights[:, None] * rows)
            fishers.append(
                np.arctanh((products / np.sqrt(np.outer(*[products.diagonal()] * 2)))[np.tri(9, k=-1, dtype=bool)])
            )
        return np.vdot(expected, design.contrast() @ fishers) / np.sqrt(36 * np.vdot(expected, expected))

    n = len(design.labels)
    slopes = np.array([size(1 + 1e-6 * row) - size(np.ones(n)) for row in np.eye(n)]) / 1e-6
    assert found.size == pytest.approx(size(np.ones(n)))
    assert_allclose(found.influence, alignment.other.design.sum_by_unit(slopes), atol=1e-5)


def test_a_tight_set_is_given_its_extra_noise(monkeypatch):
    def cohort(seed, changed):
        generator = np.random.default_rng(seed)
        values = generator.standard_normal((60, 500))
        values[changed, :20] += 2 * generator.standard_normal((60, 1))[changed]
        return base_scores(study_of(values, Design.of_sizes(30, 30)))

    genes = np.arange(500)
    alignment = Alignment.of(cohort(0, slice(30)), cohort(1, slice(60)), np.column_stack([genes] * 2), np.arange(2))
    monkeypatch.setattr("netgsa.methods.replication.smoothed_p_value", lambda gaps, extra_noise: extra_noise)
    extra = against_random_sets(alignment, np.split(genes, 25), genes)
    assert extra[0] > 5 * np.abs(extra[1:]).max()
