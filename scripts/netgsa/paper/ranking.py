"""Where a set stands in DiffNet's order, in the words that the figures and the claims share."""

import pandas as pd

from netgsa.paper.printed import STUDY_LEVEL
from netgsa.results.names import q_text


def by_diffnet(table: pd.DataFrame) -> pd.DataFrame:
    """Sort the sets that DiffNet tested, best first."""
    return table.dropna(subset="diffnet_q").sort_values(["diffnet_q", "diffnet_p"], kind="stable")


def rank_of(table: pd.DataFrame, name: str) -> int | None:
    """Return 1 more than the number of sets with a smaller q, or the same q and a smaller p. None if it has no q."""
    tested = by_diffnet(table).set_index("gene_set")
    if name not in tested.index:
        return None
    q_value, p_value = tested.diffnet_q[name], tested.diffnet_p[name]
    return 1 + int(
        ((tested.diffnet_q < q_value) | ((tested.diffnet_q == q_value) & (tested.diffnet_p < p_value))).sum()
    )


def standing(table: pd.DataFrame, name: str) -> str:
    """Give a set's rank and q, and say whether it is significant; or say why it has neither."""
    if name not in set(table.gene_set):
        return "not among the tested sets"
    row = table.set_index("gene_set").loc[name]
    if pd.isna(row.diffnet_q):
        return f"removed by the normality filter, which left {row.diffnet_genes:.0f} of its {row.n_genes} genes"
    ties = int(((table.diffnet_q == row.diffnet_q) & (table.diffnet_p == row.diffnet_p)).sum()) - 1
    rank = f"rank {rank_of(table, name)} of {table.diffnet_q.count()}" + (f" (tied with {ties} more)" if ties else "")
    q_value = f"q {q_text(row.diffnet_q)}" if q_text(row.diffnet_q)[0] == "<" else f"q = {q_text(row.diffnet_q)}"
    call = f"{'significant' if row.diffnet_q <= STUDY_LEVEL else 'not significant'} at {STUDY_LEVEL:.0%}"
    return f"{rank}, {q_value}, {call}" + (", out of DiffNet's range" if row.diffnet_in_range == "no" else "")
