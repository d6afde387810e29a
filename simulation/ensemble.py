"""The endless sequence of molecules that parameters and a seed define. Any of them can be made at will."""

import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from common.errors import InputError
from contours.contour import Contour, Floats
from contours.loop_rule import LoopRule
from contours.measures import MeasureTable
from simulation.model import Indices, Model, site_count
from simulation.thread_pool import StopFlag

MAX_SEED = 2**63 - 1
_CHUNK_S = 0.025
_CHUNK_VERTICES = 250_000
_FIRST_CHUNK = 256


def checked_whole(value: object, name: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise InputError(f"The {name} must be a whole number from {low} to {high:,}, not {value}.")
    return int(value)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Molecule i is `lengths_nm[i]` long, starting over when they run out. Build it with `of`."""

    parameters: Model
    seed: int
    lengths_nm: Floats

    @classmethod
    def of(cls, parameters: Model, seed: int, lengths_nm: ArrayLike | None = None) -> "Ensemble":
        lengths = np.array(parameters.length_nm if lengths_nm is None else lengths_nm, np.float64).ravel()
        if len(lengths) == 0:
            raise InputError("There are no lengths to simulate.")
        parameters.check_length(lengths.min())
        parameters.check_length(lengths.max())
        return cls(parameters, checked_whole(seed, "seed", 0, MAX_SEED), lengths)

    @cached_property
    def sites(self) -> Indices:
        return np.array([site_count(length_nm, self.parameters.spacing_nm) for length_nm in self.lengths_nm])

    def chunks(self, molecules: int) -> Iterator[slice]:
        """Short pieces of work. The first are smaller, to show something soon."""
        cost_s = self.parameters.seconds_each(float(np.sqrt(np.mean(self.lengths_nm**2))))
        largest = max(1, min(int(_CHUNK_S / cost_s), _CHUNK_VERTICES // int(self.sites.max())))
        start, size = 0, min(_FIRST_CHUNK, largest)
        while start < molecules:
            yield slice(start, min(start + size, molecules))
            start, size = start + size, min(2 * size, largest)

    def shapes(self, indices: Indices, stop: StopFlag) -> Iterator[tuple[Indices, Floats]]:
        """For each number of sites: places in `indices` (m,), and those molecules' vertices (m, n + 2, 2)."""
        which = indices % len(self.lengths_nm)
        sites = self.sites[which]
        for count in np.unique(sites):
            places = np.flatnonzero(sites == count)
            xy_nm = self.parameters.lines(self.seed, indices[places], self.lengths_nm[which[places]], stop)
            if stop[0]:
                return
            yield places, xy_nm

    def measures(self, indices: Indices, rule: LoopRule, stop: StopFlag) -> MeasureTable:
        from contours.ruler import measure_many

        groups = [(places, measure_many(xy_nm, rule=rule)) for places, xy_nm in self.shapes(indices, stop)]
        if len(groups) == 1:
            return groups[0][1]
        order = np.argsort(np.concatenate([places for places, _ in groups] or [indices[:0]]))
        return MeasureTable.joined([table for _, table in groups]).rows(order)

    def contours(self, indices: Indices, stop: StopFlag) -> list[Contour]:
        found = {
            place: Contour(vertices)
            for places, xy_nm in self.shapes(indices, stop)
            for place, vertices in zip(places.tolist(), xy_nm, strict=True)
        }
        return [found[place] for place in sorted(found)]
