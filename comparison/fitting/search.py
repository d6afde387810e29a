"""Where a fit simulates: first all over the ranges, then again and again where the best could still be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from threading import Event

import numpy as np

from comparison.fitting.binning import Tally
from comparison.fitting.deviance import DevianceMap, positions_of
from comparison.fitting.gaussian_process import CutModel
from comparison.fitting.ranges import Axis
from contours.contour import Floats

Simulator = Callable[[Floats, int, float], list[Tally]]
"""From values (t, d), the number of trials so far and a share of the full size, to each trial's tally."""


@dataclass(frozen=True)
class Plan:
    rounds: tuple[tuple[int, float], ...]
    """Trials, and their size as a share of the full one."""
    coarse_nodes: int
    fine_nodes: int

    @property
    def work(self) -> float:
        return sum(trials * size for trials, size in self.rounds)


PLANS = {
    1: Plan(((14, 0.15), (7, 0.5), (7, 1.0)), 64, 201),
    2: Plan(((49, 0.1), (24, 0.25), (20, 0.5), (20, 0.5)), 25, 101),
    3: Plan(((100, 0.08), (50, 0.2), (40, 0.4), (40, 0.5)), 11, 45),
}
"""By the number of parameters varied."""


def search(
    axes: Sequence[Axis], counts: Sequence[Floats], simulator: Simulator, cancel: Event | None
) -> tuple[DevianceMap, Floats]:
    """The final landscape, and the values (t, d) that were simulated."""
    plan = PLANS[len(axes)]
    grid = [axis.nodes(plan.coarse_nodes) for axis in axes]
    candidates = np.stack(np.meshgrid(*grid, indexing="ij"), axis=-1).reshape(-1, len(axes))
    tried, results = np.empty((0, len(axes))), []
    first = len(candidates) // 2
    for trials, size in plan.rounds:
        values = candidates[_spread(positions_of(axes, candidates), trials, first)]
        results += simulator(values, len(tried), size)
        tried = np.vstack([tried, values])
        models = _models(positions_of(axes, tried), results)
        deviance_map_on = partial(DevianceMap.of, axes, counts=counts, models=models, cancel=cancel)
        ranges = deviance_map_on(grid).plausible_ranges()
        grid = [
            axis.nodes(plan.coarse_nodes, plan.fine_nodes, limits)
            for axis, limits in zip(axes, ranges, strict=True)
        ]
        deviance_map = deviance_map_on(grid)
        candidates = deviance_map.plausible()
        first = int((candidates == deviance_map.values[deviance_map.best]).all(axis=1).argmax())
    return deviance_map, tried


def _models(positions: Floats, tallies: Sequence[Tally]) -> list[CutModel]:
    molecules = np.array([tally.molecules for tally in tallies], np.float64)
    by_cut = zip(*(tally.counts for tally in tallies), strict=True)
    return [CutModel.through(positions, np.array(counts), molecules) for counts in by_cut]


def _spread(positions: Floats, count: int, first: int) -> list[int]:
    """Rows, each as far as can be from those before it. They repeat if there are too few."""
    chosen, nearest = [first], np.full(len(positions), np.inf)
    while len(chosen) < min(count, len(positions)):
        nearest = np.minimum(nearest, ((positions - positions[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(nearest.argmax()))
    return [chosen[index % len(chosen)] for index in range(count)]
