"""Every table of a study."""

import json
from collections.abc import Iterator
from itertools import chain

import pandas as pd

from netgsa.io.atomic import write_text
from netgsa.io.export import write_graphml, write_tsv, write_workbook
from netgsa.report.prose import verdict
from netgsa.results.findings import findings, leading_sets, no_finding
from netgsa.results.table import Results

TOP_SETS = 10


def _summary(results: Results) -> dict[str, object]:
    """What the command prints at the end, and the paper's table of back-tests."""
    top = leading_sets(results) if results.background_differs and len(results.significant) else results.table
    names = [
        "gene_set",
        "n_genes",
        "permutation_q",
        "effect",
        "background_percentile",
        "diffnet_q",
        "classic_q",
    ]
    alarms = results.backtest_q <= results.settings.alpha
    return {
        "verdict": verdict(results),
        "warnings": results.journal.warnings,
        "top": json.loads(top[names].dropna(axis=1, how="all").head(TOP_SETS).map(_short).to_json(orient="records")),
        "backtests": {
            "significant_sets": alarms.shape[1],
            "backtests": alarms.shape[0] if alarms.size else 0,
            "backtests_with_a_significant_set": int(alarms.any(axis=1).sum()),
            "significant_in_backtests": int(alarms.sum()),
        },
    }


def _short(value: object) -> str:
    return "" if pd.isna(value) else f"{value:.3g}" if isinstance(value, float) else str(value)


def write_tables(found: Results, **paths: str) -> None:
    changed, shares = [], []

    def all_pairs() -> Iterator[pd.DataFrame]:
        for finding in chain([no_finding()], findings(found, found.significant)):
            changed.append(finding.edges(finding.changed))
            shares.append(finding.shares())
            yield finding.edges(finding.order)

    write_tsv(paths["edges"], all_pairs(), digits=6)
    sheets = {"results": found.table, "changed links": pd.concat(changed), "gene shares": pd.concat(shares)}
    write_tsv(paths["results"], [found.table])
    write_tsv(paths["shares"], [sheets["gene shares"]], digits=6)
    write_tsv(paths["backtests"], [found.backtests])
    write_tsv(paths["skipped"], [pd.DataFrame(sorted(found.journal.skipped), columns=["kind", "name", "reason"])])
    write_graphml(paths["graph"], sheets["changed links"])
    write_workbook(paths["workbook"], sheets)
    write_text(paths["summary"], json.dumps(_summary(found)))
