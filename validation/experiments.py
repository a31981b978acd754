"""One replicate of each experiment. Each returns its outcomes by name; NaN where one does not apply."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from netgsa.cleaning.ingest import StudyFiles, read_study
from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.diffnet.multisplit import run_tasks, split_tasks
from netgsa.methods.permutation.links import links
from netgsa.methods.permutation.stages import permute, pooled_fit
from netgsa.methods.preparation import looks_normal, prepare
from netgsa.networks.inference import infer_graph
from netgsa.networks.moments import standardise
from netgsa.paper.gene_sets import simulated_study
from netgsa.paper.models import as_study
from netgsa.paper.summary import LEVEL, RATES, discovery_rates
from netgsa.results.analysis import analyse
from netgsa.results.findings import leading_sets
from netgsa.settings import Settings
from netgsa.study import Study

Outcomes = dict[str, float]


def shared_folder() -> Path:
    return Path(os.environ.get("NETGSA_TEST_DATA") or Path(__file__).resolve().parents[2] / "shared").resolve()


@cache
def _scanb() -> Study:
    data = shared_folder() / "data"
    sets = [str(data / "gene_sets/c2.cp.biocarta.v6.2.symbols.gmt")]
    expression, samples = str(data / "scanb/expression.tsv.gz"), str(data / "scanb/samples.tsv")
    return read_study(StudyFiles(expression, sets, ["positive", "negative"], samples, "er"), Settings())


def _settings(generator: np.random.Generator, splits: int = 0) -> Settings:
    return Settings(splits=splits, normality_filter=False, seed=int(generator.integers(2**63)))


def _real_null(generator: np.random.Generator, n_x: int, n_y: int) -> Study:
    """One random BioCarta set in two random groups of ER-positive tumours."""
    scanb = _scanb()
    genes = scanb.members[generator.integers(len(scanb.members))]
    rows = generator.permutation(scanb.x[:, genes])
    return as_study(rows[:n_x], rows[n_x : n_x + n_y], [len(genes)])


def _rejects(study: Study, settings: Settings) -> bool:
    one_stage = replace(settings, permutations=999)  # the second stage cannot lift p <= 0.02 to near 0.05
    return bool(permute(prepare(study, one_stage), one_stage).p[0] <= LEVEL)


def size(generator: np.random.Generator, n_x: int, n_y: int, splits: int = 50) -> Outcomes:
    study, settings = _real_null(generator, n_x, n_y), _settings(generator, splits)
    outcomes = {
        "permutation test": _rejects(study, settings),
        "DiffNet, one split": np.nan,
        "DiffNet, 50 splits": np.nan,
    }
    data = prepare(study, settings)
    normal = np.flatnonzero(looks_normal(data.x, data.y, len(_scanb().genes)))
    if splits and len(normal) >= settings.min_genes:
        data = replace(data, normal_members=[normal])
        p_values = run_tasks(data, split_tasks(data, data.testable, splits), settings).p_values
        outcomes["DiffNet, one split"] = float(np.mean(p_values <= LEVEL))
        outcomes["DiffNet, 50 splits"] = np.median(p_values) <= LEVEL
    return outcomes


def short_cuts(generator: np.random.Generator, rows: int) -> Outcomes:
    half = standardise(_real_null(generator, 2 * rows, 0).x)[:rows]
    return {"same graph as the full path": (infer_graph(half) == infer_graph(half, full_path=True)).all()}


def power(generator: np.random.Generator, concordance: float, t_freedom: int) -> Outcomes:
    (study, truths), settings = simulated_study(generator, concordance, t_freedom), _settings(generator)
    data = prepare(study, settings)
    q_values = benjamini_hochberg(permute(data, settings, background=False).p)
    top_hits, random_hits = [], []
    for position in np.flatnonzero(q_values <= LEVEL):
        pairs = links(pooled_fit(data.scores[:, data.members[position]]), len(data.x))
        changed = (truths[position].x != truths[position].y)[pairs.first, pairs.second]
        top_hits.append(changed[np.argmax(np.abs(pairs.z))])
        random_hits.append(changed.mean())
    return {
        **dict(zip(RATES, discovery_rates(q_values[None])[:, 0])),
        "top pair really changed": np.mean(top_hits) if top_hits else np.nan,
        "random pair really changed": np.mean(random_hits) if random_hits else np.nan,
    }


def _adjusted(study: Study, covariates: np.ndarray) -> Study:
    design_x, design_y = np.split(np.column_stack([np.ones(len(covariates)), covariates]), [len(study.x)])
    return replace(study, covariates=["covariates"], design_x=design_x, design_y=design_y)


def batch_effect(generator: np.random.Generator, n: int) -> Outcomes:
    """In x alone, a second batch shifts each gene by a normal amount with twice the gene's own spread."""
    study, settings = _real_null(generator, n, n), _settings(generator)
    batch = np.arange(2 * n) % 2 * (np.arange(2 * n) < n)
    shifts = 2.0 * study.x.std(axis=0) * generator.standard_normal(study.x.shape[1])
    study = replace(study, x=study.x + np.outer(batch[:n], shifts))
    return {"unadjusted": _rejects(study, settings), "adjusted": _rejects(_adjusted(study, batch), settings)}


def noise_covariates(generator: np.random.Generator, n: int) -> Outcomes:
    study = _adjusted(_real_null(generator, n, n), generator.standard_normal((2 * n, 4)))
    return {"adjusted": _rejects(study, _settings(generator))}


def means_alone(generator: np.random.Generator, n: int) -> Outcomes:
    study, settings = _real_null(generator, n, n), replace(_settings(generator), permutations=999)
    shifts, scales = generator.uniform(0.2, 5.0, (2, study.x.shape[1]))
    before, after = (
        permute(prepare(own, settings), settings).p for own in (study, replace(study, x=study.x * scales + shifts))
    )
    return {"p-value unchanged": before[0] == after[0]}


def background(generator: np.random.Generator, changed: bool) -> Outcomes:
    """30 sets of 20 genes, 100 samples a group. In x, all pairs correlate by 0.1 and one set's by 0.5."""
    x, y = generator.standard_normal((2, 100, 600))
    target = int(generator.integers(30))
    if changed:
        x += generator.standard_normal((100, 1)) / 3.0
        x[:, 20 * target : 20 * target + 20] += generator.standard_normal((100, 1)) * (8 / 9) ** 0.5
    results = analyse(as_study(x, y, [20] * 30), _settings(generator))
    orders = {"that set leads the report": leading_sets(results), "that set is first in results.tsv": results.table}
    first = {name: target in table.index[:1] for name, table in orders.items() if changed}
    return {
        **first,
        "the warning appears": any("Random gene sets" in text for text in results.journal.warnings),
    }
