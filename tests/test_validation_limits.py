"""How `make validate` judges a figure."""

from functools import partial

import numpy as np

from validation.__main__ import missed
from validation.catalogue import SECTIONS, Experiment


def test_a_figure_past_its_limit_is_missed():
    experiment = Experiment("", partial(dict), 1, {"sets": (0.02, 0.07)})
    assert [missed(experiment, {"sets": np.arange(2000) < count}) for count in (140, 141)] == [[], ["sets"]]
    assert len({(name, own.title) for name, section in SECTIONS.items() for own in section}) == sum(
        map(len, SECTIONS.values())
    )
