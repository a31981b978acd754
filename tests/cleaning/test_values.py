"""Counts and gaps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa.cleaning.values.counts import size_factors
from netgsa.settings import Settings
from tests.support.data import noted, reasons, warned


def test_size_factors_are_the_median_of_ratios():
    generator = np.random.default_rng(0)
    depth = 2 ** generator.normal(0, 1, 21)
    counts = generator.poisson(np.outer(generator.uniform(200, 2000, 301), depth)).astype(float)
    counts[0, :10] *= 1000
    expected = np.median(counts / np.exp(np.log(counts).mean(axis=1, keepdims=True)), axis=0)
    assert_allclose(size_factors(counts), expected / np.median(expected))
    sparse = counts * (generator.random(counts.shape) < 0.7)
    assert_allclose(size_factors(sparse), depth / np.median(depth), rtol=0.05)


def test_a_much_deeper_group_is_thinned(large):
    depth = np.where(large.samples.group == "case", 1000, 100)
    large.values[:] = np.random.default_rng(0).poisson(np.outer(np.ones(24), depth))

    def noise(study):
        deep, shallow = study.design.split(study.values)
        return deep.std() / shallow.std()

    thinned, whole = large.read(), large.read(Settings(thinning=False))
    assert noise(thinned) == pytest.approx(1, abs=0.12) and warned(thinned, "90% of the reads of 'case'")
    assert noise(whole) == pytest.approx(10**-0.5, abs=0.05) and warned(whole, "without thinning")


def test_what_is_too_gappy_to_fill(large):
    cases = large.samples.index[large.samples.group == "case"]
    large.values.loc["GENE1", cases[1:7]] = large.values.loc["GENE2", cases[1:6]] = np.nan
    large.values.iloc[:13, 0] = -np.inf
    study = large.read()
    assert "over 20%" in reasons(study)["GENE1"] and "GENE2" in study.genes and warned(study, "half of the genes: 'S0'")
    assert (
        noted(study, "The 5 missing values")
        and noted(study, "5 in the case group and 0 in the contrôle group")
        and np.isfinite(study.values).all()
    )
    assert study.fingerprint() == large.read(Settings(seed=1)).fingerprint()
