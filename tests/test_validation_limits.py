"""How `make validate` judges a figure, and how figures reach the manual."""

from functools import partial

import numpy as np

from validation.__main__ import missed
from validation.catalogue import SECTIONS
from validation.experiments import Experiment
from validation.paper_docs import fill


def test_a_figure_past_its_limit_is_missed():
    experiment = Experiment("", partial(dict), 1, {"sets": (0.02, 0.07)})
    assert [missed(experiment, {"sets": np.arange(2000) < count}) for count in (140, 141)] == [[], ["sets"]]
    assert len({(name, own.title) for name, section in SECTIONS.items() for own in section}) == sum(
        map(len, SECTIONS.values())
    )


def test_the_manual_is_filled_for_the_first_time_and_again(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!--count--><!--end--> hold. <!--cells--><!--end-->")
    for count in ("1 of 2", "2 of 2"):
        fill(page, {"count": count, "cells": "table"})
        assert page.read_text() == f"<!--count-->{count}<!--end--> hold. <!--cells-->table<!--end-->"
