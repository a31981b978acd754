import numpy as np
import pytest
from scipy import stats

from netgsa.cleaning.genes.set_members import closest_set
from netgsa.design import Design
from netgsa.networks.modules import find_modules
from netgsa.networks.ranks import scores_and_keys


def test_the_order_across_groups_follows_the_values_and_keeps_the_ranks():
    values = np.random.default_rng(0).standard_normal((20, 200))
    scores, keys = scores_and_keys(values, Design.of_sizes(10, 10))
    for group in (slice(10), slice(10, 20)):
        assert (np.argsort(keys[group], axis=0) == np.argsort(values[group], axis=0)).all()
    offsets = values[:10, 0] - np.median(values[:10, 0])
    limit = 3 * stats.median_abs_deviation(offsets, scale=1 / 1.4826)
    clipped = np.clip(offsets, -limit, limit)
    assert keys[:10, 0] - scores[:10, 0] == pytest.approx((offsets - clipped.mean()) / clipped.std(ddof=1))
    in_order = np.argsort(keys, axis=0) < 10
    assert np.mean(in_order[::2] != in_order[1::2]) < 0.95, "by the scores alone, the groups alternate perfectly"


@pytest.mark.parametrize("sign", [1, -1], ids=["floor", "ceiling"])
def test_samples_on_a_floor_are_tied_across_the_groups(sign):
    values = np.random.default_rng(0).standard_normal((50, 30))
    on_floor = np.arange(50) % 5 == 0
    values[on_floor] = -4.0 * sign
    _, keys = scores_and_keys(values, Design.of_sizes(20, 30))
    assert (keys[on_floor] == keys[0]).all()
    for group in (slice(20), slice(20, 50)):
        assert (stats.rankdata(keys[group], axis=0) == stats.rankdata(values[group], axis=0)).all()


def blocks(sizes, strength, samples=200):
    generator = np.random.default_rng(1)
    factors = np.repeat(generator.standard_normal((samples, len(sizes))), sizes, axis=1)
    signs = generator.choice([-1, 1], sum(sizes))
    return np.hstack([strength * signs * factors, np.zeros((samples, 100))]) + generator.standard_normal(
        (samples, sum(sizes) + 100)
    )


def test_modules_are_the_blocks_of_the_right_size_whatever_their_signs():
    scores = blocks([12, 30, 6], strength=1.5)
    scores[:, 20] += 5 * np.sign(scores[:, 20] @ scores[:, 12:42]) @ scores[:, 12:42].T / 30
    found = sorted(find_modules(scores, 194, 10, 100), key=len)
    assert [sorted(module) for module in found] == [list(range(12)), list(range(12, 42))] and found[1][0] == 20
    assert max(map(len, find_modules(scores, 194, 10, 25))) <= 25


@pytest.mark.parametrize(("strength", "weight"), [(0, 194), (0.5, 194), (1.5, 6)])
def test_what_is_loose_or_could_be_chance_is_no_module(strength, weight):
    assert find_modules(blocks([30], strength), weight, 10, 100) == []


@pytest.mark.parametrize("shared", range(1, 8))
def test_an_overlap_must_pass_bonferronis_correction(shared):
    module, known = set(range(20)), {f"far{n}": {900 + n} for n in range(49)}
    known["near"] = set(range(20 - shared, 60 - shared))
    passes = stats.hypergeom.sf(shared - 1, 1000, 40, 20) * 50 <= 0.05
    assert closest_set(module, known, 1000) == ("near" if passes else "")
