"""Where a fit simulates: first all over the ranges, then again and again where the best could still be."""

from dataclasses import dataclass, replace

import numpy as np

from comparison.fitting.binning import Tally
from comparison.fitting.deviance import DevianceMap, nodes_of
from comparison.fitting.landscape import Landscape
from comparison.fitting.ranges import by_name
from comparison.fitting.sensitivity import Variant
from comparison.imitation.observe import Budget, Runner, Trial
from comparison.work import Work
from contours.contour import Floats

SMALLEST_TRIAL = 50

_SIMULATED_PER_MEASURED = 20
_FULL_TRIAL = (6_000, 100_000)
_LONGEST_TRIAL_S = 0.6
_FEWEST_FOOTPRINTS = 3_000
_TRACED_TRIAL = 400
_REFIT_SIZE = 0.25
_OF_A_KIND_PER_MEASURED = 10


@dataclass(frozen=True)
class Plan:
    rounds: tuple[tuple[int, float], ...]
    """Trials, and their size as a share of the full one."""
    coarse_nodes: int
    fine_nodes: int


PLANS = {
    1: Plan(((14, 0.15), (7, 0.5), (7, 1.0)), 64, 201),
    2: Plan(((49, 0.1), (24, 0.25), (20, 0.5), (20, 0.5)), 25, 101),
    3: Plan(((100, 0.08), (50, 0.2), (40, 0.4), (40, 0.5)), 11, 45),
}
"""By the number of parameters varied."""


@dataclass
class Search:
    """Of one landscape. A search with a `variant` only finds how far the best moves, and is smaller."""

    landscape: Landscape
    full_trial: int | None
    """Molecules, if the user has said."""
    seed: int
    runner: Runner
    variant: Variant | None = None
    molecules: int = 0
    """Simulated so far."""

    def run(self, work: Work) -> DevianceMap:
        landscape, plan = self.landscape, PLANS[len(self.landscape.axes)]
        grid = [axis.nodes(plan.coarse_nodes) for axis in landscape.axes]
        candidates = nodes_of(grid)
        first = len(candidates) // 2
        for place, (trials, size) in enumerate(plan.rounds):
            values = candidates[_spread(landscape.positions(candidates), trials, first)]
            size *= _REFIT_SIZE if self.variant else 1
            landscape.learn(values, self._tallies(values, size, work.part(place, len(plan.rounds))))
            ranges = DevianceMap.of(landscape, grid, work.cancel).plausible_ranges()
            grid = [
                axis.nodes(plan.coarse_nodes, plan.fine_nodes, own)
                for axis, own in zip(landscape.axes, ranges, strict=True)
            ]
            deviance_map = DevianceMap.of(landscape, grid, work.cancel)
            candidates = deviance_map.plausible()
            first = int((candidates == deviance_map.values[deviance_map.best]).all(axis=1).argmax())
        return deviance_map

    def _tallies(self, values: Floats, size: float, work: Work) -> list[Tally]:
        """`size` is a share of a full trial."""
        trials = [
            self._trial(point, number, size) for number, point in enumerate(values, len(self.landscape.tried))
        ]
        tallies = self.runner(trials, work)
        extra = {
            place: more
            for place, trial in enumerate(trials)
            if (more := self._more(trial, tallies[place], size))
        }
        for place, tally in zip(
            extra, self.runner(list(extra.values()), replace(work, progress=None)), strict=True
        ):
            tallies[place] = tallies[place].joined(tally)
        self.molecules += sum(max(vars(trial.budget).values()) for trial in (*trials, *extra.values()))
        return tallies

    def _trial(self, values: Floats, number: int, size: float) -> Trial:
        matched = self.landscape.matched
        model, imitation = matched.at(**by_name(self.landscape.axes, values)), matched.imitation
        fewest = _FEWEST_FOOTPRINTS if imitation.by_footprints else _FULL_TRIAL[0]
        wanted = float(np.clip(_SIMULATED_PER_MEASURED * matched.sample.size, fewest, _FULL_TRIAL[1]))
        full = (
            _TRACED_TRIAL
            if imitation.is_traced
            else min(wanted, _LONGEST_TRIAL_S / imitation.seconds_each(model))
        )
        budget = Budget.quick(imitation, max(SMALLEST_TRIAL, round(size * (self.full_trial or full))))
        # Each trial has its own seed, so that their noise averages out in the surface through them.
        seed = int(np.random.SeedSequence([self.seed, 2, number]).generate_state(1, np.uint64)[0]) >> 1
        if self.variant:
            model, imitation = self.variant.applied_to(model, imitation)
        return Trial(model, imitation, budget, seed, self.landscape.binning.tally)

    def _more(self, trial: Trial, tally: Tally, size: float) -> Trial | None:
        """A table may hold a kind that is one simulated molecule in a hundred, and a handful has no shape."""
        if self.landscape.binning.population not in ("singles", "columns") or not trial.budget.lines:
            return None
        cuts = zip(self.landscape.counts, tally.counts, strict=True)
        lack = max(
            size * _OF_A_KIND_PER_MEASURED * own.sum() / max(simulated.sum(), 1) for own, simulated in cuts
        )
        affordable = size * _LONGEST_TRIAL_S / trial.model.seconds_each()
        more = round(min(lack * trial.budget.lines, affordable)) - trial.budget.lines
        return (
            replace(trial, budget=Budget(lines=more), seed=trial.seed ^ 1) if more > SMALLEST_TRIAL else None
        )


def _spread(positions: Floats, count: int, first: int) -> list[int]:
    """Rows, each as far as can be from those before it. They repeat if there are too few."""
    chosen, nearest = [first], np.full(len(positions), np.inf)
    while len(chosen) < min(count, len(positions)):
        nearest = np.minimum(nearest, ((positions - positions[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(nearest.argmax()))
    return [chosen[index % len(chosen)] for index in range(count)]
