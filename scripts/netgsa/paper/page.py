"""The page that says whether the paper was reproduced, and its table of claims."""

import os
import platform
from collections import Counter
from dataclasses import asdict
from importlib import metadata
from pathlib import Path

import pandas as pd

from netgsa.io.output.atomic import write_text
from netgsa.io.output.tsv import write_tsv
from netgsa.paper.claims import (
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    OUTLIER_NAMES,
    RATE_NAMES,
    VERDICTS,
    Claim,
    cell_agrees,
    simulation_claims,
    study_claims,
    survival,
)
from netgsa.paper.run import BACKTESTS, GENE_SET_RUNS, MODEL_RUNS, SPLITS, STUDIES, PaperRun
from netgsa.report.paper_figures import standing
from netgsa.report.templating import embedded, templates
from netgsa.runtime.installation import VERSION
from netgsa.settings import Settings
from netgsa.sources.catalogue import PAPER_STUDIES

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "scikit-learn", "matplotlib")
_PAPERS_METHOD = ("inference", "aggregation", "normality_filter", "min_genes", "max_genes")


# Each finding of the paper that several claims make up; and what is known of the cause, should it not reproduce.
_OUR_NETWORKS = "The paper does not say how it fills its networks, so ours need not be equally hard to tell apart."
_FINDINGS = {
    "level": ("DiffNet holds its level on sparse networks", ""),
    "inference": ("the lasso's variants have like power, and BIC is far quicker than cross-validation", ""),
    "splits": ("many splits rank sets better than one, also with outliers", ""),
    "no graph": ("tests without a network are far too liberal, or blind", ""),
    "shrink": ("shrinkage is a poor way to infer the networks", ""),
    "rates": ("a single split and the likelihood-ratio test have the printed error rates", _OUR_NETWORKS),
    "thresholding": ("adaptive thresholding restores the level on a chain of genes", "We do not know the cause."),
    "shrink screening": ("shrinkage finds every true link of a sparse network in a minority of runs", _OUR_NETWORKS),
    "rates of many splits": ("many splits have the printed power", _OUR_NETWORKS),
    "classic": (
        "Classic, the test of means, has the printed error rates",
        "The authors' software tests only a shift of the means. That explains "
        "our false discoveries, but only a part of our higher power.",
    ),
}


def all_claims(run: PaperRun) -> list[Claim]:
    """Judge every claim that the page shows."""
    claims = simulation_claims(run.simulations)
    if run.studies is not None:
        claims += [claim for source in STUDIES for claim in study_claims(source, run.studies.get(source))]
    return claims


def opening(claims: list[Claim]) -> dict[str, list[tuple[str, str]]]:
    """Sort the findings of the simulations by their worst verdict. Each comes with its known cause, if it fails."""
    sorted_findings: dict[str, list[tuple[str, str]]] = {HOLDS: [], FAILS: [], INCONCLUSIVE: []}
    for key, (statement, cause) in _FINDINGS.items():
        verdicts = {claim.verdict for claim in claims if claim.finding == key}
        worst = next(verdict for verdict in (FAILS, INCONCLUSIVE, HOLDS) if verdict in verdicts)
        sorted_findings[worst].append((statement, cause if worst == FAILS else ""))
    return sorted_findings


def shortfalls(run: PaperRun) -> list[str]:
    """Say where this run is smaller than the paper's, or uses another method."""
    sizes = {
        "splits": (run.settings.splits, SPLITS),
        "runs of Models 1 and 2": (run.simulations.model1.runs.min(), MODEL_RUNS),
        "runs of the gene-set simulation": (run.simulations.table2.runs.min(), GENE_SET_RUNS),
    }
    changed = []
    if run.studies:
        sizes["back-tests"] = (run.settings.backtests, BACKTESTS)
        changed = [name for name in _PAPERS_METHOD if getattr(run.settings, name) != getattr(Settings(), name)]
    fewer = [f"{here} {name}, where the paper has {full}" for name, (here, full) in sizes.items() if here < full]
    return fewer + [f"{name} set to {getattr(run.settings, name)}" for name in changed]


def write_page(run: PaperRun, page: Path, table: Path) -> None:
    """Write the verdicts as a table, and then as a page."""
    claims = all_claims(run)
    write_tsv(table, pd.DataFrame(claims))
    versions = {"netgsa": VERSION, "Python": platform.python_version()}
    html = (
        templates()
        .get_template("paper.html")
        .render(
            run=run,
            folder=page.parent,
            table_name=table.name,
            claims=claims,
            opening=opening(claims),
            verdicts=VERDICTS,
            counts=Counter(claim.verdict for claim in claims),
            catalogue=PAPER_STUDIES,
            shortfalls=shortfalls(run),
            printed=STUDIES,
            rates=RATE_NAMES,
            outliers=OUTLIER_NAMES,
            settings=asdict(run.settings),
            versions=versions | {name: metadata.version(name) for name in _LIBRARIES},
            embedded=embedded,
            link=lambda path: Path(os.path.relpath(path, page.parent)).as_posix(),
            cell_agrees=cell_agrees,
            standing=standing,
            survival=survival,
            crosstab=pd.crosstab,
        )
    )
    write_text(page, html)
