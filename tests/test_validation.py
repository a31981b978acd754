"""Small, seeded versions of `make validate`. The bounds are three standard errors from the nominal value."""

import pandas as pd
import pytest

from netgsa.streams import stream
from validation import experiments


def means(experiment, runs, *arguments):
    outcomes = (experiment(stream(1, experiment.__name__, run), *arguments) for run in range(runs))
    return pd.DataFrame(outcomes).astype(float).mean()


@pytest.mark.parametrize("design", [(90, 90), (30, 120), (15, 15)])
def test_size_on_real_data(shared, design):
    assert 0.02 <= means(experiments.size, 500, *design, 0)["permutation test"] <= 0.08


def test_multi_split_diffnet_is_not_liberal(shared):
    assert means(experiments.size, 100, 90, 90, 9)["DiffNet, 50 splits"] <= 0.115


def test_power_and_links():
    found = means(experiments.power, 15, 0.5, 0)
    assert found["tpr"] >= 0.85 and found["top pair really changed"] >= 0.7


def test_outliers_make_few_false_discoveries():
    assert means(experiments.power, 20, 0.25, 2)["fdr"] <= 0.12


def test_covariates(shared):
    batch = means(experiments.batch_effect, 300, 40)
    assert batch["unadjusted"] >= 0.9 and batch["adjusted"] <= 0.09
    assert means(experiments.noise_covariates, 400, 40)["adjusted"] <= 0.1


def test_means_alone_are_no_network_change(shared):
    assert means(experiments.means_alone, 20, 40)["p-value unchanged"] == 1


def test_background():
    changed = means(experiments.background, 2, True)
    assert changed["that set leads the report"] == changed["the warning appears"] == 1
    assert means(experiments.background, 3, False)["the warning appears"] == 0
