"""The tail of a weighted sum of chi-squares, by a contour integral through the saddle point."""

import math

import numpy as np

from netgsa.networks.glasso import ConvergenceError
from netgsa.runtime.compiled import kernel
from netgsa.settings import SMALLEST_P

NEGLIGIBLE_WEIGHT = 1e-7  # relative to the largest


@kernel
def _saddle_point(statistic: float, weights: np.ndarray, counts: np.ndarray, pole: float) -> tuple[float, float]:
    """Find the minimum of log M(t) - t T - log t on (0, pole), and the second derivative there."""
    low, high = 0.0, pole
    point, curvature = min(0.5 * pole, 1.0), 1.0
    for _ in range(500):
        slope, curvature = -statistic - 1.0 / point, 1.0 / point**2
        for i in range(len(weights)):
            tilted = weights[i] / (1.0 - 2.0 * weights[i] * point)
            slope += counts[i] * tilted
            curvature += 2.0 * counts[i] * tilted**2
        if slope**2 < 1e-8 * curvature:
            break
        low, high = (low, point) if slope > 0.0 else (point, high)
        point -= slope / curvature
        if not low < point < high:
            point = 0.5 * (low + high)
    return point, curvature


@kernel
def _contour_sum(
    statistic: float, slopes: np.ndarray, counts: np.ndarray, bend: float, start: float, step: float
) -> float:
    """Sum the integrand, relative to its saddle value, over equal steps up the hyperbola. NaN if it grows."""
    total = 0.0
    for node in range(int(80.0 / step)):
        u = start + node * step
        sinh, cosh = math.sinh(u), math.cosh(u)
        real, imaginary = bend * (cosh - 1.0), sinh
        log_size, phase = -statistic * real, -statistic * imaginary
        for i in range(len(slopes)):
            a, b = 1.0 - slopes[i] * real, -slopes[i] * imaginary
            log_size -= 0.25 * counts[i] * math.log(a * a + b * b)
            phase -= 0.5 * counts[i] * math.atan2(b, a)
        if log_size > 1.0:
            return np.nan
        size = math.exp(log_size)
        total += size * (math.cos(phase) * cosh + math.sin(phase) * bend * sinh)
        if size * cosh < 1e-11:
            break
    return total


@kernel
def _upper_tail(statistic: float, weights: np.ndarray, counts: np.ndarray) -> float:
    largest = weights.max()
    if largest <= 0.0 <= statistic:
        return 0.0
    pole = 0.5 / largest if largest > 0.0 else (counts.sum() + 4.0) / -statistic
    if statistic * pole > 2000.0 + 2.0 * counts.sum():  # under the floor by Chernoff's bound at pole / 2
        return 0.0
    point, curvature = _saddle_point(statistic, weights, counts, pole)
    width = curvature**-0.5
    factors = 1.0 - 2.0 * point * weights
    height = math.exp(-0.5 * np.sum(counts * np.log(factors)) - point * statistic) * width / (point * math.pi)
    # The factor 1/t has the form of one more chi-square term, with two degrees of freedom.
    terms = statistic * width, np.append(2.0 * weights / factors, -1.0 / point) * width, np.append(counts, 2.0)
    for bend in (0.4, 0.1, 0.02, 0.0):
        bend = math.copysign(bend, statistic)
        step = 0.4
        area = step * (0.5 + _contour_sum(*terms, bend, step, step))
        while step > 1e-4 and math.isfinite(area):
            coarse, area = area, 0.5 * (area + step * _contour_sum(*terms, bend, step / 2, step))
            if abs(area - coarse) < 1e-4 * area:  # halving the step squares the error
                return height * area
            step /= 2
    raise ConvergenceError("The integral for the p-value did not converge.")


def weighted_chi2_tail(statistic: float, weights: np.ndarray, counts: np.ndarray | None = None) -> float:
    """Return P(sum of weights[i] * chi-square(counts[i]) >= statistic). Counts default to 1 and may be fractions."""
    weights = np.asarray(weights, dtype=float)
    counts = np.ones(len(weights)) if counts is None else np.asarray(counts, dtype=float)
    unit = np.abs(weights[counts > 0]).max(initial=0.0)
    if unit == 0.0:
        return 1.0 if statistic <= 0.0 else SMALLEST_P
    kept = (np.abs(weights) > NEGLIGIBLE_WEIGHT * unit) & (counts > 0)
    statistic, weights, counts = float(statistic / unit), weights[kept] / unit, counts[kept]
    if statistic >= weights @ counts:
        return max(_upper_tail(statistic, weights, counts), SMALLEST_P)
    return 1.0 - _upper_tail(-statistic, -weights, counts)
