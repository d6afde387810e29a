"""What the scan's own molecules say about each other: their usual length, and whether they are rings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imaging.refine import STEP_WIDTHS, Line

_AGREEMENT = 0.07
_FEWEST = 4
_MOST_LENGTH_COST = 8.0
_TRACED_OVER_NOMINAL = 0.96
"""DNA dried on mica is usually a little shorter than 0.34 nm a base pair."""


@dataclass(frozen=True)
class Population:
    """Prior costs, as negative log probabilities. The defaults hold before any molecule is traced."""

    length: float | None = None
    spread: float = 0.07
    """Of the lengths of whole molecules, as a share of `length`."""
    open_cost: float = 12.0
    ring_cost: float = 6.0
    """Of explaining a group with one more molecule. A ring has no ends to place."""
    abutting_cost: float = 8.0
    """Of a strand whose own ends meet. Unless the others are linear, it is more likely a ring with a kink."""

    def length_cost(self, length: float) -> float:
        """Capped, because samples hold fragments and dimers too."""
        if self.length is None:
            return 0.0
        return min(2.5 * math.log1p(((length / self.length - 1) / self.spread) ** 2 / 5), _MOST_LENGTH_COST)


def population_of(lines: Sequence[Line], width: float, expected_length: float | None) -> Population:
    """From a first tracing of the molecules that lie wholly within the scan."""
    length, spread = _usual_length(np.sort([line.length for line in lines]), expected_length)
    rings = [line.length for line in lines if _could_be_ring(line, width)]
    share = sum(rings) / sum(line.length for line in lines) if lines else 0.0
    if share > 0.6 and sum(line.closed for line in lines) >= max(2, 0.2 * len(rings)):
        return Population(length, spread, open_cost=28.0, ring_cost=2.0)
    if len(lines) - len(rings) >= 3 and share < 0.4:
        return Population(length, spread, ring_cost=14.0, abutting_cost=0.0)
    return Population(length, spread)


def _could_be_ring(line: Line, width: float) -> bool:
    """It has no end that lies free."""
    if line.closed:
        return True
    own = round(2 / STEP_WIDTHS)
    return len(line.points) > 2 * own and all(
        np.hypot(*(points[own:] - points[0]).T).min() < 1.2 * width
        for points in (line.points, line.points[::-1])
    )


def _largest_cluster(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lengths that agree and hold most DNA between them, and the others."""
    if len(ordered) == 0:
        return ordered, ordered
    first, last = np.searchsorted(ordered, np.outer([1 - _AGREEMENT, 1 + _AGREEMENT], ordered))
    totals = np.concatenate([[0], np.cumsum(ordered)])
    best = np.argmax(totals[last] - totals[first])
    return ordered[first[best] : last[best]], np.delete(ordered, np.s_[first[best] : last[best]])


def _usual_length(traced: np.ndarray, expected: float | None) -> tuple[float | None, float]:
    """The length on which the molecules agree, else the expected one, else None; and its spread."""
    if expected is not None:
        traced = traced[(traced > 0.7 * expected) & (traced < 1.25 * expected)]
    alike, rest = _largest_cluster(traced)
    # A mixture of two lengths has no usual one.
    if len(alike) >= _FEWEST and alike.sum() > max(0.35 * traced.sum(), 2 * _largest_cluster(rest)[0].sum()):
        middle = float(np.median(alike))
        spread = 1.48 * float(np.median(np.abs(alike / middle - 1)))
        return middle, math.hypot(spread, 0.012, 0.03 / math.sqrt(len(alike)))
    return expected and _TRACED_OVER_NOMINAL * expected, Population.spread
