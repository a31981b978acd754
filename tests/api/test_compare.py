import numpy as np
import pandas as pd
import pytest

import netgsa
from netgsa.errors import InputError, StudyWarning
from tests.support.data import correlated

GENES = list("abcdefgh")
X, Y = (pd.DataFrame(correlated(seed, 40, 8), columns=GENES) for seed in (0, 1))


def compare(x=X, y=Y, sets=None, **options):
    return netgsa.compare(x, y, sets or {"set": GENES}, splits=5, permutations=99, **options)


def test_shifting_and_rescaling_change_no_network_result():
    names = ["permutation_p", "effect", "diffnet_p", "delta_aic"]
    pd.testing.assert_frame_equal(compare(X * np.arange(1, 9) - 4)[names], compare()[names], rtol=1e-6, atol=0)


def test_the_seed_matters():
    assert compare(seed=1).diffnet_p[0] == compare(seed=1).diffnet_p[0] != compare(seed=2).diffnet_p[0]


def test_identical_genes_break_no_fit():
    table = compare(X.assign(twin=X.a), Y.assign(twin=Y.a), {"set": [*GENES, "twin"]})
    assert table.equals(compare()) and table.diffnet_failed_splits[0] == 0


def test_failed_splits_are_counted_and_announced():
    with pytest.warns(StudyWarning, match="5 DiffNet splits failed"):
        table = compare(X.assign(b=X.a))
    assert table.diffnet_p[0] == 1 and np.isnan(table.delta_aic[0]) and table.permutation_p[0] <= 0.05


def test_a_missing_covariate_drops_the_sample():
    y, ages = Y.set_axis(range(40, 80)), pd.DataFrame({"age": np.random.default_rng(0).random(79)}, range(1, 80))
    with pytest.warns(StudyWarning, match="missing covariate: '0'"):
        assert compare(X, y, covariates=ages).equals(compare(X[1:], y, covariates=ages))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": X[:9]}, "9 samples"),
        ({"x": X.to_numpy()}, "no DataFrame"),
        ({"y": Y.assign(a="text")}, "other than numbers"),
        ({"sets": {"set": "abcde"}}, "list of genes"),
        ({"covariates": X[["a"]]}, "name of its own"),
        ({"inference": "glasso"}, "gl-bic-at"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        compare(**arguments)


def test_advice_for_the_usual_mistakes():
    with pytest.raises(InputError, match=r"x has the genes in its rows.*\.T"):
        compare(X.T, Y.T)
    with pytest.raises(InputError, match="both hold the samples '3'"):
        compare(X, pd.concat([Y.drop(3), X.loc[[3]]]))
    with pytest.raises(InputError, match=r"samples\[\['age'\]\]"):
        compare(covariates=["age"])
    with pytest.raises(TypeError, match="Did you mean 'min_genes'"):
        compare(min_gene=3)


def test_a_sets_genes_may_be_a_generator():
    assert compare(sets={"set": iter(GENES)}).equals(compare())


def test_a_covariate_with_three_decimals_is_no_riddle():
    y, doses = Y.set_axis(range(40, 80)), pd.DataFrame({"dose": (1001 + 10 * np.arange(80)) / 1000})
    pd.testing.assert_frame_equal(compare(X, y, covariates=doses), compare(X, y, covariates=doses * 2))
