"""The distance between a sample and the model, on a grid over the parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from threading import Event

import numpy as np

from common.errors import raise_if_cancelled
from comparison.fitting.gaussian_process import CutModel
from comparison.fitting.ranges import Axis
from contours.contour import Floats

_STRAYS = 0.01
"""The share of molecules that may be anything at all, so that a few wrong traces cannot decide a fit."""
RAREST = 0.005
"""Nobody is taken to have looked through more than 200 molecules for each single loop, say, in a table."""
_PLAUSIBLE = 20.0
_NODES_AT_ONCE = 4000


def log_ratios(counts: Floats, shares: Floats) -> Floats:
    """(k, cells): the log of the model's `shares` (k, cells), allowing for strays, over the sample's own."""
    own = counts / counts.sum()
    ratios = np.divide(shares, own, out=np.ones(shares.shape), where=own > 0)
    return np.log((1 - _STRAYS) * ratios + _STRAYS)


def deviance(counts: Sequence[Floats], shares: Sequence[Floats]) -> float:
    """The G statistic of the sample's counts against one set of shares, summed over the cuts."""
    return sum(
        float(-2 * log_ratios(own, share[None])[0] @ own) for own, share in zip(counts, shares, strict=True)
    )


def positions_of(axes: Sequence[Axis], values: Floats) -> Floats:
    return np.column_stack([axis.position(column) for axis, column in zip(axes, values.T, strict=True)])


def _rarity(model: CutModel, positions: Floats) -> Floats:
    """The Poisson deviance, for each one measured, of finding so many among the most that were looked at.

    It sets in smoothly, since the share at which it starts is known only as well as it is simulated.
    """
    if model.counted is None:
        return np.zeros(len(positions))
    found = np.minimum(1, model.counted.shares(positions)[:, 0] / RAREST)
    return 2 * (found - 1 - np.log(found))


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
    def of(
        cls,
        axes: Sequence[Axis],
        grid: Sequence[Floats],
        counts: Sequence[Floats],
        models: Sequence[CutModel],
        cancel: Event | None,
    ) -> "DevianceMap":
        values = np.stack(np.meshgrid(*grid, indexing="ij"), axis=-1).reshape(-1, len(grid))
        ratios, noise, penalties = [], [], []
        cuts = list(zip(counts, models, strict=True))
        for start in range(0, len(values), _NODES_AT_ONCE):
            raise_if_cancelled(cancel)
            at = positions_of(axes, values[start : start + _NODES_AT_ONCE])
            ratios.append(np.hstack([log_ratios(own, model.cells.shares(at)) for own, model in cuts]))
            noises = [own.sum() / model.cells.molecules(at) for own, model in cuts]
            noise.append(np.average(noises, axis=0, weights=[own.sum() for own in counts]))
            penalties.append(np.sum([own.sum() * _rarity(model, at) for own, model in cuts], axis=0))
        rows = np.vstack(ratios), np.concatenate(noise), np.concatenate(penalties)
        return cls(tuple(axes), tuple(grid), tuple(counts), values, *rows)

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
