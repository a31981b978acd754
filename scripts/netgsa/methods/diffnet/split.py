"""DiffNet for one gene set and one split: screen on the first halves, test on the second."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from netgsa.errors import InputError, StudyWarning
from netgsa.methods.diffnet.null import (
    LARGEST_EXACT,
    extra_parameters,
    is_surely_above,
    likely_p_values,
    null_weights,
    plain_spectrum,
    shrinkage_of,
)
from netgsa.methods.diffnet.tail import weighted_chi2_tail
from netgsa.networks.constrained import constrained_fit
from netgsa.networks.glasso import ConvergenceError
from netgsa.networks.inference import infer_graph
from netgsa.networks.ranks import second_moments
from netgsa.settings import Inference, Settings

AS_GOOD_AS_ONE = 1.0 - 1e-9
FEWEST_TO_GO_BY = 4  # splits whose null weights predict those of the others


class Graphs(NamedTuple):
    """The graphs of each group, and of the two together."""

    x: np.ndarray
    y: np.ndarray
    joint: np.ndarray


@dataclass(frozen=True)
class DiffNetResult:
    """The test of one split. One that failed has a p-value of 1, no statistic, and the cause in `failure`."""

    statistic: float = np.nan
    p_value: float = 1.0
    delta_aic: float = np.nan
    graphs: Graphs | None = None
    precisions: tuple[np.ndarray, np.ndarray] | None = None  # of x and y, fitted on the second halves
    failure: str | None = None
    shrinkage: float = np.nan  # of the null weights, where they were computed
    margin: float = 1.0  # the factor by which the p-value may be off, where they were not


def screen(x_in: np.ndarray, y_in: np.ndarray, inference: str, full_path: bool = False) -> Graphs | None:
    """Infer the three graphs from the first halves, or return None where a solver did not converge."""
    try:
        halves = (x_in, y_in, np.concatenate([x_in, y_in]))
        return Graphs(*(infer_graph(rows, inference, full_path) for rows in halves))
    except ConvergenceError:
        return None


def evaluate(
    x_out: np.ndarray,
    y_out: np.ndarray,
    graphs: Graphs | None,
    exact: bool = False,
    ceiling: float = AS_GOOD_AS_ONE,
    shrinkages: Sequence[float] = (),
) -> DiffNetResult:
    """Test on the second halves whether separate models fit better than the joint one.

    Unless `exact`, a p-value above `ceiling` may be given as 1. Given the `shrinkages` of other splits, one whose null
    weights are dear is only estimated.
    """
    if graphs is None:
        return DiffNetResult(failure="Screening did not converge.")
    n_x, n_y = len(x_out), len(y_out)
    share_x = n_x / (n_x + n_y)
    moments_x, moments_y = second_moments(x_out), second_moments(y_out)
    try:
        fit_x = constrained_fit(moments_x, graphs.x)
        fit_y = constrained_fit(moments_y, graphs.y)
        joint = constrained_fit(share_x * moments_x + (1.0 - share_x) * moments_y, graphs.joint)
        # At a maximum the likelihood's trace term is the number of genes, and cancels.
        statistic = float(
            (n_x + n_y) * joint.log_determinant - n_x * fit_x.log_determinant - n_y * fit_y.log_determinant
        )
        extra, plain = extra_parameters(*graphs), plain_spectrum(*graphs, share_x)
        result = DiffNetResult(statistic, 1.0, statistic - 2.0 * extra, graphs, (fit_x.precision, fit_y.precision))
        if not exact and is_surely_above(ceiling, statistic, extra, plain):
            return result
        if len(shrinkages) >= FEWEST_TO_GO_BY and plain.counts.sum() > LARGEST_EXACT:
            low, high = np.sqrt(sorted(likely_p_values(statistic, extra, plain, shrinkages)))
            return replace(result, p_value=low * high, margin=high / low)
        null = null_weights(joint.covariance, *graphs, share_x, exact)
        return replace(
            result, p_value=float(weighted_chi2_tail(statistic, *null)), shrinkage=shrinkage_of(null, extra, plain)
        )
    except ConvergenceError as error:
        return DiffNetResult(graphs=graphs, failure=str(error))


def diffnet(
    x_in: ArrayLike,
    y_in: ArrayLike,
    x_out: ArrayLike,
    y_out: ArrayLike,
    *,
    inference: str = Settings.inference,
    exact: bool = False,
) -> DiffNetResult:
    """Run single-split DiffNet on four samples × genes arrays, which are taken as they are, without scaling.

    Args:
        x_in: The half of the first group that its network is learnt from.
        y_in: The same for the second group.
        x_out: The half of the first group on which the networks are compared.
        y_out: The same for the second group.
        inference: How links are found: "gl-bic-at", "gl-bic", "gl-cv-at", "gl-cv", "mb-cv" or "shrink".
        exact: Walk the whole grid of penalties, and compute every weight of the null distribution.

    Returns:
        A result with `statistic`, `p_value` and `delta_aic`.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> values = expression[gene_sets["SIMULATED_REWIRED_02"]].groupby(samples.group)
        >>> scaled = values.transform(lambda gene: (gene - gene.mean()) / gene.std())
        >>> x, y = (scaled[samples.group == name] for name in ("treated", "control"))
        >>> netgsa.diffnet(x[:40], y[:40], x[40:], y[40:]).p_value < 0.05
        True
    """
    if inference not in get_args(Inference):
        raise InputError(f"inference is {inference!r}. Choose one of {', '.join(get_args(Inference))}.")
    halves = [np.ascontiguousarray(half, dtype=float) for half in (x_in, y_in, x_out, y_out)]
    for name, half in zip(("x_in", "y_in", "x_out", "y_out"), halves):
        if half.ndim != 2 or len(half) < 3 or half.shape[1] < 2 or half.shape[1] != halves[0].shape[1]:
            raise InputError(
                f"{name} has the shape {half.shape}. Pass four samples × genes arrays "
                "with at least 3 samples each and the same 2 or more genes."
            )
        if not np.isfinite(half).all():
            raise InputError(f"{name} holds a missing or infinite value. Remove that gene or sample.")
    result = evaluate(halves[2], halves[3], screen(halves[0], halves[1], inference, exact), exact)
    if result.failure:
        warnings.warn(f"{result.failure} The p-value is set to 1.", StudyWarning, stacklevel=2)
    return result
