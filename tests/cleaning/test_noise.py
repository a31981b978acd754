"""Thinning each gene, codes for gaps, and a wild sample."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa.errors import InputError
from netgsa.methods.permutation.scores import base_scores
from netgsa.results.table import run_stages
from netgsa.settings import Settings
from tests.support.data import noted, reasons, warned


@pytest.fixture
def counts(large):
    """GENE1 is eight times lower in the cases, and GENE2 is off there."""
    rates = np.full(large.values.shape, 400.0)
    rates[1:3, large.samples.group == "case"] = [[50], [0]]
    large.values[:] = np.random.default_rng(0).poisson(rates)
    return large


def test_each_gene_is_thinned_for_the_wiring_but_not_for_the_means(counts):
    study = counts.read()
    gene = study.genes.index("GENE1")
    cases, controls = study.design.split(study.values[:, gene])
    assert cases.mean() == pytest.approx(controls.mean(), abs=0.15)
    assert cases.std() == pytest.approx(controls.std(), rel=0.35)
    cases, controls = study.design.split(study.mean_values[:, gene])
    assert controls.mean() - cases.mean() == pytest.approx(3, abs=0.15) and noted(study, "1 gene lost over")


def test_a_gene_that_is_off_in_one_group_stays_in_the_test_of_means(counts):
    counts.sets = {"OFF": [f"GENE{number}" for number in (2, 3, 4, 5, 6, 7)]}
    study, settings = counts.read(), Settings(splits=0, permutations=199)
    assert "GENE2" not in study.genes and reasons(study)["GENE2"].startswith("off or nearly off")
    assert run_stages(study, settings).table.means_p[0] <= 0.01
    assert run_stages(counts.read(Settings(thinning=False)), settings).table.means_p[0] > 0.01


def test_depth_is_judged_again_once_the_genes_are_level(large):
    """Samples differ in their spread alone. With 10 of 24 genes lower in one group, its median would follow that."""
    generator, is_case = np.random.default_rng(0), (large.samples.group == "case").to_numpy()
    logs = 14 + np.outer(np.tile([-1, 0, 1], 8), generator.uniform(-1, 1, 60))
    logs[:10, is_case] -= 3
    large.values[:] = generator.poisson(2**logs)
    study = large.read()
    steady = [study.genes.index(f"GENE{number}") for number in range(1, 24, 3)]
    assert study.values[:, steady].mean(axis=1).std() < 0.03 < study.mean_values[:30, steady].mean(axis=1).std()


def test_no_random_draw_enters_the_fingerprint_of_counts(counts):
    every = [Settings(), Settings(seed=1), Settings(thinning=False)]
    assert len({counts.read(settings).fingerprint() for settings in every}) == 1


@pytest.mark.parametrize("code", [-11, "<LOD"])
def test_a_code_for_gaps(large, code):
    gaps = np.random.default_rng(0).random(large.values.shape) < 0.04
    whole = large.values
    large.values = whole.mask(gaps)
    expected = large.read()
    large.values = whole.astype(object).mask(gaps, code)
    assert large.read(missing=[str(code)]).fingerprint() == expected.fingerprint() and not warned(expected, "--missing")
    if code == -11:
        assert large.read().fingerprint() == expected.fingerprint() and warned(
            large.read(missing=["-9"]), "no value is exactly"
        )
    else:
        with pytest.raises(InputError, match="--missing '<LOD'"):
            large.read()


def test_gaps_under_a_detection_limit(large):
    is_low = (large.values < 5) & (large.samples.group == "case")
    large.values = large.values.mask(is_low & (large.values.index < "GENE17")[:, None])
    assert "over 20%" in reasons(large.read())["GENE0"]
    study = large.read(gaps="floor")
    is_gap = np.isin(np.arange(study.values.size), study.gaps).reshape(study.values.shape)[:30, 0]
    cases = study.mean_values[:30, 0]
    assert is_gap.sum() == is_low.iloc[0].sum() and cases[is_gap].mean() < cases[~is_gap].min()


def test_a_wild_sample_adds_nothing_to_the_permutation_test(large):
    without = base_scores(large.read(exclude=["S0"]))
    large.values["S0"] += 100
    study = large.read()
    scores = base_scores(study)
    assert (
        len(study.samples) == 60
        and warned(study, "ignores 1 noisy sample")
        and list(study.design.weights()) == [26, 27]
    )
    assert_allclose(np.corrcoef(scores.base[:, :30]), np.corrcoef(without.base[:, :29]), atol=1e-12)
