"""Intervals: the values whose distance is within a threshold that the bootstrap sets."""

import math
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from common.errors import raise_if_cancelled
from comparison.fitting.deviance import DevianceMap
from comparison.fitting.ranges import Axis
from contours.contour import Floats

LEVEL = 0.95
RESAMPLES = 1000

CHI_SQUARED_95 = 3.841
_MOST_NODES = 20_000
_RESAMPLES_AT_ONCE = 50


@dataclass(frozen=True, eq=False)
class Profile:
    """The least distance at each value of one parameter, whatever the others are."""

    values: Floats
    distances: Floats
    threshold: float
    axis: Axis
    margin: float = 0.0
    """What the interval owes to other things than sampling."""

    @property
    def interval(self) -> tuple[float, float]:
        low, high = self._ends
        return (math.ceil(low), math.floor(high)) if self.axis.whole else (round(low, 4), round(high, 4))

    @property
    def _ends(self) -> tuple[float, float]:
        inside = np.flatnonzero(self.distances <= self.threshold)
        return self._crossing(inside[0], inside[0] - 1), self._crossing(inside[-1], inside[-1] + 1)

    def widened(self, margin: float) -> "Profile":
        """By raising the threshold, since near its best the distance grows as the square.

        Between whole numbers it does not, so the ends never move further than rounding could take them.
        """
        (low, high), best = self._ends, self.values[self.distances.argmin()]
        centre = best if best in self.values[[0, -1]] else (low + high) / 2
        half_width = max(high - centre, centre - low)
        reach = math.hypot(half_width, margin) + 0.5 * self.axis.whole
        ends = [end for end in (centre - reach, centre + reach) if self.values[0] < end < self.values[-1]]
        most = float(np.interp(ends, self.values, self.distances).mean()) if ends else math.inf
        raised = min(most, self.threshold * (1 + float(margin / half_width) ** 2))
        return replace(self, threshold=max(self.threshold, raised), margin=float(margin))

    @property
    def allows_none(self) -> bool:
        """Whether 0 is as good as the best load. Chance would often put an agent or two on bare DNA, and an
        error in its stiffness one."""
        is_one = self.values[self.distances.argmin()] <= 1
        return bool(
            self.values[0] == 0 and self.distances[0] < (self.threshold if is_one else CHI_SQUARED_95)
        )

    @property
    def has_ridge(self) -> bool:
        """Whether the interval spans values that fit clearly worse than both its ends."""
        inside = np.flatnonzero(self.distances <= self.threshold)
        return bool(self.distances[inside[0] : inside[-1] + 1].max() > 2 * self.threshold)

    def _crossing(self, inside: int, outside: int) -> float:
        if not 0 <= outside < len(self.values):
            return float(self.values[inside])
        return float(
            np.interp(self.threshold, self.distances[[inside, outside]], self.values[[inside, outside]])
        )


def profiles(
    deviance_map: DevianceMap,
    dependence: float,
    margins: Floats,
    random: np.random.Generator,
    cancel: Event | None,
) -> dict[str, Profile]:
    """`margins` (d,) are half-widths from other sources than sampling, which add in quadrature."""
    distances, found = deviance_map.distances, {}
    thresholds = dependence * _thresholds(deviance_map, random, cancel)
    for place, (axis, nodes) in enumerate(zip(deviance_map.axes, deviance_map.grid, strict=True)):
        least = np.moveaxis(distances, place, 0).reshape(len(nodes), -1).min(axis=1)
        found[axis.name] = Profile(nodes, least, float(thresholds[place]), axis).widened(margins[place])
    return found


def _thresholds(deviance_map: DevianceMap, random: np.random.Generator, cancel: Event | None) -> Floats:
    """(d,): in 95% of resampled samples, the fitted value is within this distance of that sample's own best.

    Where a whole number is pinned down, that is 0, so it is never taken below what theory gives.
    """
    near = np.argsort(deviance_map.deviances, kind="stable")[:_MOST_NODES]
    at_best = deviance_map.values[near] == deviance_map.values[deviance_map.best]
    log_ratios, excesses = deviance_map.log_ratios[near], []
    for _ in range(RESAMPLES // _RESAMPLES_AT_ONCE):
        raise_if_cancelled(cancel)
        resampled = [
            random.multinomial(round(counts.sum()), counts / counts.sum(), _RESAMPLES_AT_ONCE)
            for counts in deviance_map.counts
        ]
        deviances = deviance_map.penalties[near, None] - 2 * log_ratios @ np.hstack(resampled).T
        excesses.append([deviances[held].min(axis=0) - deviances.min(axis=0) for held in at_best.T])
    return np.maximum(CHI_SQUARED_95, np.quantile(np.hstack(excesses), LEVEL, axis=1))
