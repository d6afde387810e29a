"""The distance between a sample and the model, on a grid over the parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from threading import Event

import numpy as np
from scipy.special import chdtrc

from common.errors import raise_if_cancelled
from comparison.fitting.landscape import Landscape
from comparison.fitting.ranges import Axis
from contours.contour import Floats

_PLAUSIBLE = 20.0
_NODES_AT_ONCE = 4000


def nodes_of(grid: Sequence[Floats]) -> Floats:
    return np.stack(np.meshgrid(*grid, indexing="ij"), axis=-1).reshape(-1, len(grid))


@dataclass(frozen=True, eq=False)
class DevianceMap:
    """Arrays of shape (k, …) have a row for each node of the grid, in C order."""

    axes: tuple[Axis, ...]
    grid: tuple[Floats, ...]
    counts: tuple[Floats, ...]
    """The sample's, cut by cut."""
    values: Floats
    """(k, d)"""
    log_ratios: Floats
    """(k, cells of every cut)"""
    noise: Floats
    """(k,): the variance of the simulated shares over that of the sample's."""
    penalties: Floats
    """(k,): added to the deviance where the model hardly makes the molecules that were measured."""

    @classmethod
    def of(cls, landscape: Landscape, grid: Sequence[Floats], cancel: Event | None) -> "DevianceMap":
        values, parts = nodes_of(grid), []
        for start in range(0, len(values), _NODES_AT_ONCE):
            raise_if_cancelled(cancel)
            some = values[start : start + _NODES_AT_ONCE]
            parts.append((landscape.log_ratios(some), landscape.noise(some), landscape.rarity(some)))
        ratios, noise, penalties = map(np.concatenate, zip(*parts, strict=True))
        return cls(landscape.axes, tuple(grid), tuple(landscape.counts), values, ratios, noise, penalties)

    @cached_property
    def deviances(self) -> Floats:
        return self.penalties - 2 * self.log_ratios @ np.concatenate(self.counts)

    @cached_property
    def best(self) -> int:
        return int(self.deviances.argmin())

    @property
    def inflation(self) -> float:
        """By how much the simulation's own noise swells differences in deviance."""
        return 1 + float(self.noise[self.best])

    @property
    def goodness_p(self) -> float | None:
        """By χ², as the cells are cut to hold several molecules each. None with too few cells to tell."""
        freedom = sum(len(counts) - 1 for counts in self.counts) - len(self.axes)
        return (
            float(chdtrc(freedom, max(0.0, self.deviances[self.best]) / self.inflation))
            if freedom > 0
            else None
        )

    @property
    def distances(self) -> Floats:
        """In the grid's shape: the deviance above the best, corrected for that noise."""
        above = (self.deviances - self.deviances[self.best]) / self.inflation
        return above.reshape([len(nodes) for nodes in self.grid])

    @property
    def weights(self) -> Floats:
        """(k,): each node's likelihood, times the volume that it stands for, as nodes are unevenly spaced."""
        volumes = np.prod(np.meshgrid(*map(np.gradient, self.grid), indexing="ij"), axis=0)
        return (np.exp(-self.distances / 2) * volumes).ravel()

    @property
    def centre(self) -> Floats:
        """(d,): the mean of the likely values. Unlike the best, it does not move in steps."""
        return np.average(self.values, axis=0, weights=self.weights)

    def plausible(self) -> Floats:
        """(p, d): the values that could yet turn out to be near the best, once simulated more precisely."""
        doubt = (
            4 * np.sqrt(self.noise * np.maximum(self.deviances, 0)) + self.noise * self.log_ratios.shape[1]
        )
        return self.values[self.deviances - doubt <= self.deviances[self.best] + _PLAUSIBLE]

    def plausible_ranges(self) -> list[tuple[float, float]]:
        """For each axis, out to the nearest nodes that are not plausible."""
        ranges = []
        for nodes, values in zip(self.grid, self.plausible().T, strict=True):
            first, last = np.searchsorted(nodes, [values.min(), values.max()])
            ranges.append((float(nodes[max(first - 1, 0)]), float(nodes[min(last + 1, len(nodes) - 1)])))
        return ranges
