"""The fit of the load alone to footprints, from the stock that the ranking and other conditions use too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from comparison.fitting.binning import Tally
from comparison.fitting.deviance import DevianceMap
from comparison.fitting.landscape import Landscape
from comparison.fitting.ranges import Axis, axes_for
from comparison.fitting.search import PLANS
from comparison.fitting.sensitivity import Variant
from comparison.imitation.stock import Order, Stock
from comparison.observables.traits import SIZE, Traits
from comparison.work import Work
from simulation.model import Model

_RUNGS = 20
_RUNG_MOLECULES, _FEWEST_A_RUNG = 500, 60
_MEASURED_A_RUNG = 330
"""A larger sample gets twice the molecules, or four times, so that like samples still share theirs."""
_MOST_TIMES = 8
_LONGEST_RUNG_S = 0.1
_CLOSER_RUNGS, _CLOSER_SIZE, _CLOSER_STREAMS = 3, 2, 100_000


def ladder_size(stock: Stock) -> int:
    """Molecules for each value of a model. It is the same for every model, so none is the noisier."""
    matched = stock.matched
    times = 2 ** max(0, math.ceil(math.log2(matched.sample.size / _MEASURED_A_RUNG)))
    typical = matched.parameters.with_load(matched.parameters.sites // 4)
    affordable = _LONGEST_RUNG_S / replace(matched.imitation, optics=np.array([stock.optics])).seconds_each(
        typical
    )
    usual = int(np.clip(round(affordable, -1), _FEWEST_A_RUNG, _RUNG_MOLECULES))
    # A number that was chosen for one comparison would take hours on each of some 70 rungs.
    return min(stock.molecules or times * usual, _MOST_TIMES * usual)


def load_ladder(stock: Stock, model: Model, axis: Axis | None = None) -> list[Order]:
    """From no agents to the most, or along this `axis`."""
    axis = axis or axes_for(model.with_load(0), [str(model.load)], {}, sites=model.sites)[0]
    size = ladder_size(stock)
    return [Order(model.with_load(load), size, load) for load in axis.nodes(_RUNGS).astype(int).tolist()]


@dataclass
class StockedSearch:
    landscape: Landscape
    stock: Stock
    molecules: int = 0
    """That stand behind the fit, whoever had them simulated."""

    def run(self, variants: Sequence[Variant], work: Work) -> list[DevianceMap]:
        """The map, and then that of each variant."""
        orders = load_ladder(self.stock, self.landscape.matched.parameters, self.landscape.axes[0])
        simulated = self.stock.traits(orders, work)
        quietly = replace(work, progress=None)
        centre = self._map(replace(self.landscape, tried=[], tallies=[]), orders, simulated, work).centre[0]
        nearest = sorted(orders, key=lambda order: abs(order.model.loaded - centre))[:_CLOSER_RUNGS]
        closer = [
            Order(own.model, _CLOSER_SIZE * own.molecules, _CLOSER_STREAMS + own.stream) for own in nearest
        ]
        orders, simulated = orders + closer, simulated + self.stock.traits(closer, quietly)
        self.molecules = sum(order.molecules for order in orders)
        maps = [self._map(self.landscape, orders, simulated, work)]
        for variant in variants:
            # A variant mostly makes all molecules larger or smaller, but not by as much at every load.
            moved = maps[0]
            for _ in range(2 if variant.text else 1):
                order = min(orders, key=lambda order: abs(order.model.loaded - moved.centre[0]))
                factor = self._size_factor(variant, order, quietly)
                scaled = [{SIZE: factor * own[SIZE]} for own in simulated]
                moved = self._map(replace(self.landscape, tried=[], tallies=[]), orders, scaled, work)
            maps.append(moved)
        return maps

    def _size_factor(self, variant: Variant, order: Order, work: Work) -> float:
        """From the same random numbers on both sides, so that little of it is chance."""
        model, imitation = variant.applied_to(order.model, self.landscape.matched.imitation)
        [usual], [varied] = (
            self.stock.traits([order], work),
            self.stock.traits([replace(order, model=model)], work, imitation.optics),
        )
        return (
            float(varied[SIZE].mean() / usual[SIZE].mean()) if len(varied[SIZE]) and len(usual[SIZE]) else 1.0
        )

    @staticmethod
    def _map(
        landscape: Landscape, orders: Sequence[Order], simulated: Sequence[Traits], work: Work
    ) -> DevianceMap:
        [cut], [axis] = landscape.binning.cuts, landscape.axes
        tallies = [Tally(len(own[SIZE]), [cut.counts({SIZE: own[SIZE]})]) for own in simulated]
        landscape.learn(np.array([[order.model.loaded] for order in orders], float), tallies)
        grid = axis.nodes(PLANS[1].coarse_nodes, PLANS[1].fine_nodes, (axis.low, axis.high))
        return DevianceMap.of(landscape, [grid], work.cancel)
