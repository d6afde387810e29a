"""A sample against its simulation: at once, in ever better drafts, or over molecules already simulated."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from common.errors import Progress, raise_if_cancelled
from comparison.inputs.conditions import model_for
from comparison.matching.length import LengthMatch
from comparison.matching.match import DEFAULT_SETTINGS, Match, match, rule_for
from comparison.matching.select_molecules import selected
from comparison.matching.simulated_side import CONTOURS, DRAFT_CONTOURS, SimulatedSide
from comparison.observables import OBSERVABLES, FootprintMeasure, Observable
from comparison.results import Comparison, Result
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.analyse import Pair, analyse
from comparison.stats.microscope_allowance import beside_ideal
from comparison.stats.permutation_tests import holm
from contours.contour import Contour
from contours.measures import MeasureTable
from simulation.ensemble import MAX_SEED, checked_whole
from simulation.parameters import Parameters


def compare(
    sample: Sample,
    parameters: Parameters | None = None,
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
    matched = match(*model_for(sample, parameters), settings)
    side = SimulatedSide(matched, settings, simulation_seed(seed), jobs, progress, cancel)
    *_, simulated = side.samples(drafts=False)
    return overlay(matched, simulated, settings=settings, seed=seed, cancel=cancel)


def compare_in_steps(
    sample: Sample,
    parameters: Parameters | None = None,
    *,
    settings: CompareSettings | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Iterator[Comparison]:
    """Drafts from ever more molecules, and last the very result of `compare`."""
    settings, seed = sample.saved.unless_given(settings, seed)
    matched = match(*model_for(sample, parameters), settings)
    quick = [key for key, observable in OBSERVABLES.items() if not observable.needs_contours]
    affordable_contours = DRAFT_CONTOURS
    side = SimulatedSide(matched, settings, simulation_seed(seed), jobs, progress, cancel)
    for simulated in side.samples(drafts=True):
        keys = quick if len(matched.sample.contours) > affordable_contours else None
        yield overlay(matched, simulated, settings=settings, seed=seed, keys=keys, draft=True, cancel=cancel)
        affordable_contours = CONTOURS
    yield overlay(matched, simulated, settings=settings, seed=seed, cancel=cancel)


def preview(
    measures: MeasureTable,
    parameters: Parameters,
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
    matched = Match(
        sample=selected(sample, rule=rule, include_review=settings.include_review),
        parameters=parameters,
        rule=rule,
        length=LengthMatch("parameters", parameters.length_nm, f"a length of {parameters.length_nm:.0f} nm"),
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
    pair, results = Pair(matched, simulated, settings, cancel), {}
    tracing = simulated.ideal and Pair(replace(matched, sample=simulated), simulated.ideal, settings, cancel)
    for key, observable in OBSERVABLES.items():
        raise_if_cancelled(cancel)
        if (keys is None or key in keys) and _applies(observable, pair):
            # A stream for each observable, so that adding one changes no other's numbers.
            random = None if draft else np.random.default_rng([seed, zlib.crc32(key.encode())])
            results[key] = replace(analyse(observable, pair, random), permutations=settings.permutations)
            if tracing and not isinstance(observable, FootprintMeasure):
                sizes = matched.sample.size, simulated.size
                results[key] = beside_ideal(results[key], analyse(observable, tracing, None), sizes)
    return Comparison(
        match=matched,
        simulated=simulated,
        results=_with_holm(results),
        settings=settings,
        seed=seed,
        draft=draft,
    )


def simulation_seed(seed: int) -> int:
    """Not `seed` itself, or a table from `simulate` with the same seed would meet its own molecules."""
    return int(np.random.SeedSequence([checked_whole(seed, "seed", 0, MAX_SEED), 1]).generate_state(1)[0])


def _applies(observable: Observable, pair: Pair) -> bool:
    measured, simulated = pair.samples
    if isinstance(observable, FootprintMeasure):
        return bool(measured.footprints and simulated.footprints and len(pair.match.optics))
    can_measure = bool(measured.contours) or observable.key in measured.columns or not measured.size
    return not observable.needs_contours or (can_measure and bool(simulated.contours))


def _with_holm(results: dict[str, Result]) -> dict[str, Result]:
    tested = {
        key: result.p
        for key, result in results.items()
        if result.p is not None and not result.observable.is_input
    }
    own = {key: p for key, p in tested.items() if results[key].observable.variant_of not in tested}
    adjusted: dict[str, float] = {}
    # Footprints are the evidence that every molecule gives, so the many tests of routes must not dilute them.
    of_footprints = {key for key in own if isinstance(results[key].observable, FootprintMeasure)}
    for family in ([key for key in of_footprints if results[key].decides], list(own.keys() - of_footprints)):
        adjusted |= dict(zip(family, holm([own[key] for key in family]), strict=True))
    return {
        key: replace(result, holm_p=adjusted.get(key) if result.decides else None)
        for key, result in results.items()
    }
