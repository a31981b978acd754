"""Which findings in one of the paper's studies survive when its likeliest confounder is allowed for."""

from typing import NamedTuple

import pandas as pd

from netgsa.paper.run import StudyRun
from netgsa.settings import PAPER_LEVEL


class Survival(NamedTuple):
    """One test's findings, before and after."""

    test: str
    found: list[str]
    surviving: list[str] | None  # None where the test cannot take the second design
    new: int


def _significant(table: pd.DataFrame, columns: list[str], level: float) -> list[str]:
    return list(table.sort_values(columns[-1], kind="stable").gene_set[(table[columns] <= level).all(axis=1)])


def survival(run: StudyRun, alpha: float) -> list[Survival]:
    """Compare the two looks, for the paper's test at its level and for ours at the user's."""
    tests = [
        (f"Net(MS), at {PAPER_LEVEL:.0%}", ["diffnet_q"], PAPER_LEVEL),
        (f"Permutation test, at {100 * alpha:g}%", ["permutation_q"], alpha),
        (f"Stands out from other genes, at {100 * alpha:g}%", ["permutation_q", "background_q"], alpha),
    ]
    rows = []
    for test, columns, level in tests:
        if not run.table[columns[-1]].count():
            continue
        found, again = (_significant(table, columns, level) for table in (run.table, run.second_table))
        surviving = [name for name in found if name in again] if run.second_table[columns[-1]].count() else None
        rows.append(Survival(test, found, surviving, len(set(again) - set(found))))
    return rows
