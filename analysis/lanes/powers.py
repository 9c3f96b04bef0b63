"""Exponentials, logarithms and powers of recorded values, as series that are exact to rounding."""

from __future__ import annotations

import math

from analysis.lanes.maths import polynomial
from analysis.lanes.value import Real, clamp, floor, nearest, reciprocal, select, sqrt

_EXPONENTIAL = [1 / math.factorial(n) for n in range(14)]
_AREA_TANGENT = [2 / (2 * n + 1) for n in range(12)]
_BITS = [2**bit for bit in range(9, -1, -1)]
_LN2_HEAD = round(math.log(2) * 2**32) / 2**32
"""So short that its product with any exponent is exact."""
_LN2_TAIL = math.log(2) - _LN2_HEAD
_MOST_PRODUCTS = 64


def exp(x: Real) -> Real:
    within = clamp(x, -709.0, 709.0)
    twos = nearest(within * (1 / math.log(2)))
    result = polynomial(_EXPONENTIAL, within - twos * _LN2_HEAD - twos * _LN2_TAIL)
    left = abs(twos)
    for bit in _BITS:
        has_bit = left >= float(bit)
        result = result * select(has_bit, select(twos < 0.0, 2.0**-bit, 2.0**bit), 1.0)
        left = left - select(has_bit, float(bit), 0.0)
    return select(abs(x) <= 709.0, result, select(x < 0.0, 0.0, x * math.inf))


def log(x: Real) -> Real:
    rest, twos = x, 0.0
    for bit in _BITS:
        limit = 2.0 ** (bit - 0.5)
        large, small = rest > limit, rest < 1 / limit
        rest = rest * select(large, 2.0**-bit, select(small, 2.0**bit, 1.0))
        twos = twos + select(large, float(bit), select(small, -float(bit), 0.0))
    ratio = (rest - 1.0) / (rest + 1.0)
    result = ratio * polynomial(_AREA_TANGENT, ratio * ratio) + twos * math.log(2)
    otherwise = select(x > 0.0, x, select(x >= 0.0, -math.inf, math.nan))
    return select((x > 0.0) & (x < math.inf), result, otherwise)


def power(base: Real, exponent: Real) -> Real:
    """As NumPy's: a negative base needs a whole exponent."""
    if isinstance(exponent, float) and exponent == 0.5:
        return sqrt(base)
    if isinstance(exponent, float) and exponent.is_integer() and abs(exponent) <= _MOST_PRODUCTS:
        product = math.prod([base] * int(abs(exponent)), start=1.0)
        return product if exponent >= 0 else reciprocal(product)
    size = select(abs(exponent) <= 0.0, 1.0, exp(log(abs(base)) * exponent))
    if isinstance(exponent, float) and not math.isfinite(exponent):
        return size
    odd = exponent - 2.0 * floor(exponent * 0.5)
    sign = select(odd <= 0.0, 1.0, select(abs(odd - 1.0) <= 0.0, -1.0, math.nan))
    return size * select(base < 0.0, sign, 1.0)
