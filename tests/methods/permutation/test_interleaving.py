from dataclasses import replace

import numpy as np
import pytest

from netgsa.design import Design
from netgsa.methods.permutation.interleaving import interleaved
from netgsa.methods.permutation.scores import sample_orders
from netgsa.networks.ranks import cell_scores
from validation import levels
from validation.nulls import pairs


def paired_study(n_groups, n_persons, shared, n_genes=1500):
    normal = np.random.default_rng(0).standard_normal((n_groups + 1, n_persons, n_genes))
    values = np.concatenate(np.sqrt(shared) * normal[0] + np.sqrt(1 - shared) * normal[1:])
    design = replace(Design.of_sizes(*[n_persons] * n_groups), pair="person")
    genes = [f"g{number}" for number in range(n_genes)]
    return values, design, sample_orders(cell_scores(values, design).T, genes)


def turns(orders, design):
    """Count how often the group changes along a gene's order, on average."""
    return (np.diff(design.labels[orders], axis=1) != 0).sum(axis=1).mean()


def test_no_sample_moves_within_its_group():
    _, design, orders = paired_study(3, 12, 0.8, n_genes=300)
    merged = interleaved(orders, design, 0)
    assert not np.array_equal(merged, orders)
    for group in range(3):
        assert np.array_equal(merged[design.labels[merged] == group], orders[design.labels[orders] == group])


@pytest.mark.parametrize(("n_groups", "n_persons", "shared"), [(2, 15, 0.8), (2, 140, 0.3), (3, 20, 0.95)])
def test_groups_take_turns_as_often_as_in_the_values_behind_the_ranks(n_groups, n_persons, shared):
    values, design, orders = paired_study(n_groups, n_persons, shared)
    truth = turns(np.argsort(values.T, axis=1), design)
    assert turns(interleaved(orders, design, 0), design) == pytest.approx(truth, rel=0.03)
    assert turns(orders, design) > 1.1 * truth


def test_a_gene_its_copy_and_its_opposite_stay_perfectly_correlated():
    _, design, orders = paired_study(2, 13, 0.8, n_genes=300)  # an odd number is swept alike from both ends
    orders[280], orders[290] = orders[0], orders[0, ::-1]
    merged = interleaved(orders, design, 0)
    assert np.array_equal(merged[280], merged[0])
    assert np.array_equal(merged[290], merged[0, ::-1])


def test_many_unrelated_genes_in_close_pairs_are_seldom_rejected():
    generator = np.random.default_rng(0)
    rejected = [levels.unrelated_genes(generator, pairs(15, 0.8), 60)["sets"] for _ in range(60)]
    assert sum(rejected) <= 8  # a level of 5% passes this 997 times in 1,000
