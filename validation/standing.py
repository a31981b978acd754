"""The test against the background. Each function is one run, of a whole study."""

import numpy as np

from netgsa.design import Design
from netgsa.methods.permutation.background import against_background
from netgsa.methods.permutation.scores import base_scores
from netgsa.results.table import run_stages
from netgsa.study import Study
from validation.nulls import (
    LEVEL,
    Figures,
    Generator,
    Samples,
    collection,
    settings_of,
    study_of,
    tight_module,
    tumours,
    with_factor,
)

TIGHT_SETS, RANDOM_SETS, PLANTED = 40, 300, 5


def _rejected(study: Study) -> np.ndarray:
    return against_background(base_scores(study)).p <= LEVEL


def between_random_groups(generator: Generator, samples: Samples) -> Figures:
    """Test real and tight sets against the background, where nothing changed."""
    sets = [*collection("BioCarta"), *(tight_module(generator) for _ in range(TIGHT_SETS))]
    genes = np.unique(np.concatenate(sets))
    values, design = samples(generator, tumours()[:, genes])
    rejected = _rejected(study_of(values, design, [np.searchsorted(genes, members) for members in sets]))
    return {"BioCarta sets": rejected[:-TIGHT_SETS], "tight modules": rejected[-TIGHT_SETS:]}


def _random_sets_by_er(generator: Generator) -> Study:
    """300 random sets of 10 to 50 genes."""
    values = np.concatenate([tumours(), tumours("negative")])
    sets = [generator.choice(values.shape[1], size, replace=False) for size in generator.integers(10, 51, RANDOM_SETS)]
    genes = np.unique(np.concatenate(sets))
    design = Design.of_sizes(len(tumours()), len(tumours("negative")))
    return study_of(values[:, genes], design, [np.searchsorted(genes, members) for members in sets])


def random_sets(generator: Generator) -> Figures:
    """Test random sets against the background, where the whole network differs."""
    return {"random sets": _rejected(_random_sets_by_er(generator))}


def planted(generator: Generator) -> Figures:
    """Give each of five sets, in one group, a shared factor as large as its genes' own spread."""
    study = _random_sets_by_er(generator)
    group = study.design.split(study.values)[generator.integers(2)]
    for members in study.members[:PLANTED]:
        group[:, members] = with_factor(generator, group[:, members], 1.0)
    results = run_stages(study, settings_of(generator, None))
    found = results.standing_out.index
    return {
        "planted sets that stand out": np.isin(range(PLANTED), found),
        "others among those that stand out": found >= PLANTED,
        "the whole network is said to differ": results.whole_network_differs,
    }
