"""Nulls with a technical difference between the groups, through the whole cleaning. Each function is one run."""

import numpy as np
import pandas as pd

from netgsa.api.analyse import make_study
from netgsa.settings import Request, Settings
from validation.nulls import LEVEL, Figures, Generator, real_set, settings_of, tested, tight_module, tumours

GROUP, SETS, OTHER_GENES = 60, 5, 400
_FIRST = np.arange(2 * GROUP) < GROUP


def _rejected(
    values: np.ndarray,
    genes: np.ndarray,
    sets: list[np.ndarray],
    sheet: pd.DataFrame,
    settings: Settings,
    donor: str | None = None,
) -> Figures:
    named = {f"set{number}": [f"G{gene}" for gene in members] for number, members in enumerate(sets)}
    request = Request(column="group", groups=["a", "b"], pseudobulk=donor)
    study = make_study(pd.DataFrame(values, columns=[f"G{gene}" for gene in genes]), named, sheet, request, settings)
    return {"sets": tested(study, settings).p <= LEVEL}


def _two_groups() -> pd.DataFrame:
    return pd.DataFrame({"group": np.where(_FIRST, "a", "b")})


def _with_other_genes(generator: Generator, sets: list[np.ndarray]) -> np.ndarray:
    return np.unique(np.concatenate([*sets, generator.choice(tumours().shape[1], OTHER_GENES)]))


def counts(generator: Generator, fault: str, fractional: bool = False) -> Figures:
    """Draw reads for all of SCAN-B's genes by their expression, with this fault, and keep a part of the genes."""
    sets = [real_set(generator, fewest=10) for _ in range(SETS)]
    genes = _with_other_genes(generator, sets)
    rates = 2.0 ** tumours()[generator.permutation(len(tumours()))[: 2 * GROUP]]
    spread = np.where(_FIRST & (fault == "varying depth"), 1.0, 0.25)
    depth = np.where(_FIRST & (fault == "shallow"), 5e5, 5e6) * 2 ** generator.normal(0, spread)
    if fault == "shallow batch":
        depth[: int(0.45 * GROUP)] /= 100
    expected = rates[:, genes] * (depth / rates.sum(axis=1))[:, None]
    if fault == "dominant gene":
        taken = np.where(_FIRST, generator.uniform(0, 0.75, 2 * GROUP), 0.001)
        expected, genes = np.column_stack([expected * (1 - taken[:, None]), depth * taken]), np.append(genes, -1)
    values = generator.poisson(expected).astype(float)
    values *= generator.uniform(0.97, 1.03, values.shape) if fractional else 1.0
    return _rejected(values, genes, sets, _two_groups(), settings_of(generator))


def gaps(generator: Generator, lowest: bool = False) -> Figures:
    """Remove 7% of one group's values: at random, or each gene's lowest."""
    sets = [tight_module(generator) for _ in range(SETS)]
    genes = np.unique(np.concatenate(sets))
    values = generator.permutation(tumours()[:, genes])[: 2 * GROUP]
    first = values[:GROUP]
    first[first < np.quantile(first, 0.07, axis=0) if lowest else generator.random(first.shape) < 0.07] = np.nan
    return _rejected(values, genes, sets, _two_groups(), settings_of(generator))


def cells(generator: Generator, cells_in_first: int, cells_in_second: int = 80, donors: int = 30) -> Figures:
    """Simulate ten sets of 15 genes. A set's genes share an effect of the donor and one of the cell."""
    sizes = generator.poisson(np.repeat([cells_in_first, cells_in_second], donors))
    donor, modules = np.repeat(np.arange(2 * donors), sizes), np.arange(300) // 15
    by_donor = generator.normal(0, 0.25, (2 * donors, 20))[:, modules] + generator.normal(0, 0.25, (2 * donors, 300))
    by_cell = generator.normal(0, 0.3, (len(donor), 20))[:, modules] + generator.normal(0, 0.3, (len(donor), 1))
    values = generator.poisson(np.exp(generator.normal(0, 1, 300) + by_donor[donor] + by_cell))
    sheet = pd.DataFrame({"group": np.where(donor < donors, "a", "b"), "donor": [f"d{number}" for number in donor]})
    return _rejected(values, np.arange(300), np.split(np.arange(150), 10), sheet, settings_of(generator), "donor")
