"""Simulations at many parameter values, here or on a cluster, with the same results either way."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from common.errors import Progress
from common.executors import completed, open_executor
from comparison.matching.length import match_length
from comparison.matching.match import Match, rule_for
from comparison.matching.simulated_footprints import footprint_chunks, seconds_per_footprint, whole_footprints
from comparison.matching.through_microscope import seen_by_tracer
from comparison.sample import Sample
from comparison.settings import CompareSettings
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
    needs_measures: bool = True
    """False spares their cost where footprints are all that is summarised."""

    def run(self, jobs: int | None = 1, cancel: Event | None = None, progress: Progress | None = None) -> Any:
        return self.summarise(self.simulated(jobs, cancel, progress))

    def simulated(self, jobs: int | None, cancel: Event | None, progress: Progress | None) -> Sample:
        """Its `footprints` are seen like the sample's. Its `measures` are too only if the match is traced."""
        work: dict[str, Any] = {"jobs": jobs, "progress": progress, "cancel": cancel}
        if self.match.is_traced:
            *_, seen = seen_by_tracer(self.match, self.molecules, self.seed, **work)
            return seen
        sample = Sample(name="simulated", rule=self.match.rule)
        if self.match.by_footprints:
            chunks = list(footprint_chunks(self.match, self.molecules, self.seed, **work))
            sample, work["progress"] = replace(sample, footprints=whole_footprints(chunks, self.match)), None
            if not self.needs_measures:
                return sample
        run = simulate(
            self.match.parameters,
            molecules=self.molecules,
            seed=self.seed,
            rule=self.match.rule,
            lengths_nm=self.match.lengths_nm,
            **work,
        )
        return replace(sample, measures=run.measures)


def seconds_per_trial_molecule(matched: Match) -> float:
    return seconds_per_footprint(matched) if matched.by_footprints else matched.parameters.seconds_each()


def rematched(given: Sample, matched: Match, parameters: Parameters, settings: CompareSettings) -> Match:
    """What `match` would simulate for other parameters, without selecting the molecules all over again."""
    length = match_length(matched.sample, parameters, settings.match_length)
    emptied = replace(
        matched.sample,
        measures=None,
        footprints=None,
        unresolved=None,
        contours=(),
        marks=(),
        ids=(),
        scans=(),
        columns={},
    )
    rule = rule_for(given, parameters, settings)
    return replace(
        matched, sample=emptied, parameters=length.applied_to(parameters), rule=rule, length=length
    )


Runner = Callable[[Sequence[Trial], Callable[[float], None]], list[Any]]
"""Gives the trials' summaries in their order, and reports how many trials are done as it goes."""


@contextmanager
def open_runner(
    *, microscope: bool, jobs: int | None, scheduler: str | None, cancel: Event | None
) -> Iterator[Runner]:
    """The simulator shares out its own work among threads. Tracing, under `microscope`, gets processes."""

    def here(trials: Sequence[Trial], report: Callable[[float], None]) -> list[Any]:
        def run_trial(done: int, trial: Trial) -> Any:
            return trial.run(jobs, cancel, lambda molecules, total: report(done + molecules / total))

        return [run_trial(done, trial) for done, trial in enumerate(trials)]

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
