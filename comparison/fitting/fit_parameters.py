"""The parameters that best explain a sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from threading import Event

import numpy as np

from common.errors import Code, Progress, without
from comparison.fitting.binning import Binning
from comparison.fitting.deviance import DevianceMap
from comparison.fitting.fit_warnings import fit_warnings
from comparison.fitting.intervals import profiles
from comparison.fitting.ranges import axes_for, parameters_at, setting_named
from comparison.fitting.results import Fit
from comparison.fitting.rounds import REFIT_SIZE, Rounds
from comparison.fitting.search import PLANS, search
from comparison.fitting.sensitivity import rendering_margins, variants_of
from comparison.fitting.trials import open_runner, rematched
from comparison.inputs.conditions import model_for
from comparison.matching.bare_control import beside_chosen
from comparison.matching.match import Match, match
from comparison.sample import Sample
from comparison.settings import CompareSettings
from simulation.ensemble import MAX_SEED, checked_whole
from simulation.parameters import Parameters


def fit(
    sample: Sample,
    parameters: Parameters | None = None,
    *,
    vary: Sequence[str] = ("agents",),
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
        Any of "agents", "bend_rad" and "model_lp_nm". The others stay as given. Each one more takes longer,
        and widens the intervals.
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
    seed = checked_whole(seed, "seed", 0, MAX_SEED)
    names = [setting_named(name).name for name in ([vary] if isinstance(vary, str) else vary)]
    sample, parameters = model_for(sample, parameters, fitted=names)
    sample = beside_chosen(sample, stiffness="model_lp_nm" in names)
    matched = match(sample, replace(parameters, agents=0) if "agents" in names else parameters, settings)
    axes = axes_for(names, ranges or {}, parameters, sites=_fewest_sites(sample, matched, names, settings))
    binning, variants = Binning.for_match(matched), variants_of(sample, matched, names)
    counts, work = binning.counts(matched.sample), PLANS[len(axes)].work * (1 + REFIT_SIZE * len(variants))
    with open_runner(microscope=matched.is_traced, jobs=jobs, scheduler=scheduler, cancel=cancel) as runner:
        simulator = Rounds(sample, matched, axes, binning, settings, seed, runner, progress, work)
        deviance_map, tried = search(axes, counts, simulator, cancel)
        refits = {
            variant: search(axes, counts, partial(simulator, variant=variant), cancel)[0]
            for variant in variants
        }

    shifts = [
        variant.margin_per_shift * (refit.centre - deviance_map.centre) for variant, refit in refits.items()
    ]
    margins = np.linalg.norm([rendering_margins(matched, [axis.name for axis in axes]), *shifts], axis=0)
    best = match(
        sample, parameters_at(matched.parameters, axes, deviance_map.values[deviance_map.best]), settings
    )
    found = Fit(
        match=best,
        profiles=profiles(deviance_map, binning.dependence, margins, np.random.default_rng(seed), cancel),
        distances=deviance_map.distances,
        tried=tried,
        deviance=float(deviance_map.deviances[deviance_map.best]),
        goodness_p=_goodness_p(deviance_map),
        observables=binning.observables,
        sensitivity={
            variant.text: dict(
                zip((axis.name for axis in axes), refit.values[refit.best].tolist(), strict=True)
            )
            for variant, refit in refits.items()
            if variant.text
        },
        simulated_molecules=simulator.molecules_so_far,
        settings=settings,
        seed=seed,
    )
    # A fitted L_P was not mistaken for P by anyone, and the summary gives both.
    inherited = without(best.warnings, Code.MODEL_LP_CONVENTION) if "model_lp_nm" in names else best.warnings
    return replace(found, warnings=(*inherited, *fit_warnings(found, binning, deviance_map)))


def _fewest_sites(sample: Sample, matched: Match, names: Sequence[str], settings: CompareSettings) -> int:
    """Smoothing shortens a stiff chain less, so there a measured length stands for a shorter L_C."""
    if "model_lp_nm" not in names or "agents" not in names:
        return matched.parameters.sites
    stiffest = replace(matched.parameters, model_lp_nm=setting_named("model_lp_nm").high or 0)
    return rematched(sample, matched, stiffest, settings).parameters.sites


def _goodness_p(deviance_map: DevianceMap) -> float | None:
    from scipy.special import chdtrc

    freedom = sum(len(counts) - 1 for counts in deviance_map.counts) - len(deviance_map.axes)
    deviance = max(0.0, deviance_map.deviances[deviance_map.best]) / deviance_map.inflation
    return float(chdtrc(freedom, deviance)) if freedom > 0 else None
