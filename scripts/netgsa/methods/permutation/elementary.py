"""Logarithm and exponential in single precision, which unlike the C library's vectorise inside a kernel."""

import numpy as np

from netgsa.compiled import inner_kernel

_MANTISSA_BITS = 23
_LOG_2, _INVERSE_LOG_2, _HALF = np.float32(np.log(2)), np.float32(1 / np.log(2)), np.float32(0.5)
# Taylor coefficients, highest first: of 2 atanh(s) / s in s², and of exp.
_ATANH = tuple(np.float32(2 / n) for n in (9, 7, 5, 3, 1))
_EXP = tuple(np.float32(1 / n) for n in (720, 120, 24, 6, 2, 1, 1))


@inner_kernel
def _times_power_of_two(value: np.float32, exponent: np.int32) -> np.float32:
    return np.int32(np.float32(value).view(np.int32) + (exponent << _MANTISSA_BITS)).view(np.float32)


@inner_kernel
def log_ratio(above: np.float32, below: np.float32) -> np.float32:
    """log(above / below), for positive values that are not subnormal."""
    distance = np.float32(above).view(np.int32) - np.float32(below).view(np.int32)
    exponent = np.int32(np.int32(distance + (1 << _MANTISSA_BITS - 1)) >> _MANTISSA_BITS)
    near = _times_power_of_two(below, exponent)  # within a factor of 1.5 of `above`
    s = (above - near) / (above + near)
    square, (a, b, c, d, e) = s * s, _ATANH
    return s * ((((a * square + b) * square + c) * square + d) * square + e) + np.float32(exponent) * _LOG_2


@inner_kernel
def exponential(value: np.float32) -> np.float32:
    """For values from -80 to 0."""
    exponent = np.int32(value * _INVERSE_LOG_2 - _HALF)
    rest, (a, b, c, d, e, f, g) = value - np.float32(exponent) * _LOG_2, _EXP
    series = (((((a * rest + b) * rest + c) * rest + d) * rest + e) * rest + f) * rest + g
    return _times_power_of_two(series, exponent)
