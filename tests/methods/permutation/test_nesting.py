"""Sets that lie within others share their work, and keep their own results."""

from dataclasses import replace

import numpy as np
import pytest

from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute, share_of_nests
from netgsa.methods.permutation.statistics import nests
from netgsa.runtime.chunks import Chunk
from netgsa.settings import Settings
from tests.support.data import correlated
from tests.support.designs import DESIGNS
from validation.nulls import study_of

SETS = [
    np.array(genes) for genes in ([9, 2, 5, 3, 7], range(1, 14), [2, 3, 5, 7, 15], [13, 1, 4, 6, 8, 10], range(1, 14))
]


def test_a_set_joins_only_one_that_holds_all_of_its_genes():
    assert nests(SETS) == [[1, 4, 3, 0], [2]]
    assert [share_of_nests(SETS, Chunk(number, 3)).tolist() for number in (1, 2, 3)] == [[0, 1, 3, 4], [2], []]


@pytest.mark.parametrize("name", DESIGNS)
def test_a_set_has_the_same_result_inside_another_as_alone(name):
    data = base_scores(study_of(correlated(0, len(DESIGNS[name].labels), 16), DESIGNS[name]))
    together = permute(replace(data, members=SETS), Settings(permutations=99))
    for position, genes in enumerate(SETS):
        alone = permute(replace(data, members=[genes]), Settings(permutations=99))
        assert together.p[position] == alone.p[0] and together.noise[position] == alone.noise[0]
        assert np.array_equal(together.gene_statistic[position], alone.gene_statistic[0])
