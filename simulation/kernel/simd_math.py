"""Elementary functions of lanes, by series, since the C library's take one number at a time."""

import math

from common.jit import compiled
from simulation.kernel.simd import Lanes, power_of_two, sqrt, where

inlined = compiled(forceinline=True, _nrt=False, no_cpython_wrapper=True)
"""For functions that allocate nothing, and that only compiled code calls: Python cannot.

Counting references to their arrays would slow the kernel, and wrappers for Python would slow its compilation.
"""

_ROUNDS_SINGLE = 1.5 * 2.0**23
_ROUNDS_DOUBLE = 1.5 * 2.0**52
"""Adding and then subtracting this rounds to a whole number."""

_SMALLEST_EXPONENT = -60.0


@inlined
def smaller(first: Lanes, second: Lanes) -> Lanes:
    return where(first < second, first, second)


@inlined
def exp(x: Lanes) -> Lanes:
    """Single precision, for x ≤ 0, to 1 part in 10⁵. Below −60 it is 0, to avoid slow denormals."""
    vanishes = x < _SMALLEST_EXPONENT
    x = where(vanishes, _SMALLEST_EXPONENT, x)
    twos = (x * (1 / math.log(2)) + _ROUNDS_SINGLE) - _ROUNDS_SINGLE
    r = x - twos * math.log(2)
    r2 = r * r
    series = (1 + r) + r2 * ((1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120)))
    return where(vanishes, 0.0, series * power_of_two(twos))


@inlined
def cos_sin(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """Double precision, to 1e-14: a series at an eighth of the angle, doubled three times."""
    turns = (angle_rad * (1 / math.tau) + _ROUNDS_DOUBLE) - _ROUNDS_DOUBLE
    x = (angle_rad - turns * math.tau) * (1 / 8)
    x2 = x * x
    cos = sin = x * 0 + 1
    for order in range(12, 0, -2):
        cos = 1 - cos * (x2 * (1 / (order * (order - 1))))
        sin = 1 - sin * (x2 * (1 / (order * (order + 1))))
    sin = sin * x
    for _ in range(3):
        cos, sin = cos * cos - sin * sin, 2 * sin * cos
    return cos, sin


@inlined
def angle(y: Lanes, x: Lanes) -> Lanes:
    """atan2 in double precision, to 1e-13: the angle is halved four times, then a series takes over."""
    for _ in range(4):
        x = x + sqrt(x * x + y * y)
    tangent = y / (x + 1e-300)
    squared = tangent * tangent
    series = squared * 0
    for order in range(19, 0, -2):
        series = 1 / order - series * squared
    return 16 * tangent * series
