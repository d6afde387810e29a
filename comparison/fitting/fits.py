"""The parameters that best explain a sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from comparison.fitting.axes import Axis, axes_for, parameters_at, setting_named
from comparison.fitting.cells import Cells, Tally
from comparison.fitting.doubts import doubts
from comparison.fitting.intervals import profiles
from comparison.fitting.landscape import Landscape
from comparison.fitting.results import Fit
from comparison.fitting.search import PLANS, search
from comparison.fitting.trials import Runner, Trial, open_runner, rematched
from comparison.matching import DEFAULT_SETTINGS, Match, match
from comparison.sample import Sample
from comparison.settings import CompareSettings
from contours.contour import Floats
from resources.progress import Progress
from simulation.ensemble import MAX_SEED, checked_whole, seconds_per_molecule
from simulation.parameters import Parameters

_SIMULATED_PER_MEASURED = 20
_FULL_TRIAL = (6_000, 100_000)
_LONGEST_TRIAL_S = 0.6
_TRACED_TRIAL = 400
_SMALLEST_TRIAL = 50
_PROGRESS_STEPS = 1000


def fit(
    sample: Sample,
    parameters: Parameters,
    *,
    vary: Sequence[str] = ("agents",),
    ranges: Mapping[str, tuple[float, float]] | None = None,
    settings: CompareSettings = DEFAULT_SETTINGS,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Fit:
    """Varies any of agents, bend_rad and model_lp_nm, at the sample's length and by its loop rule.

    The other parameters stay as given. One seed gives one result, on any number of cores or on the Dask
    cluster at `scheduler`.
    """
    seed = checked_whole(seed, "seed", 0, MAX_SEED)
    names = [setting_named(name).name for name in ([vary] if isinstance(vary, str) else vary)]
    matched = match(sample, replace(parameters, agents=0) if "agents" in names else parameters, settings)
    axes = axes_for(names, ranges or {}, parameters, sites=_fewest_sites(sample, matched, names, settings))
    cells = Cells.of(matched.sample)
    with open_runner(microscope=settings.microscope, jobs=jobs, scheduler=scheduler, cancel=cancel) as runner:
        simulator = _Simulator(sample, matched, axes, cells, settings, seed, runner, progress)
        landscape, tried = search(axes, cells.counts(matched.sample), simulator, cancel)

    best = match(sample, parameters_at(matched.parameters, axes, landscape.values[landscape.best]), settings)
    found = Fit(
        match=best, profiles=profiles(landscape, cells.dependence, np.random.default_rng(seed), cancel),
        distances=landscape.distances, tried=tried, deviance=float(landscape.deviances[landscape.best]),
        goodness_p=_goodness_p(landscape), observables=cells.observables,
        simulated_molecules=simulator.molecules_so_far, settings=settings, seed=seed,
    )  # fmt: skip
    # A fitted L_P was not mistaken for P by anyone, and the summary gives both.
    needless = best.parameters.convention_note() if "model_lp_nm" in names else ""
    inherited = (one for one in best.warnings if one != needless)
    return replace(found, warnings=(*inherited, *doubts(found, cells, landscape)))


def _fewest_sites(sample: Sample, matched: Match, names: Sequence[str], settings: CompareSettings) -> int:
    """Smoothing shortens a stiff chain less, so there a measured length stands for a shorter L_C."""
    if "model_lp_nm" not in names or "agents" not in names:
        return matched.parameters.sites
    stiffest = replace(matched.parameters, model_lp_nm=setting_named("model_lp_nm").high or 0)
    return rematched(sample, matched, stiffest, settings).parameters.sites


def _goodness_p(landscape: Landscape) -> float | None:
    from scipy.special import chdtrc

    freedom = sum(len(one) - 1 for one in landscape.counts) - len(landscape.axes)
    deviance = max(0.0, landscape.deviances[landscape.best]) / landscape.inflation
    return float(chdtrc(freedom, deviance)) if freedom > 0 else None


@dataclass
class _Simulator:
    """Runs a round of the search, and keeps count."""

    sample: Sample
    matched: Match
    axes: tuple[Axis, ...]
    cells: Cells
    settings: CompareSettings
    seed: int
    runner: Runner
    progress: Progress | None
    molecules_so_far: int = 0
    work_so_far: float = 0.0

    def __call__(self, values: Floats, trials_so_far: int, size: float) -> list[Tally]:
        def report(done: float) -> None:
            if self.progress:
                share = (self.work_so_far + done * size) / PLANS[len(self.axes)].work
                self.progress(round(share * _PROGRESS_STEPS), _PROGRESS_STEPS)

        trials = [self._trial(one, number, size) for number, one in enumerate(values, trials_so_far)]
        tallies = self.runner(trials, report)
        self.molecules_so_far += sum(trial.molecules for trial in trials)
        self.work_so_far += len(trials) * size
        return tallies

    def _trial(self, values: Floats, number: int, size: float) -> Trial:
        parameters = parameters_at(self.matched.parameters, self.axes, values)
        matched = rematched(self.sample, self.matched, parameters, self.settings)
        molecules = max(_SMALLEST_TRIAL, round(size * self._full_size(matched.parameters)))
        # Each trial has its own seed, so that their noise averages out in the surface through them.
        seed = int(np.random.SeedSequence([self.seed, 2, number]).generate_state(1, np.uint64)[0]) >> 1
        return Trial(
            match=matched, settings=self.settings, molecules=molecules, seed=seed, summarise=self.cells.tally
        )

    def _full_size(self, parameters: Parameters) -> float:
        if self.settings.molecules or self.settings.microscope:
            return self.settings.molecules or _TRACED_TRIAL
        wanted = float(np.clip(_SIMULATED_PER_MEASURED * self.matched.sample.size, *_FULL_TRIAL))
        return min(wanted, _LONGEST_TRIAL_S / seconds_per_molecule(parameters))
