import numpy as np
import pytest
from scipy import stats

from netgsa.design import Design
from netgsa.methods.permutation import means
from netgsa.methods.permutation.means import compare_means
from netgsa.methods.permutation.scores import base_scores
from netgsa.settings import Settings
from tests.support import modules
from tests.support.data import correlated
from tests.support.designs import DESIGNS
from validation.levels import adjusted
from validation.nulls import study_of


def means_of(values, design):
    study = study_of(values, design)
    found = compare_means(study, base_scores(study), Settings(permutations=4999))
    return found.p[0], found.direction[0]


@pytest.mark.parametrize(
    ("name", "shift", "direction"),
    [
        ("unequal groups", 2, "up"),
        ("unequal groups", -2, "down"),
        ("pairs", 2, "up"),
        ("covariates", -2, "down"),
        ("trend", 2, "falling"),
        ("trend", -2, "rising"),
        ("three groups", 2, ""),
        ("triples", 2, ""),
        ("unequal groups", np.array([2, -2] * 4), "mixed"),
    ],
)
def test_a_shift_of_the_first_group_is_found_with_its_direction(name, shift, direction):
    design = DESIGNS[name]
    p_value, found = means_of(correlated(0, len(design.labels), 8) + (design.labels == 0)[:, None] * shift, design)
    assert p_value <= 0.01 and found == direction


def test_with_one_gene_it_agrees_with_a_t_test():
    gene = np.random.default_rng(1).standard_normal(400) + np.repeat([0.2, 0], 200)
    expected = stats.ttest_ind(gene[:200], gene[200:]).pvalue
    assert means_of(np.column_stack([gene, gene]), Design.of_sizes(200, 200))[0] == pytest.approx(expected, abs=0.03)


def test_a_covariate_that_is_the_group_leaves_no_result():
    design = Design.of_sizes(20, 20)
    p_value, direction = means_of(correlated(0, 40, 5), adjusted(design, design.labels))
    assert np.isnan(p_value) and not direction


def test_random_signs_make_up_for_each_samples_leverage():
    """With many covariates, residuals are too small, and plain signs would make every p-value too small."""
    generator = np.random.default_rng(0)
    design = adjusted(Design.of_sizes(15, 15), generator.standard_normal((30, 12)))
    model = means._null_model(generator.standard_normal((30, 2000)), np.zeros((30, 2000)), design)
    hat = design.adjustment @ np.linalg.pinv(design.adjustment)
    np.testing.assert_allclose(model.inflation, (1 - hat.diagonal()) ** -0.5)
    statistics = means._statistics(model, design, [np.arange(2000)], 199, 0)[0][0, 1]
    assert statistics[1:].mean() == pytest.approx(statistics[0], rel=0.12)


def test_a_gene_that_the_covariates_explain_counts_as_much_as_another():
    generator = np.random.default_rng(0)
    design = adjusted(Design.of_sizes(30, 30), covariate := generator.standard_normal(60))
    model = means._null_model(
        generator.standard_normal((60, 2)) + np.outer(covariate, [0, 10]), np.zeros((60, 2)), design
    )
    apart = means._statistics(model, design, [np.array([0]), np.array([1])], 999, 0)[0][:, 1, 1:].mean(axis=1)
    assert apart[0] == pytest.approx(apart[1], rel=0.3)


GAPS = {
    "by chance": lambda values, generator: np.where(generator.random(values.shape) < 0.13, np.nan, values),
    "under one group's limit": lambda values, _: np.where((values < -1.2) & modules.IN_X, np.nan, values),
    "a floor in both groups": lambda values, _: np.maximum(values, -0.4),
    "a floor in one group": lambda values, _: np.where(modules.IN_X, np.maximum(values, -0.5), values),
    "a ceiling in one group": lambda values, _: np.where(modules.IN_X, np.minimum(values, 0.5), values),
}


@pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
@pytest.mark.parametrize("kind", GAPS)
def test_gaps_make_no_shift_and_hide_no_large_one(kind):
    generator = np.random.default_rng(0)
    values = generator.standard_normal((1500, 2 * modules.N))
    values[:100] += (-0.8 if "ceiling" in kind else 0.8) * modules.IN_X
    sets = {f"S{start:04}": [f"G{gene:04}" for gene in range(start, start + 10)] for start in range(0, 1500, 10)}
    study = modules.study_of(GAPS[kind](values, generator) + 8, sets, transform="none")
    is_found = compare_means(study, base_scores(study), Settings(permutations=199)).p <= 0.05
    assert study.set_names == list(sets) and is_found[:10].all()
    assert is_found[10:].sum() <= stats.binom.ppf(0.99, 140, 0.05)
