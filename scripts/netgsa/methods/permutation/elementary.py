"""Logarithm and exponential of all lanes at once, to single precision."""

from typing import Any

import numpy as np

from netgsa.methods.permutation.lanes import fused, octaves, times_power_of_two, truncated
from netgsa.runtime.compiled import inner_kernel

_LOG_2 = float(np.log(2))


@inner_kernel
def log_ratio(above: Any, below: Any) -> Any:
    """Return log(above / below), for positive values that are not subnormal."""
    exponent = octaves(above, below)
    near = times_power_of_two(below, exponent)  # within a factor of 1.5 of `above`
    s = (above - near) / (above + near)
    square = s * s
    # The series of 2 atanh(s) / s, by Horner's rule.
    series = fused(fused(fused(fused(2 / 9, square, 2 / 7), square, 2 / 5), square, 2 / 3), square, 2.0)
    return fused(s, series, exponent * _LOG_2)


@inner_kernel
def exponential(value: Any) -> Any:
    """Return exp(value), for values from -80 to 0."""
    exponent = truncated(fused(value, 1 / _LOG_2, -0.5))
    rest = fused(exponent, -_LOG_2, value)
    series = fused(fused(fused(1 / 720, rest, 1 / 120), rest, 1 / 24), rest, 1 / 6)
    return times_power_of_two(fused(fused(fused(series, rest, 0.5), rest, 1.0), rest, 1.0), exponent)
