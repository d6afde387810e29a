"""Random numbers that are a pure function of (seed, molecule, purpose, position).

Nothing is consumed, so threads and chunks cannot matter, and two runs that differ in one parameter give a
molecule the same thermal noise and its k-th agent the same luck. The hash is SplitMix64's finaliser.
"""

import math

import numpy as np

from simulation.kernel.simd_math import inlined

THERMAL, LOAD, HALF_LOAD, ORIENTATION, SITE, REVERSAL, SPREAD = range(7)

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inlined
def _mixed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def molecule_key(seed: int, index: int) -> np.uint64:
    return _mixed(_mixed(np.uint64(seed) + _GOLDEN) + np.uint64(index) * _GOLDEN)


@inlined
def uniform(key: np.uint64, purpose: int, position: int) -> float:
    """Strictly between 0 and 1."""
    bits = _mixed(key + np.uint64((purpose << 32) + position + 1) * _GOLDEN)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def normal_radius(key: np.uint64, purpose: int, position: int) -> float:
    """Box and Muller: this times the cosine and the sine of `normal_phase` are independent unit normals."""
    return math.sqrt(-2 * math.log(uniform(key, purpose, 2 * position)))


@inlined
def normal_phase(key: np.uint64, purpose: int, position: int) -> float:
    return math.tau * uniform(key, purpose, 2 * position + 1)
