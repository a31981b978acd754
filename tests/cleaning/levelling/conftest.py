import numpy as np
import pytest

from tests.support.modules import N


@pytest.fixture
def generator():
    return np.random.default_rng(0)


@pytest.fixture
def values(generator):
    """Genes × samples: 30 modules of 20 genes that correlate by 0.6, with variance 1 and levels around 8."""
    factors = np.repeat(generator.standard_normal((30, 2 * N)), 20, axis=0)
    own = generator.standard_normal((600, 2 * N))
    return np.sqrt(0.6) * factors + np.sqrt(0.4) * own + generator.normal(8, 2, (600, 1))
