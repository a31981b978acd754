import numpy as np
from numpy.testing import assert_allclose

from netgsa.methods.permutation.elementary import exponential, log_ratio


def test_log_ratio_matches_numpy_far_from_one_and_near_it():
    generator = np.random.default_rng(0)
    above = (10 ** generator.uniform(-14, 1, 20_000)).astype(np.float32)
    below = np.concatenate([above[:10_000][::-1], above[10_000:] * generator.uniform(0.6, 1.6, 10_000)], dtype="f4")
    ours = [log_ratio(a, b) for a, b in zip(above, below)]
    assert_allclose(ours, np.log(above.astype(float) / below), rtol=5e-7)
    assert log_ratio(above[0], above[0]) == 0


def test_exponential_matches_numpy():
    values = np.linspace(-80, 0, 20_001, dtype=np.float32)
    assert_allclose([exponential(value) for value in values], np.exp(values.astype(float)), rtol=5e-6)
    assert exponential(np.float32(0)) == 1
