"""The columns that the paper's tests give the results."""

import numpy as np

from netgsa.methods.diffnet.records import Classic, DiffNetInput, MultiSplit


def paper_columns(data: DiffNetInput, diffnet: MultiSplit, classic: Classic | None) -> dict[str, object]:
    """Return the columns of DiffNet, Classic and their combination."""
    ran = len(diffnet.single_p) and len(data.x)
    columns: dict[str, object] = {
        "diffnet_genes": [len(members) for members in data.members] if ran else np.nan,
        "diffnet_p": diffnet.p,
        "diffnet_q": diffnet.q,
        "delta_aic": diffnet.delta_aic,
        "diffnet_failed_splits": diffnet.failed,
        "diffnet_in_range": diffnet.in_range,
    }
    if classic:
        columns |= {"classic_p": classic.p, "classic_q": classic.q, "combined_q": np.minimum(classic.q, diffnet.q)}
    return columns
