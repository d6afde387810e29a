"""A model's molecules, seen as a condition was seen. No other part of a comparison calls the simulator."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from common.executors import completed, open_executor
from comparison.imitation.imitate import Imitation
from comparison.imitation.traces import seen_by_tracer
from comparison.sample import Sample
from comparison.work import Work
from contours.contour import Floats
from imaging.footprints.measures import FIELDS, FootprintTable
from imaging.footprints.whole import are_whole
from simulation.ensemble import MAX_SEED, Ensemble, checked_whole
from simulation.model import Model
from simulation.runs import simulate
from simulation.thread_pool import StopFlag, in_order

_VERTICES = 600_000
_FOOTPRINTS_AT_ONCE = 250


@dataclass(frozen=True, kw_only=True)
class Budget:
    """How many molecules to see in each way. Each way starts from the same first molecule."""

    lines: int = 0
    """Measured as the model makes them. The first `contours` of these are kept."""
    contours: int = 0
    footprints: int = 0
    traced: int = 0

    @classmethod
    def quick(cls, imitation: Imitation, molecules: int) -> "Budget":
        """The one cheapest way that can meet the condition."""
        if imitation.by_footprints:
            return cls(footprints=molecules)
        return cls(traced=molecules) if imitation.is_seen else cls(lines=molecules)


def simulation_seed(seed: int) -> int:
    """Not `seed` itself, or a table from `simulate` with the same seed would meet its own molecules."""
    return int(np.random.SeedSequence([checked_whole(seed, "seed", 0, MAX_SEED), 1]).generate_state(1)[0])


def observe(model: Model, imitation: Imitation, budget: Budget, seed: int, work: Work) -> Sample:
    """Only the slowest way of seeing reports progress. Beside traces, the lines are the `ideal`."""
    unreported, rule = replace(work, progress=None), imitation.rule_of(model)
    sample, footprints = Sample(name="simulated", rule=rule), None
    if budget.footprints:
        footprints = _footprints(
            model, imitation, budget.footprints, seed, unreported if budget.traced else work
        )
    if budget.lines:
        run = simulate(
            model,
            molecules=budget.lines,
            seed=seed,
            rule=rule,
            lengths_nm=imitation.lengths_of(model),
            keep_contours=min(budget.contours, _VERTICES // model.sites),
            **vars(unreported if budget.traced or budget.footprints else work),
        )
        sample = replace(sample, measures=run.measures, contours=run.kept)
    if not budget.traced:
        return replace(sample, footprints=footprints)
    seen = seen_by_tracer(model, imitation, budget.traced, seed, work)
    return replace(seen, footprints=footprints or seen.footprints, ideal=sample if budget.lines else None)


def _footprints(model: Model, imitation: Imitation, molecules: int, seed: int, work: Work) -> FootprintTable:
    """Each is seen with the optics of one of the condition's own molecules, and selected as those are."""
    from imaging.footprints.of_lines import footprints_of_lines

    ensemble, tables = Ensemble.of(model, seed, imitation.lengths_of(model)), []

    def chunk(first: int, stop: StopFlag) -> FootprintTable:
        indices = np.arange(first, min(first + _FOOTPRINTS_AT_ONCE, molecules), dtype=np.int64)
        random = np.random.default_rng([seed, first])
        optics = imitation.optics[random.integers(len(imitation.optics), size=len(indices))]
        chances = random.random((len(indices), 4))
        values = np.full((len(indices), len(FIELDS)), np.nan)
        for rows, xy_nm in ensemble.shapes(indices, stop):
            values[rows] = footprints_of_lines(xy_nm, optics[rows], chances[rows, :3]).values
            values[
                rows[chances[rows, 3] > clear_of_edge(np.ptp(xy_nm, axis=1), imitation.cutting_side_nm)]
            ] = np.nan
        return FootprintTable(values)

    firsts = range(0, molecules, _FOOTPRINTS_AT_ONCE)
    with closing(in_order(chunk, firsts, jobs=work.jobs, cancel=work.cancel)) as made:
        for table in made:
            tables.append(table)
            work.report(min(len(tables) * _FOOTPRINTS_AT_ONCE, molecules), molecules)
    table = FootprintTable.joined(tables)
    return table.rows(are_whole(table, model.length_nm))


def clear_of_edge(extents_nm: Floats, side_nm: float | None) -> Floats:
    """The chance that lines of these extents (m, 2) lie wholly within a scan. Open ones are cut more."""
    if side_nm is None:
        return np.ones(len(extents_nm))
    return np.clip(1 - extents_nm / side_nm, 0, 1).prod(axis=1)


@dataclass(frozen=True, eq=False)
class Trial:
    """One simulation, and what to keep of it. It pickles, and holds none of the measured molecules."""

    model: Model
    imitation: Imitation
    budget: Budget
    seed: int
    summarise: Callable[[Sample], Any]

    def run(self, work: Work | None = None) -> Any:
        simulated = observe(self.model, self.imitation, self.budget, self.seed, work or Work(jobs=1))
        return self.summarise(simulated)


Runner = Callable[[Sequence[Trial], Work], list[Any]]
"""Gives the trials' summaries in their order, the same here as on a cluster."""


def run_here(trials: Sequence[Trial], work: Work) -> list[Any]:
    return [trial.run(work.part(done, len(trials))) for done, trial in enumerate(trials)]


@contextmanager
def open_runner(imitation: Imitation, jobs: int | None, scheduler: str | None) -> Iterator[Runner]:
    """The simulator shares out its own work among threads. Tracing gets processes."""
    if not scheduler and (not imitation.is_traced or jobs == 1):
        yield run_here
        return
    with open_executor(jobs, scheduler) as workers:

        def elsewhere(trials: Sequence[Trial], work: Work) -> list[Any]:
            results = {}
            for trial, future in completed(workers, Trial.run, trials, work.cancel):
                results[trial] = future.result()
                work.report(len(results), len(trials))
            return [results[trial] for trial in trials]

        yield elsewhere
