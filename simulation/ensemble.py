"""The endless sequence of molecules that parameters and a seed define. Any of them can be made at will."""

import math
import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.errors import InputError
from contours.contour import Contour, Floats
from contours.loop_rule import LoopRule
from contours.measures import MeasureTable
from simulation.parameters import Parameters, site_count
from simulation.thread_pool import StopFlag

Indices = NDArray[np.int64]

MAX_SEED = 2**63 - 1
_CHUNK_S = 0.025
_CHUNK_VERTICES = 250_000
_FIRST_CHUNK = 256


def checked_whole(value: object, name: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise InputError(f"The {name} must be a whole number from {low} to {high:,}, not {value}.")
    return int(value)


def seconds_per_molecule(parameters: Parameters, length_nm: float | None = None) -> float:
    """A rough cost on one core of a current desktop, for choosing sample and chunk sizes."""
    sites = site_count(length_nm or parameters.length_nm, parameters.site_spacing_nm)
    agents = min(parameters.agents, sites)
    contacts_s = 1e-11 * sites**2 * (sites + 250) * agents if parameters.contact_energy_kt else 0.0
    return 1e-6 + 6e-8 * sites + 1.5e-7 * agents + 5e-11 * sites**2 * (2.5 + agents) + contacts_s


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Molecule i is `lengths_nm[i]` long, starting over when they run out. Build it with `of`."""

    parameters: Parameters
    seed: int
    lengths_nm: Floats

    @classmethod
    def of(cls, parameters: Parameters, seed: int, lengths_nm: ArrayLike | None = None) -> "Ensemble":
        lengths = np.array(parameters.length_nm if lengths_nm is None else lengths_nm, np.float64).ravel()
        if len(lengths) == 0:
            raise InputError("There are no lengths to simulate.")
        parameters.check_length(lengths.min())
        parameters.check_length(lengths.max())
        return cls(parameters, checked_whole(seed, "seed", 0, MAX_SEED), lengths)

    @cached_property
    def sites(self) -> Indices:
        return np.array(
            [site_count(length_nm, self.parameters.site_spacing_nm) for length_nm in self.lengths_nm]
        )

    @cached_property
    def load_thresholds(self) -> Floats:
        """A molecule gets as many agents as there are entries below a uniform number."""
        mean = self.parameters.agents
        if self.parameters.agent_distribution == "fixed" or mean == 0:
            return np.zeros(mean)
        counts = range(math.ceil(mean + 10 * math.sqrt(mean) + 10))
        return np.cumsum([math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts])

    def chunks(self, molecules: int) -> Iterator[slice]:
        """Short pieces of work. The first are smaller, to show something soon."""
        cost_s = seconds_per_molecule(self.parameters, float(np.sqrt(np.mean(self.lengths_nm**2))))
        largest = max(1, min(int(_CHUNK_S / cost_s), _CHUNK_VERTICES // int(self.sites.max())))
        start, size = 0, min(_FIRST_CHUNK, largest)
        while start < molecules:
            yield slice(start, min(start + size, molecules))
            start, size = start + size, min(2 * size, largest)

    def shapes(self, indices: Indices, stop: StopFlag) -> Iterator[tuple[Indices, Floats]]:
        """For each number of sites: places in `indices` (m,), and those molecules' vertices (m, n + 2, 2)."""
        from simulation.kernel.molecule import grow_many
        from simulation.kernel.state import Chain, Contacts, Model

        model, contacts = Model.of(self.parameters), Contacts.of(self.parameters)
        which = indices % len(self.lengths_nm)
        sites = self.sites[which]
        for count in np.unique(sites):
            places = np.flatnonzero(sites == count)
            chain, xy_nm = Chain.empty(int(count)), np.empty((len(places), count + 2, 2))
            chosen = indices[places], self.lengths_nm[which[places]]
            grow_many(chain, model, contacts, self.load_thresholds, self.seed, *chosen, xy_nm, stop)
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
