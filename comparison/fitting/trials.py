"""Simulations at many parameter values, here or on a cluster, with the same results either way."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from comparison.lengths import at_length, match_length
from comparison.matching import Match, rule_for
from comparison.sample import Sample
from comparison.settings import CompareSettings
from project.executors import completed, open_executor
from resources.progress import Progress
from simulation.parameters import Parameters
from simulation.runs import simulate


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """One simulation, and what to keep of it. It pickles, and holds none of the measured molecules."""

    match: Match
    settings: CompareSettings
    molecules: int
    seed: int
    summarise: Callable[[Sample], Any]

    def run(self, jobs: int | None = 1, cancel: Event | None = None, progress: Progress | None = None) -> Any:
        if self.settings.microscope:
            from comparison.microscope import seen_by_microscope

            settings = replace(self.settings, molecules=self.molecules)
            *_, seen = seen_by_microscope(
                self.match, settings, self.seed, jobs=jobs, progress=progress, cancel=cancel
            )
            return self.summarise(seen)
        run = simulate(
            self.match.parameters, molecules=self.molecules, seed=self.seed, rule=self.match.rule,
            lengths_nm=self.match.lengths_nm, jobs=jobs, progress=progress, cancel=cancel,
        )  # fmt: skip
        return self.summarise(Sample(name="simulated", measures=run.measures, rule=run.rule))


def rematched(given: Sample, matched: Match, parameters: Parameters, settings: CompareSettings) -> Match:
    """What `match` would simulate for other parameters, without selecting the molecules all over again."""
    length = match_length(matched.sample, parameters, settings.match_length)
    emptied = replace(matched.sample, measures=None, contours=(), marks=(), ids=(), columns={})
    rule = rule_for(given, parameters, settings)
    return replace(
        matched, sample=emptied, parameters=at_length(parameters, length), rule=rule, length=length
    )


Runner = Callable[[Sequence[Trial], Callable[[float], None]], list[Any]]
"""Gives the trials' summaries in their order, and reports how many trials are done as it goes."""


@contextmanager
def open_runner(
    *, microscope: bool, jobs: int | None, scheduler: str | None, cancel: Event | None
) -> Iterator[Runner]:
    """The simulator shares out its own work among threads. Tracing cannot, so it gets processes."""

    def here(trials: Sequence[Trial], report: Callable[[float], None]) -> list[Any]:
        def one(done: int, trial: Trial) -> Any:
            return trial.run(jobs, cancel, lambda molecules, total: report(done + molecules / total))

        return [one(done, trial) for done, trial in enumerate(trials)]

    if not scheduler and (not microscope or jobs == 1):
        yield here
        return

    with open_executor(jobs, scheduler) as workers:

        def elsewhere(trials: Sequence[Trial], report: Callable[[float], None]) -> list[Any]:
            results = {}
            for trial, future in completed(workers, Trial.run, trials, cancel):
                results[trial] = future.result()
                report(len(results))
            return [results[trial] for trial in trials]

        yield elsewhere
