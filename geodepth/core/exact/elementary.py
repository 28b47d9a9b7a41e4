"""atan2 and log1p without branches or calls, so that loops over them vectorise.

Each reduces its argument and sums the Taylor series to the last bit.
"""

import math

import numpy as np

from geodepth.core.jit import fma, greater, inlined, lesser

_TAN_PI_8 = math.tan(math.pi / 8)
_TAN_PI_16, _TAN_3PI_16 = math.tan(math.pi / 16), math.tan(3 * math.pi / 16)
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_MANTISSA_BITS = 52


@inlined
def upper_angle(y: float, x: float) -> float:
    """atan2(y, x) for y >= 0, away from the origin."""
    short, long = lesser(y, abs(x)), greater(y, abs(x))
    # Turn back by 0, π/8 or π/4, whichever leaves less than π/16.
    past_first, past_second = short > _TAN_PI_16 * long, short > _TAN_3PI_16 * long
    turn = 1.0 if past_second else _TAN_PI_8 if past_first else 0.0
    rest = (short - turn * long) / (long + turn * short)
    eighths = int(past_first) + int(past_second)
    angle = eighths * (math.pi / 8) + _odd_series(rest, -rest * rest)
    angle = math.pi / 2 - angle if y > abs(x) else angle
    return math.pi - angle if x < 0 else angle


@inlined
def log1p(x: float) -> float:
    """ln(1 + x) for x >= 0."""
    bits = np.float64(1 + x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)
    excess = x if exponent == 0 else mantissa - 1
    ratio = excess / (2 + excess)
    return float(exponent * math.log(2) + 2 * _odd_series(ratio, ratio * ratio))


@inlined
def _odd_series(x: float, square: float) -> float:
    """x·(1 + square/3 + square²/5 + …), for |square| < 0.04."""
    total = 0.0
    for term in range(10, -1, -1):
        total = fma(total, square, 1 / (2 * term + 1))
    return x * total
