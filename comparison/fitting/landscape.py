"""One condition's molecules in cells, and the model's shares of those cells at any of its values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from comparison.fitting.binning import Binning, Tally
from comparison.fitting.ranges import Axis, positions_of
from comparison.fitting.surface import Surface
from comparison.imitation.imitate import Match
from contours.contour import Floats

_STRAYS = 0.01
"""The share of molecules that may be anything at all, so that a few wrong traces cannot decide a fit."""
RAREST = 0.005
"""Nobody is taken to have looked through more than 200 molecules for each single loop, say, in a table."""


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


@dataclass(eq=False)
class Landscape:
    """`values` are (k, d), with a column for each of `axes`."""

    matched: Match
    axes: tuple[Axis, ...]
    binning: Binning
    by_turn: bool = False
    """Lays the first axis along the load times what scales it, on which molecules mostly depend. Every trial
    of the same whole turn then informs the others."""
    tried: list[Floats] = field(default_factory=list)
    tallies: list[Tally] = field(default_factory=list)

    @cached_property
    def counts(self) -> list[Floats]:
        """The condition's own, cut by cut."""
        return self.binning.counts(self.matched.sample)

    def learn(self, values: Floats, tallies: Sequence[Tally]) -> None:
        """Draws the surfaces anew, through these simulations and all before them."""
        self.tried += list(values)
        self.tallies += tallies
        self._surfaces = [Surface.through(self.positions(np.array(self.tried)), own) for own in self._by_cut]
        vars(self).pop("_reached", None)

    @property
    def _by_cut(self) -> list[Floats]:
        return [np.array(counts) for counts in zip(*(tally.counts for tally in self.tallies), strict=True)]

    @cached_property
    def _reached(self) -> list[Surface | None]:
        """Two cells for each cut: molecules that it counts, and the rest. None if it counts them all."""
        at, molecules = (
            self.positions(np.array(self.tried)),
            np.array([own.molecules for own in self.tallies]),
        )
        return [
            None
            if np.allclose(totals, molecules)
            else Surface.through(at, np.column_stack([totals, np.maximum(molecules - totals, 0)]))
            for totals in (counts.sum(axis=1) for counts in self._by_cut)
        ]

    def positions(self, values: Floats) -> Floats:
        loads = values[:, 0]
        for axis, column in zip(self.axes, values.T, strict=True):
            if self.by_turn and axis.free.scales_load:
                loads = loads * column / axis.setting.default
        return positions_of(self.axes, np.column_stack([loads, values[:, 1:]]))

    def shares(self, values: Floats) -> list[Floats]:
        """For each cut, (k, cells)."""
        return [surface.shares(self.positions(values)) for surface in self._surfaces]

    def log_ratios(self, values: Floats) -> Floats:
        """(k, cells of every cut)"""
        return np.hstack(list(map(log_ratios, self.counts, self.shares(values))))

    def deviances(self, values: Floats) -> Floats:
        """(k,), allowing for cuts of the same molecules."""
        return -2 * self.log_ratios(values) @ np.concatenate(self.counts) / self.binning.dependence

    def noise(self, values: Floats) -> Floats:
        """(k,): the variance of the simulated shares over that of the condition's own."""
        sizes, at = [own.sum() for own in self.counts], self.positions(values)
        each = [size / surface.molecules(at) for size, surface in zip(sizes, self._surfaces, strict=True)]
        return np.average(each, axis=0, weights=sizes)

    def rarity(self, values: Floats) -> Floats:
        """(k,): the Poisson deviance of finding the measured molecules among the most that were looked at.

        It sets in smoothly, since the share at which it starts is known only as well as it is simulated.
        """
        total = np.zeros(len(values))
        for own, reached in zip(self.counts, self._reached, strict=True):
            if reached:
                found = np.minimum(1, reached.shares(self.positions(values))[:, 0] / RAREST)
                total += 2 * own.sum() * (found - 1 - np.log(found))
        return total

    def deviances_if_true(self, values: Floats, samples: int, random: np.random.Generator) -> Floats:
        """Of samples drawn from the model at `values` (1, d). χ² fails where cells are nearly empty."""
        shares = [own[0] for own in self.shares(values)]
        draws = [
            random.multinomial(round(n.sum()), own, samples)
            for n, own in zip(self.counts, shares, strict=True)
        ]
        return (
            np.array([deviance(counts, shares) for counts in zip(*draws, strict=True)])
            / self.binning.dependence
        )
