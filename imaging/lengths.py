"""What is known of the molecules' length: from the user, and from the scan's own molecules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_AGREEMENT = 0.07
_FEWEST = 4
_MOST_COST = 8.0
_TRACED_OVER_NOMINAL = 0.96
"""DNA dried on mica is usually a little shorter than 0.34 nm a base pair."""


@dataclass(frozen=True)
class UsualLength:
    """The length that a whole molecule should trace to, and its relative spread."""

    length: float
    spread: float

    def cost(self, length: float) -> float:
        """A negative log probability. It is capped, because samples hold fragments and dimers too."""
        return min(2.5 * math.log1p(((length / self.length - 1) / self.spread) ** 2 / 5), _MOST_COST)


def usual_length(lengths: Sequence[float], expected: float | None) -> UsualLength | None:
    """The length on which most of the traced DNA agrees, else the expected one, else None."""
    traced = np.sort(np.asarray(lengths, float))
    if expected is not None:
        traced = traced[(traced > 0.7 * expected) & (traced < 1.25 * expected)]
    if len(traced) >= _FEWEST:
        middle = traced[np.searchsorted(np.cumsum(traced), traced.sum() / 2)]
        alike = traced[np.abs(traced / middle - 1) < _AGREEMENT]
        if len(alike) >= _FEWEST and alike.sum() > 0.6 * traced.sum():
            middle = float(np.median(alike))
            spread = 1.48 * float(np.median(np.abs(alike / middle - 1)))
            return UsualLength(middle, math.hypot(spread, 0.012, 0.03 / math.sqrt(len(alike))))
    return None if expected is None else UsualLength(_TRACED_OVER_NOMINAL * expected, 0.07)
