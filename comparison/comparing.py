"""A sample against its simulation: at once, in ever better drafts, or over molecules already simulated."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from threading import Event

import numpy as np

from comparison.analyses import Pair, analyse
from comparison.lengths import LengthMatch
from comparison.matching import DEFAULT_SETTINGS, Match, match, rule_for
from comparison.microscope import seen_by_microscope
from comparison.observables import OBSERVABLES, Observable
from comparison.results import Comparison, Result
from comparison.sample import Sample
from comparison.selection import selected
from comparison.settings import CompareSettings
from comparison.significance import holm
from contours.contour import Contour
from contours.measures import MeasureTable
from resources.progress import Progress, raise_if_cancelled
from simulation.ensemble import MAX_SEED, checked_whole, seconds_per_molecule
from simulation.parameters import Parameters
from simulation.runs import molecule_contours, simulate_chunks

_MOLECULES = (200, 20_000)
_SIMULATION_S = 8.0
_CONTOURS = 2000
_VERTICES = 600_000
_DRAFT_CONTOURS = 200
_DRAFT_GROWTH = 6


def compare(
    sample: Sample,
    parameters: Parameters,
    *,
    settings: CompareSettings = DEFAULT_SETTINGS,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Comparison:
    """Simulates `parameters` at the sample's length and by its loop rule, and compares every observable.

    The same seed gives the same numbers on any number of cores.
    """
    matched = match(sample, parameters, settings)
    *_, simulated = _simulations(matched, settings, seed, jobs, progress, cancel, drafts=False)
    return overlay(matched, simulated, settings=settings, seed=seed, cancel=cancel)


def compare_in_steps(
    sample: Sample,
    parameters: Parameters,
    *,
    settings: CompareSettings = DEFAULT_SETTINGS,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Iterator[Comparison]:
    """Drafts from ever more molecules, and last the very result of `compare`."""
    matched = match(sample, parameters, settings)
    quick = [key for key, one in OBSERVABLES.items() if not one.needs_contours]
    affordable_contours = _DRAFT_CONTOURS
    for simulated in _simulations(matched, settings, seed, jobs, progress, cancel, drafts=True):
        keys = quick if len(matched.sample.contours) > affordable_contours else None
        yield overlay(matched, simulated, settings=settings, seed=seed, keys=keys, draft=True, cancel=cancel)
        affordable_contours = _CONTOURS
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
    for key, observable in OBSERVABLES.items():
        raise_if_cancelled(cancel)
        if (keys is None or key in keys) and _applies(observable, pair):
            # A stream for each observable, so that adding one changes no other's numbers.
            random = None if draft else np.random.default_rng([seed, zlib.crc32(key.encode())])
            results[key] = replace(analyse(observable, pair, random), permutations=settings.permutations)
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
    can_measure = bool(measured.contours) or observable.key in measured.columns or not measured.size
    return not observable.needs_contours or (can_measure and bool(simulated.contours))


def _with_holm(results: dict[str, Result]) -> dict[str, Result]:
    tested = {key: one.p for key, one in results.items() if one.p is not None and not one.observable.is_input}
    own = {key: p for key, p in tested.items() if results[key].observable.variant_of not in tested}
    adjusted = dict(zip(own, holm(list(own.values())), strict=True))
    return {key: replace(result, holm_p=adjusted.get(key)) for key, result in results.items()}


def _simulations(
    matched: Match,
    settings: CompareSettings,
    seed: int,
    jobs: int | None,
    progress: Progress | None,
    cancel: Event | None,
    *,
    drafts: bool,
) -> Iterator[Sample]:
    """The simulated side: with `drafts` its first molecules as they come, and last the whole."""
    parameters, own_seed = matched.parameters, simulation_seed(seed)
    if settings.microscope:
        yield from seen_by_microscope(
            matched, settings, own_seed, jobs=jobs, progress=progress, cancel=cancel
        )
        return
    affordable = round(_SIMULATION_S / seconds_per_molecule(parameters), -2)
    molecules = settings.molecules or int(np.clip(affordable, *_MOLECULES))
    most_contours = min(_CONTOURS, _VERTICES // parameters.sites)

    def sample(tables: list[MeasureTable], contours: int) -> Sample:
        measures = MeasureTable.joined(tables)
        rows = range(min(contours, most_contours, len(measures)))
        kept = molecule_contours(
            parameters, rows, seed=own_seed, lengths_nm=matched.lengths_nm, jobs=jobs, cancel=cancel
        )
        return Sample(name="simulated", measures=measures, contours=tuple(kept), rule=matched.rule)

    chunks = simulate_chunks(
        parameters, molecules=molecules, seed=own_seed, rule=matched.rule, lengths_nm=matched.lengths_nm,
        jobs=jobs, progress=progress, cancel=cancel,
    )  # fmt: skip
    tables, done, next_draft = [], 0, 1
    with closing(chunks):  # type: ignore[type-var]
        for table in chunks:
            tables.append(table)
            done += len(table)
            if drafts and next_draft <= done < molecules:
                next_draft = done * _DRAFT_GROWTH
                yield sample(tables, _DRAFT_CONTOURS)
    yield sample(tables, _CONTOURS)
