"""The parameters that best explain a sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from common.errors import InputError, Progress
from comparison.fitting.binning import Binning
from comparison.fitting.fit_warnings import fit_warnings
from comparison.fitting.intervals import profiles
from comparison.fitting.landscape import Landscape
from comparison.fitting.mechanism import Contest, for_ranking
from comparison.fitting.ranges import axes_for, by_name
from comparison.fitting.results import Fit
from comparison.fitting.search import SMALLEST_TRIAL, Search
from comparison.fitting.sensitivity import rendering_margins, variants_of
from comparison.fitting.stocked import StockedSearch
from comparison.imitation.fit_account import fingerprint
from comparison.imitation.imitate import Match, match
from comparison.imitation.observe import open_runner
from comparison.imitation.resolve import chosen
from comparison.imitation.stock import Stock
from comparison.report.ranking import rival_warning
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stored_fit import StoredFit, store_fit
from comparison.work import Work
from project.project import Project
from simulation.choice import Choice
from simulation.model import Model
from simulation.parameters import Parameters

_RUNGS_A_TRIAL = 6


def fit(
    sample: Sample,
    parameters: Model | Choice | None = None,
    *,
    vary: Sequence[str] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    settings: CompareSettings | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Fit:
    """Finds the parameters that best explain a sample, at its length and by its loop rule.

    Parameters
    ----------
    sample
        The measured molecules, as `load_samples` gives them.
    parameters
        The model. By default, the one that the project keeps for the condition.
    vary
        For bind-and-bend, any of "agents" (the default), "bend_rad" and "model_lp_nm". The others stay as
        given. Each one more takes longer, and widens the intervals.
    ranges
        (low, high) by name, in the parameter's unit, in place of the default range.
    settings
        How the two sides are matched. By default, the project's.
    seed
        By default, the project's, or 0. One seed gives one result, on any number of cores.
    jobs
        Cores to use; by default, all.
    scheduler
        Address of a Dask cluster to run on, in place of this computer.
    progress
        Called with (done, total) as the work goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    Fit
        Its `best` values, their 95% `intervals`, and `warnings`.

    Raises
    ------
    InputError
        If the sample has nothing to fit, or a name or range is not allowed.
    """
    settings, seed = sample.saved.unless_given(settings, seed)
    model = chosen(sample, parameters).model
    vary = list(model.free)[:1] if vary is None else [vary] if isinstance(vary, str) else vary
    names = [model.setting_named(name).name for name in vary]
    choice = chosen(sample, parameters, kind=type(model), free=names)
    work = Work(jobs, progress, cancel)
    return fitted_among_rivals(sample, choice, names, settings, seed, work, ranges, scheduler)[0]


def fitted_among_rivals(
    sample: Sample,
    choice: Choice,
    names: Sequence[str],
    settings: CompareSettings,
    seed: int,
    work: Work,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    scheduler: str | None = None,
) -> tuple[Fit, Contest | str]:
    """The fit, stored and warned of any better rival; and the mechanisms' contest, or why there is none."""
    found = fitted(sample, choice, names, settings, seed, work.part(0, 2), ranges, scheduler)
    angle = {name: best for name, best in found.best.items() if name not in ("agents", "model_lp_nm")}
    matched: Match | str = "only bind-and-bend has rivals"
    if isinstance(choice.model, Parameters):
        matched = for_ranking(sample, choice.stating(**angle, bare_share=0.0), settings)
    if isinstance(matched, str):
        work.part(1, 2).report(1, 1)
        return kept(found, sample, choice), matched
    contest = Contest.of(Stock(matched, seed, scheduler, _rung_molecules(settings)), work.part(1, 2))
    return kept(replace(found, warnings=(*rival_warning(contest), *found.warnings)), sample, choice), contest


def _rung_molecules(settings: CompareSettings) -> int | None:
    return settings.molecules and max(SMALLEST_TRIAL, settings.molecules // _RUNGS_A_TRIAL)


def fitted(
    sample: Sample,
    choice: Choice,
    names: Sequence[str],
    settings: CompareSettings,
    seed: int,
    work: Work,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    scheduler: str | None = None,
) -> Fit:
    """The search alone, which stores nothing."""
    matched = match(sample, choice, settings, free=names)
    # Smoothing shortens a stiff chain less, so there a measured length stands for a shorter L_C.
    stiffest = (
        {"model_lp_nm": choice.model.setting_named("model_lp_nm").high} if "model_lp_nm" in names else {}
    )
    sites = (matched.at(**stiffest) if choice.model.load in names else matched.parameters).sites
    axes, binning = axes_for(choice.model, names, ranges or {}, sites=sites), Binning.for_match(matched)
    variants = variants_of(sample, matched, names)
    landscape = Landscape(matched, axes, binning)
    is_stocked = matched.imitation.by_footprints and list(names) == [choice.model.load]
    if is_stocked:
        stocked = StockedSearch(landscape, Stock(matched, seed, scheduler, _rung_molecules(settings)))
        (deviance_map, *maps), molecules = stocked.run(variants, work), stocked.molecules
    else:
        with open_runner(matched.imitation, work.jobs, scheduler) as runner:
            searches = [Search(landscape, settings.molecules, seed, runner)]
            searches += [
                Search(Landscape(matched, axes, binning), settings.molecules, seed, runner, own)
                for own in variants
            ]
            deviance_map, *maps = (
                own.run(work.part(place, len(searches))) for place, own in enumerate(searches)
            )
        molecules = sum(search.molecules for search in searches)
    refits = dict(zip(variants, maps, strict=True))
    shifts = [
        variant.margin_per_shift * (refit.centre - deviance_map.centre) for variant, refit in refits.items()
    ]
    margins = np.linalg.norm([rendering_margins(matched, [axis.name for axis in axes]), *shifts], axis=0)
    along = profiles(deviance_map, binning.dependence, margins, np.random.default_rng(seed), work.cancel)
    needs_none = is_stocked and along[axes[0].name].allows_none
    best = matched.at(**by_name(axes, deviance_map.values[0 if needs_none else deviance_map.best]))
    found = Fit(
        match=replace(
            matched,
            parameters=best,
            imitation=replace(matched.imitation, rule=matched.imitation.rule_of(best)),
        ),
        profiles=along,
        distances=deviance_map.distances,
        tried=np.array(landscape.tried),
        deviance=float(deviance_map.deviances[deviance_map.best]),
        goodness_p=deviance_map.goodness_p,
        observables=binning.observables,
        sensitivity={
            own.text: by_name(axes, refit.values[refit.best]) for own, refit in refits.items() if own.text
        },
        simulated_molecules=molecules,
        settings=settings,
        seed=seed,
    )
    return replace(found, warnings=(*matched.warnings, *fit_warnings(found, binning, deviance_map)))


def kept(found: Fit, sample: Sample, choice: Choice) -> Fit:
    """Puts a fit into the sample's project, or adds a warning that says why not."""
    if (slot := sample.fit_slot) is None:
        return found
    if found.parameters.loaded > choice.model.sites:
        choice = replace(choice, model=choice.model.at_length(found.parameters.length_nm))
    stored = slot.fits[found.parameters.key] = StoredFit(
        best=found.best,
        intervals=found.intervals,
        warnings=found.warnings,
        summary=tuple(found.summary()),
        choice=choice.stating(**found.best),
        simulated=found.parameters,
        settings=found.settings,
        seed=found.seed,
        fingerprint=fingerprint(sample),
    )
    try:
        if slot.project_path is not None:
            with Project.open(slot.project_path) as project:
                store_fit(project, slot.key, stored)
    except InputError as error:
        return replace(found, warnings=(*found.warnings, f"The fit is not stored in the project. {error}"))
    return found
