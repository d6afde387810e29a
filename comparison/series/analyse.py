"""A concentration series from its samples: each condition's numbers, then the joint fit."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

from common.errors import InputError, Progress, part_of
from comparison.fitting.fit_parameters import fit
from comparison.fitting.ranges import setting_named
from comparison.inputs.conditions import each_condition, known_length_nm
from comparison.matching.bare_control import beside_chosen
from comparison.matching.match import match
from comparison.sample import Sample
from comparison.series import series_tables, series_text
from comparison.series.conditions import SeriesCondition, agents_of, by_dna, described, dna_names
from comparison.series.estimates import Estimate, intervals
from comparison.series.joint_fit import SHARED, JointFit, fit_jointly
from comparison.series.predictions import Prediction, Predictor
from comparison.series.quantities import QUANTITIES
from comparison.series.series_plots import series_plots
from comparison.series.study import Study
from comparison.series.write_up import WriteUp
from comparison.settings import CompareSettings
from simulation.ensemble import MAX_SEED, checked_whole
from simulation.parameters import Parameters


@dataclass(frozen=True, eq=False, kw_only=True)
class Series(WriteUp):
    conditions: tuple[SeriesCondition, ...]
    fits: tuple[JointFit, ...]
    """One for each agent."""
    skipped: Mapping[str, str]
    """Why other conditions are left out."""

    @property
    def rows(self) -> list[dict[str, object]]:
        """Those of series.csv."""
        header, rows = self.tables["series"]
        return [dict(zip(header, row, strict=True)) for row in rows]


def analyse_series(
    samples: Sequence[Sample],
    parameters: Parameters | None = None,
    *,
    fits: bool = True,
    hold: Collection[str] = (),
    settings: CompareSettings | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Series:
    """Follows looping and compaction with concentration, and fits one model to all conditions at once.

    Parameters
    ----------
    samples
        The conditions, as `load_samples` gives them.
    parameters
        The model, but for what is fitted. By default, the one that the project keeps.
    fits
        False gives the measurements alone, at once.
    hold
        Either or both of "bend_rad" and "model_lp_nm", to keep them as given in the joint fit. Holding the
        bend angle narrows the binding curve's intervals most.
    settings
        Which molecules count, and how the simulations are matched to them. By default, the project's.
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
    Series
        Its `rows`, `summary`, `warnings`, and `fits`, each with `best`, `intervals` and `goodness_p`.
        `export(folder)` writes it all.

    Raises
    ------
    InputError
        If no condition has any molecules.
    """
    if not samples:
        raise InputError("A series needs at least one condition.")
    held = [setting_named(name).name for name in ([hold] if isinstance(hold, str) else hold)]
    if not set(held) <= set(SHARED):
        raise InputError(f"Only {' and '.join(SHARED)} can be held in a series.")
    settings, seed = samples[0].saved.unless_given(settings, seed)
    seed, samples = checked_whole(seed, "seed", 0, MAX_SEED), described(samples)
    chosen = (sample.parameters for sample in sorted(samples, key=lambda sample: sample.is_bare))
    model = parameters or next(filter(None, chosen), Parameters())
    conditions, skipped = measured_conditions(samples, model, settings, held)
    study = Study(conditions=conditions, skipped=skipped, model=model, settings=settings, seed=seed)
    if fits:
        study = _fitted_alone(study, parameters, jobs, part_of(progress, 0, 2), cancel)
        study = _fitted_jointly(study, held, jobs, part_of(progress, 1, 2), cancel)
    tables = series_tables.tables(study)
    return Series(
        stem="series",
        title="Concentration series",
        findings=series_text.findings(study),
        warnings=series_text.warnings(study),
        methods=series_text.methods(study),
        plots=series_plots(study),
        shown=series_tables.shown(study),
        tables=tables,
        record=series_tables.record(study),
        sources=frozenset(sample.source for sample in samples),
        conditions=study.conditions,
        fits=tuple(study.fits.values()),
        skipped=skipped,
    )


def measured_conditions(
    samples: Sequence[Sample], model: Parameters, settings: CompareSettings, held: Collection[str] = ()
) -> tuple[tuple[SeriesCondition, ...], dict[str, str]]:
    """In order of length, agent and concentration; and why any others have nothing to count."""
    dna = dict(zip(samples, dna_names(samples), strict=True))

    def condition_of(sample: Sample) -> SeriesCondition:
        # Where L_P is fitted, the bare control's own molecules are among those that it is fitted to.
        own = beside_chosen(sample, length=False, stiffness="model_lp_nm" not in held)
        return SeriesCondition(
            given=sample, matched=match(own, replace(model, agents=0), settings), dna=dna[sample]
        )

    found, skipped = each_condition(samples, condition_of, verb="counted")
    lengths_nm = {own.dna: known_length_nm(own.given) or 0.0 for own in found}
    found.sort(
        key=lambda own: (
            lengths_nm[own.dna],
            own.concentration_um != 0,
            own.given.agent,
            own.concentration_um or 0,
        )
    )
    estimates = {
        key: intervals([quantity.mean(own.matched.sample) for own in found])
        for key, quantity in QUANTITIES.items()
    }
    with_estimates = (
        replace(own, estimates={key: _possible(column[row], own) for key, column in estimates.items()})
        for row, own in enumerate(found)
    )
    return tuple(with_estimates), skipped


def _possible(estimate: Estimate, condition: SeriesCondition) -> Estimate:
    """The interval from two or three loops reaches beyond the length of their DNA."""
    value, low, high = estimate
    length_nm = condition.given.nominal_length_nm or math.inf
    return Estimate(value, low, min(high, length_nm) if value < length_nm else high)


def _fitted_alone(
    study: Study, parameters: Parameters | None, jobs: int | None, progress: Progress, cancel: Event | None
) -> Study:
    conditions, problems = [], []
    for place, condition in enumerate(study.conditions):
        work = {"jobs": jobs, "progress": part_of(progress, place, len(study.conditions)), "cancel": cancel}
        try:
            found = fit(condition.given, parameters, settings=study.settings, seed=study.seed, **work)  # type: ignore[arg-type]
        except InputError as error:
            found = None
            problems.append(f"Not fitted. {error.without_flags}")
        conditions.append(replace(condition, fit=found))
    return replace(study, conditions=tuple(conditions), problems=tuple(problems))


def _fitted_jointly(
    study: Study, held: Collection[str], jobs: int | None, progress: Progress, cancel: Event | None
) -> Study:
    predictions: dict[tuple[str, str], Prediction] = {}
    fits, problems, agents = {}, list(study.problems), agents_of(study.conditions)
    for place, agent in enumerate(agents):
        own, by_length = part_of(progress, place, len(agents)), by_dna(study.conditions, agent)
        try:
            fits[agent] = fit_jointly(
                [condition for conditions in by_length.values() for condition in conditions],
                agent,
                held=held,
                settings=study.settings,
                seed=study.seed,
                jobs=jobs,
                progress=own,
                cancel=cancel,
            )
        except InputError as error:
            problems.append(f"No joint fit{f' for {agent}' * bool(agent)}. {error.without_flags}")
            continue
        predict = Predictor(fits[agent], study.settings, study.seed, jobs, cancel)
        predictions |= {(agent, dna): predict(conditions) for dna, conditions in by_length.items()}
    return replace(study, fits=fits, predictions=predictions, problems=tuple(problems))
