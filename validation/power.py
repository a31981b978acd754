"""How often a change is found. Each function is one run."""

from dataclasses import replace

import numpy as np

from netgsa.design import Design
from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.permutation.links import links
from netgsa.methods.permutation.scores import base_scores, score_table
from netgsa.methods.permutation.statistics import unpacked
from netgsa.paper.simulations import simulated_study
from netgsa.paper.summary import RATES, discovery_rates
from validation.nulls import (
    LEVEL,
    Figures,
    Generator,
    Genes,
    groups,
    pairs,
    real_set,
    rejects,
    settings_of,
    study_of,
    tested,
    tight_module,
    tumours,
    with_factor,
)


def papers_simulation(generator: Generator, concordance: float, t_freedom: int) -> Figures:
    """Run the permutation test on one study of the paper's gene-set simulation."""
    study, truths = simulated_study(generator, concordance, t_freedom)
    settings = settings_of(generator, None)
    found = tested(study, settings)
    scores = base_scores(study)
    top_hits = []
    q_values = benjamini_hochberg(found.p)
    for position in np.flatnonzero(q_values <= LEVEL):
        pairs_of_set = links(
            scores, study.members[position], unpacked(found.precision[position]), score_table(study.design)
        )
        top_hits.append(
            (truths[position].x != truths[position].y)[pairs_of_set.first, pairs_of_set.second][
                np.argmax(np.abs(pairs_of_set.z))
            ]
        )
    rates = dict(zip(RATES, discovery_rates(q_values[None])[:, 0]))
    return {
        "true positive rate": rates["tpr"],
        "false discovery rate": rates["fdr"],
        "top pair really changed": np.array(top_hits),
    }


def _changed(generator: Generator, n: int, change: str) -> tuple[np.ndarray, Design]:
    genes = tight_module(generator, 40) if change == "one gene" else real_set(generator, fewest=10)
    values, design = groups(n, n)(generator, tumours()[:, generator.permutation(genes)])
    if change == "shared factor":
        values[:n] = with_factor(generator, values[:n], 0.7)
    else:
        unlinked = slice(1 if change == "one gene" else len(genes) // 2)
        values[:n, unlinked] = generator.permutation(values[:n, unlinked])
    return values, design


def real_change(generator: Generator, n: int, change: str) -> Figures:
    """Change one group: shuffle one gene of a module, or half of a set as a block, or give a set a factor."""
    p_value = tested(study_of(*_changed(generator, n, change)), settings_of(generator, 4999)).p[0]
    return {"tested alone": p_value <= LEVEL, "the only one of 50 sets": p_value <= LEVEL / 50}


def pairing(generator: Generator, genes: Genes, strength: float) -> Figures:
    """Give half of the genes a shared factor in one sample of each person, and test with and without the pairs."""
    values, design = pairs(30, 0.8)(generator, tumours()[:, generator.permutation(genes(generator))])
    half = slice(values.shape[1] // 2)
    values[:30, half] = with_factor(generator, values[:30, half], strength)
    paired, unpaired = (rejects(generator, values, analysed) for analysed in (design, replace(design, pair="")))
    return {"with the pairs": paired, "without": unpaired, "gain": float(paired) - unpaired}
