"""Multiplying unlogged values that are not counts by any constant changes no result."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import netgsa
from netgsa.cleaning.values.scale import OPEN, guess_transform

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")


def lognormal(generator, rows=60, columns=40):
    return 2 ** (
        generator.normal(5, 2.5, (rows, 1))
        + generator.normal(0, 0.6, columns)
        + generator.normal(0, 0.8, (rows, columns))
    )


def with_zeros(values, generator):
    return np.where(generator.random(values.shape) < 0.04, 0.0, values)


KINDS = {
    "concentrations": lambda generator: lognormal(generator),
    "rounded, with zeros under a limit": lambda generator: (lognormal(generator) / 300).round(2),
    "intensities with zeros for gaps": lambda generator: with_zeros((1e6 * lognormal(generator)).round(), generator),
    "proportions": lambda generator: (values := lognormal(generator)) / values.sum(axis=0),
    "less a background": lambda generator: lognormal(generator) - generator.normal(8, 4, (60, 40)),
}


def analysed(values):
    frame = pd.DataFrame(values.T).add_prefix("m").add_prefix("s", axis=0)
    samples = pd.DataFrame({"group": ["a", "b"] * 20, "age": np.arange(40) % 7}, frame.index)
    sets = {f"set{start}": list(frame.columns[start : start + 20]) for start in (0, 20, 40)}
    options = {"covariates": ["age"], "splits": 2, "backtests": 0, "permutations": 39, "progress": False}
    return netgsa.analyse(frame, sets, samples=samples, column="group", groups=["a", "b"], **options)


@pytest.mark.parametrize("kind", KINDS)
@seed(0)
@settings(max_examples=4, deadline=None, database=None)
@given(
    st.integers(0, 1000), st.sampled_from([1e-6, 1e-3, 1e3, 1e6]) | st.floats(1.1e-5, 0.9e5).map(lambda x: x * np.pi)
)
def test_units_change_no_result(kind, draw, unit):
    values = KINDS[kind](np.random.default_rng(draw))
    one, other = analysed(values), analysed(values * unit)
    assert one._results.study.transform == other._results.study.transform not in ("none", "counts")
    for table in ("table", "whole_network", "skipped"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), rtol=1e-4, atol=1e-4)


def test_what_the_shape_says():
    generator = np.random.default_rng(0)
    counts = generator.poisson(lognormal(generator, rows=3000) ** 1.5 / 8).astype(float)
    shared = counts + (generator.random(counts.shape) < 0.6) * (counts > 0) * generator.random(counts.shape).round(3)
    per_million = 1e6 * counts / counts.sum(axis=0)
    expected = [
        (counts, "counts"),
        (shared, "counts"),
        (per_million, "log2"),
        (np.log2(per_million + 1), "none"),
        (np.log2(per_million + 0.1), "none"),
        (generator.beta(0.4, 0.8, (300, 1)) * generator.uniform(0.9, 1, (300, 40)), "none"),
        (counts * generator.lognormal(0, 2, (3000, 1)), OPEN),
        ((500 + lognormal(generator)).round(), OPEN),
    ]
    assert [guess_transform(values).transform for values, _ in expected] == [transform for _, transform in expected]


def test_high_whole_numbers_are_counts_only_for_genes():
    values = (500 + lognormal(np.random.default_rng(0), rows=4)).round()
    assert guess_transform(values, ["ACTB", "Trp53", "ENSG00000111640", "7157"]).transform == "counts"
    assert guess_transform(values, ["Alanine", "3-Hydroxybutyrate", "HMDB0000122", "C00031"]).transform == OPEN


def test_a_trait_in_the_expression_table_is_no_gene():
    generator = np.random.default_rng(0)
    counts = pd.DataFrame(generator.poisson(lognormal(generator).T)).add_prefix("g").add_prefix("s", axis=0)
    samples = pd.DataFrame(
        {"group": ["a", "b"] * 20, "BMI": generator.normal(26, 3, 40).round(1), "g3": 1}, counts.index
    )
    options = {"column": "group", "groups": ["a", "b"], "splits": 0, "permutations": 19, "progress": False}
    plain, joined = (netgsa.analyse(table, samples=samples, **options) for table in (counts, counts.join(samples.BMI)))
    assert joined.fingerprint == plain.fingerprint and "g3" in set(joined.gene_changes.gene)
