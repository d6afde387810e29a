"""A sample against its simulation: in full, or as a draft over molecules already simulated."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from common.errors import Progress
from comparison.imitation.imitate import DEFAULT_SETTINGS, Match, match, rule_for
from comparison.imitation.observe import Budget, observe, simulation_seed
from comparison.imitation.routes import seen_by_stand_in
from comparison.imitation.select_molecules import selected
from comparison.imitation.traces import usual_traced
from comparison.observables import OBSERVABLES, FootprintMeasure, Observable
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.analyse import Pair, Random, analyse, judge_each
from comparison.stats.results import Comparison, Result
from comparison.work import Work
from contours.contour import Contour
from contours.measures import MeasureTable
from simulation.choice import Choice
from simulation.model import Model

_MOLECULES, _SIMULATION_S = (200, 20_000), 8.0
_FOOTPRINTS, _RENDERING_S = (200, 5000), 2.0
_CONTOURS, _FAINT_CONTOURS = 2000, 500
_MOST_ROUTES, _ROUTES_S, _ROUTE_VERTICES = 21_000, 1.5, 2_500_000


def compare(
    sample: Sample,
    parameters: Model | Choice | None = None,
    *,
    settings: CompareSettings | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Comparison:
    """Simulates the model at the sample's length and by its loop rule, and compares every observable.

    Parameters
    ----------
    sample
        The measured molecules, as `load_samples` gives them.
    parameters
        The model. By default, the one that the project keeps for the condition.
    settings
        How the two sides are matched. By default, the project's.
    seed
        By default, the project's, or 0. One seed gives one result, on any number of cores.
    jobs
        Cores to use; by default, all.
    progress
        Called with (done, total) as the work goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    Comparison
        Its `summary`, `warnings`, and `results` by observable, each with `p` and `verdict`.

    Raises
    ------
    InputError
        If the sample has nothing to compare, or a length that cannot be simulated.
    """
    settings, seed = sample.saved.unless_given(settings, seed)
    return compared(match(sample, parameters, settings), settings, seed, Work(jobs, progress, cancel))


def compared(matched: Match, settings: CompareSettings, seed: int, work: Work) -> Comparison:
    simulated = _simulated(matched, settings, seed, work)
    return overlay(matched, simulated, settings=settings, seed=seed, cancel=work.cancel)


def _simulated(matched: Match, settings: CompareSettings, seed: int, work: Work) -> Sample:
    model, imitation, asked = matched.parameters, matched.imitation, settings.molecules
    seconds, bounds = (_RENDERING_S, _FOOTPRINTS) if imitation.is_seen else (_SIMULATION_S, _MOLECULES)
    affordable = 0 if imitation.is_traced else round(seconds / imitation.seconds_each(model), -2)
    budget = Budget(lines=asked or int(np.clip(affordable, *bounds)), contours=_CONTOURS)
    seed = simulation_seed(seed)
    if not imitation.is_seen:
        return observe(model, imitation, budget, seed, work)
    wants_tracer = settings.traced_molecules and not matched.sample.resolved_by_person.any()
    if imitation.by_footprints and not wants_tracer:
        return seen_by_stand_in(matched, budget.lines, asked or _most_routes(model), seed, work)
    few = asked if asked and asked < _FOOTPRINTS[0] else None
    traced = settings.traced_molecules or few or usual_traced(model, matched.sample.size)
    footprints = budget.lines * imitation.by_footprints
    budget = replace(budget, contours=_FAINT_CONTOURS, footprints=footprints, traced=traced)
    return observe(model, imitation, budget, seed, work)


def _most_routes(model: Model) -> int:
    return round(min(_MOST_ROUTES, _ROUTES_S / model.seconds_each(), _ROUTE_VERTICES / model.sites))


def preview(
    measures: MeasureTable,
    parameters: Model,
    *,
    sample: Sample | None = None,
    contours: Sequence[Contour] = (),
    settings: CompareSettings = DEFAULT_SETTINGS,
    keys: Collection[str] | None = None,
) -> Comparison:
    """A draft in milliseconds, of molecules simulated from `parameters` by `rule_for(sample, parameters)`.

    `contours` are those of the first molecules, for the observables that need them.
    """
    sample = sample or Sample(name="")
    rule = rule_for(sample, parameters, settings)
    matched = Match.as_given(
        selected(sample, rule=rule, include_review=settings.include_review, subset=settings), parameters, rule
    )
    simulated = Sample(name="simulated", measures=measures, contours=tuple(contours), rule=rule)
    return overlay(matched, simulated, settings=settings, keys=keys, draft=True)


def overlay(
    matched: Match,
    simulated: Sample,
    *,
    settings: CompareSettings = DEFAULT_SETTINGS,
    seed: int = 0,
    keys: Collection[str] | None = None,
    draft: bool = False,
    cancel: Event | None = None,
) -> Comparison:
    """Compares with molecules that were simulated as `matched` says. A draft leaves out all resampling."""
    pair = Pair(matched, simulated, settings, cancel)

    def judge(observable: Observable, pair: Pair, random: Random) -> Result:
        return analyse(observable, pair, random).weighed(is_seen=pair.is_seen)

    asked = {
        key: own for key, own in OBSERVABLES.items() if key in (keys or OBSERVABLES) and _applies(own, pair)
    }
    results = judge_each(asked, pair, judge, None if draft else seed)
    return Comparison(
        match=matched, simulated=simulated, results=results, settings=settings, seed=seed, draft=draft
    )


def _applies(observable: Observable, pair: Pair) -> bool:
    measured, simulated = pair.samples
    if isinstance(observable, FootprintMeasure):
        return bool(measured.footprints and simulated.footprints and len(pair.match.imitation.optics))
    can_measure = bool(measured.contours) or observable.key in measured.columns or not measured.size
    return not observable.needs_contours or (can_measure and bool(simulated.contours))
