import numpy as np
import pytest
from scipy import integrate, special, stats

from netgsa.methods.diffnet.tail import weighted_chi2_tail

LEVELS = [0.999, 0.9, 0.5, 0.3, 0.05, 1e-5, 1e-20, 1e-100, 1e-250]


def close(value, expected):
    return value == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize("freedom", [1, 2, 5, 40, 3000])
@pytest.mark.parametrize("level", LEVELS)
def test_chi_square(freedom, level):
    assert close(weighted_chi2_tail(2.5 * stats.chi2.isf(level, freedom), np.full(freedom, 2.5)), level)


@pytest.mark.parametrize("level", LEVELS[:-1])
def test_negative_chi_square(level):
    assert close(weighted_chi2_tail(-stats.chi2.ppf(level, 30), -np.ones(30)), level)


@pytest.mark.parametrize("statistic", [-8, -0.1, 0, 1e-6, 1, 10, 100, 470])
def test_sum_of_exponentials_with_both_signs(statistic):
    weights = np.array([1.0, 0.6, 0.2, -0.3, -0.9])
    terms = [np.prod(w / (w - weights[weights != w])) * np.exp(-abs(statistic / (2 * w))) for w in weights]
    expected = sum(terms[:3]) if statistic >= 0 else 1 - sum(terms[3:])
    assert close(weighted_chi2_tail(statistic, np.repeat(weights, 2)), expected)


@pytest.mark.parametrize("statistic", [0.5, 0.9, 1.2])
def test_one_large_weight_against_many_small(statistic):
    def density(value):
        return stats.chi2.pdf(value, 1000) * special.chdtr(1, value / 1000 - statistic)

    expected = integrate.quad(density, 1000 * statistic, 1600, epsabs=0)[0]
    assert close(weighted_chi2_tail(statistic, [-1.0, 0.001], [1, 1000]), expected)


def test_limits():
    assert weighted_chi2_tail(1e4, [1.0]) == weighted_chi2_tail(1e300, [1.0, -1.0]) == 1e-300
    assert weighted_chi2_tail(-1.0, [1.0]) == weighted_chi2_tail(0.0, [1.0]) == weighted_chi2_tail(0.0, []) == 1.0
    assert close(weighted_chi2_tail(0.0, [1.0, -1.0]), 0.5)
