"""The simulations' runs as tables, beside the values that the paper prints."""

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve

from netgsa.paper.design import (
    CHANGED_SETS,
    MODEL_MEASURES,
    MODEL_METHODS,
    MODEL_SCENARIOS,
    SET_METHODS,
    SET_SCENARIOS,
    SETS,
    ModelRuns,
    SetRuns,
)

LEVEL = 0.05
RATES = ("tpr", "fdr", "fpr")

# The paper's Tables 2 and 3 as (tpr, fdr, fpr), in the order of SET_SCENARIOS.
# Its Table 2 prints the column heads in reverse; its text and its Table 3 agree with this order.
_PUBLISHED = {
    "Classic": [(0.08, 0, 0), (0.113, 0, 0), (0.087, 0.02, 0.001), (0.107, 0, 0)],
    "Classic+Net(MS)": [(0.08, 0, 0), (0.447, 0, 0), (0.867, 0.005, 0.001), (1, 0, 0)],
    "Net(SS)": [
        (0, 0, 0),
        (0.387, 0, 0),
        (0.74, 0, 0),
        (0.953, 0, 0),
        (0.76, 0.091, 0.02),
        (0.74, 0.299, 0.068),
    ],
    "Net(MS)": [
        (0, 0, 0),
        (0.373, 0, 0),
        (0.86, 0, 0),
        (1, 0, 0),
        (0.873, 0.036, 0.007),
        (0.873, 0.17, 0.04),
    ],
    "LRT": [
        (0.987, 0.851, 0.992),
        (1, 0.849, 0.994),
        (1, 0.848, 0.986),
        (1, 0.848, 0.987),
        (1, 0.85, 0.998),
        (1, 0.85, 1),
    ],
}


def discovery_rates(q_values: np.ndarray) -> np.ndarray:
    """Turn runs × sets into RATES × runs. The first sets count as changed even where only their means are."""
    true, false = (part.sum(axis=1) for part in np.split(q_values <= LEVEL, [CHANGED_SETS], axis=1))
    return np.array([true / CHANGED_SETS, false / np.maximum(1, true + false), false / (SETS - CHANGED_SETS)])


def _set_scenarios(chunks: list[SetRuns]) -> list[tuple[dict[str, object], int, np.ndarray]]:
    """For each method and scenario: its labels, the scenario's position, and q, p and -ΔAIC as runs × sets."""
    scenarios = np.concatenate([chunk.scenarios for chunk in chunks])
    values = np.concatenate([(chunk.q_values, chunk.p_values, -chunk.delta_aic) for chunk in chunks], axis=1)
    return [
        (
            {"method": method, "alpha": alpha, "contamination": f"t{freedom}" if freedom else "none"},
            scenario,
            values[:, scenarios == scenario, method_number],
        )
        for method_number, method in enumerate(SET_METHODS)
        for scenario, (alpha, freedom) in enumerate(SET_SCENARIOS)
    ]


def rate_table(chunks: list[SetRuns]) -> pd.DataFrame:
    """Tabulate each method's error rates in each scenario, beside the paper's."""
    rows = []
    for labels, scenario, (q_values, *_) in _set_scenarios(chunks):
        rates = pd.DataFrame(np.sort(discovery_rates(q_values)).T, columns=RATES)
        published = _PUBLISHED.get(str(labels["method"]).removesuffix(" (shift only)"), [])
        paper = pd.Series(published[scenario] if scenario < len(published) else np.nan, RATES).add_prefix("paper_")
        rows.append({**labels, **rates.mean(), **paper, **rates.sem().add_suffix("_se"), "runs": len(rates)})
    return pd.DataFrame(rows).round(4)


def roc_table(chunks: list[SetRuns]) -> pd.DataFrame:
    """Tabulate the mean true and false positive rates at every threshold, which are those of the pooled runs."""
    curves = []
    for labels, _, values in _set_scenarios(chunks):
        changed = np.tile(np.arange(SETS) < CHANGED_SETS, values.shape[1])
        # Most sets tie at q = 1, so the unadjusted p orders those, and ΔAIC the many whose p rounds to 1 too.
        keys = np.nan_to_num(values.reshape(len(values), -1).T, nan=np.inf)
        ranks = np.unique(keys, axis=0, return_inverse=True)[1]
        fpr, tpr, _ = roc_curve(changed, -ranks.ravel())
        curves.append(pd.DataFrame({**labels, "fpr": fpr, "tpr": tpr}))
    return pd.concat(curves, ignore_index=True)


def model_table(chunks: list[ModelRuns]) -> pd.DataFrame:
    """Tabulate each method's power and screening under each model."""
    order = np.argsort(np.concatenate([chunk.numbers for chunk in chunks]))
    scenarios = np.concatenate([chunk.scenarios for chunk in chunks])[order]
    measures = np.concatenate([chunk.measures for chunk in chunks])[order]
    rows = []
    for scenario, (model, parameter) in enumerate(MODEL_SCENARIOS):
        for method_number, method in enumerate(MODEL_METHODS):
            runs = pd.DataFrame(measures[scenarios == scenario, method_number], columns=MODEL_MEASURES)
            rejected = runs.pop("p") <= LEVEL
            labels = {"model": model, "parameter": parameter, "method": method}
            rows.append(
                {
                    **labels,
                    "power": rejected.mean(),
                    "power_se": rejected.sem(),
                    **runs.mean(),
                    "runs": len(runs),
                    "screening_se": runs.screening.sem(),
                }
            )
    return pd.DataFrame(rows).round(5)


def normal_data(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of the paper's Table 2."""
    return table[table.contamination == "none"].drop(columns="contamination")


def outlier_comparison(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of the paper's Table 3."""
    return table[(table.alpha == 0.25) & ~table.method.str.startswith("Classic")]
