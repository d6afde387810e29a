"""Intervals: the values whose distance is within a threshold that the bootstrap sets."""

import math
from dataclasses import dataclass
from threading import Event

import numpy as np

from comparison.fitting.landscape import Landscape
from contours.contour import Floats
from resources.progress import raise_if_cancelled

LEVEL = 0.95
RESAMPLES = 1000

_CHI_SQUARED_95 = 3.841
_MOST_NODES = 20_000
_RESAMPLES_AT_ONCE = 50


@dataclass(frozen=True, eq=False)
class Profile:
    """The least distance at each value of one parameter, whatever the others are."""

    values: Floats
    distances: Floats
    threshold: float
    whole: bool

    @property
    def interval(self) -> tuple[float, float]:
        inside = np.flatnonzero(self.distances <= self.threshold)
        low, high = self._crossing(inside[0], inside[0] - 1), self._crossing(inside[-1], inside[-1] + 1)
        return (math.ceil(low), math.floor(high)) if self.whole else (round(low, 4), round(high, 4))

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
    landscape: Landscape, dependence: float, random: np.random.Generator, cancel: Event | None
) -> dict[str, Profile]:
    distances, found = landscape.distances, {}
    thresholds = dependence * _thresholds(landscape, random, cancel)
    for place, (axis, nodes) in enumerate(zip(landscape.axes, landscape.grid, strict=True)):
        least = np.moveaxis(distances, place, 0).reshape(len(nodes), -1).min(axis=1)
        found[axis.name] = Profile(nodes, least, float(thresholds[place]), axis.whole)
    return found


def _thresholds(landscape: Landscape, random: np.random.Generator, cancel: Event | None) -> Floats:
    """(d,): in 95% of resampled samples, the fitted value is within this distance of that sample's own best.

    Where a whole number is pinned down, that is 0, so it is never taken below what theory gives.
    """
    near = np.argsort(landscape.deviances, kind="stable")[:_MOST_NODES]
    at_best = landscape.values[near] == landscape.values[landscape.best]
    log_ratios, excesses = landscape.log_ratios[near], []
    for _ in range(RESAMPLES // _RESAMPLES_AT_ONCE):
        raise_if_cancelled(cancel)
        resampled = [
            random.multinomial(round(one.sum()), one / one.sum(), _RESAMPLES_AT_ONCE)
            for one in landscape.counts
        ]
        deviances = landscape.penalties[near, None] - 2 * log_ratios @ np.hstack(resampled).T
        excesses.append([deviances[held].min(axis=0) - deviances.min(axis=0) for held in at_best.T])
    return np.maximum(_CHI_SQUARED_95, np.quantile(np.hstack(excesses), LEVEL, axis=1))
