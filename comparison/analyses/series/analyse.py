"""A concentration series from its samples: each condition's numbers, then the joint fit."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

from common.errors import InputError, Progress
from comparison.analyses.fit import fitted
from comparison.analyses.series import series_tables, series_text
from comparison.analyses.series.conditions import SeriesCondition, agents_of, by_dna, described, dna_names
from comparison.analyses.series.joint_fit import SHARED, JointFit, fit_jointly
from comparison.analyses.series.numbers import SeriesNumbers
from comparison.analyses.series.predictions import Prediction, predicted
from comparison.analyses.series.series_plots import series_plots
from comparison.imitation.imitate import match
from comparison.imitation.resolve import chosen
from comparison.inputs.conditions import each_condition
from comparison.observables.quantities import QUANTITIES
from comparison.report.write_up import WriteUp
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.estimates import Estimate, Mean, intervals
from comparison.work import Work
from simulation.choice import Choice
from simulation.model import Model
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
    parameters: Model | Choice | None = None,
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
    held = [Parameters.setting_named(name).name for name in ([hold] if isinstance(hold, str) else hold)]
    if not set(held) <= set(SHARED):
        raise InputError(f"Only {' and '.join(SHARED)} can be held in a series.")
    settings, seed = samples[0].saved.unless_given(settings, seed)
    samples, work = described(samples), Work(jobs, progress, cancel)
    kept = (sample.parameters for sample in sorted(samples, key=lambda sample: sample.is_bare))
    choice = Choice.of(parameters or next(filter(None, kept), Parameters())).of_kind(Parameters)
    conditions, skipped = measured_conditions(samples, choice, settings, held)
    numbers = SeriesNumbers(
        conditions=conditions, skipped=skipped, model=choice.model, settings=settings, seed=seed
    )
    if fits:
        numbers = _fitted_jointly(_fitted_alone(numbers, parameters, work.part(0, 2)), held, work.part(1, 2))
    return Series(
        stem="series",
        title="Concentration series",
        findings=series_text.findings(numbers),
        warnings=series_text.warnings(numbers),
        methods=series_text.methods(numbers),
        plots=series_plots(numbers),
        shown=series_tables.shown(numbers),
        key_to_table="In brackets are 95% intervals."
        + " The agents assume bind-and-bend. Before you quote them, see which mechanism a study names."
        * any(condition.fit for condition in numbers.conditions),
        tables=series_tables.tables(numbers),
        record=series_tables.record(numbers),
        sources=frozenset(sample.source for sample in samples),
        conditions=numbers.conditions,
        fits=tuple(numbers.fits.values()),
        skipped=skipped,
    )


def measured_conditions(
    samples: Sequence[Sample], model: Model | Choice, settings: CompareSettings, held: Collection[str] = ()
) -> tuple[tuple[SeriesCondition, ...], dict[str, str]]:
    """In order of length, agent and concentration; and why any others have nothing to count."""
    dna = dict(zip(samples, dna_names(samples), strict=True))

    def condition_of(sample: Sample) -> SeriesCondition:
        # Where L_P is fitted, the bare control's own molecules are among those that it is fitted to.
        free = ("agents", *(name for name in SHARED if name not in held))
        return SeriesCondition(
            given=sample, matched=match(sample, model, settings, free=free), dna=dna[sample]
        )

    found, skipped = each_condition(samples, condition_of, verb="counted")
    lengths_nm = {own.dna: own.given.known_length_nm or 0.0 for own in found}
    found.sort(
        key=lambda own: (
            lengths_nm[own.dna],
            own.concentration_um != 0,
            own.given.agent,
            own.concentration_um or 0,
        )
    )
    estimates = {
        key: intervals([Mean.of_quantity(key, own.matched.sample) for own in found]) for key in QUANTITIES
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


def _fitted_alone(numbers: SeriesNumbers, given: Model | Choice | None, work: Work) -> SeriesNumbers:
    conditions, problems = [], []
    for place, condition in enumerate(numbers.conditions):
        choice, part = (
            chosen(condition.given, given, kind=Parameters, free=["agents"]),
            work.part(place, len(numbers.conditions)),
        )
        try:
            found = fitted(condition.given, choice, ["agents"], numbers.settings, numbers.seed, part)
        except InputError as error:
            found = None
            problems.append(f"Not fitted. {error.without_flags}")
        agents = Estimate(found.best["agents"], *found.intervals["agents"]) if found else Estimate()
        conditions.append(replace(condition, fit=found, agents=agents))
    return replace(numbers, conditions=tuple(conditions), problems=tuple(problems))


def _fitted_jointly(numbers: SeriesNumbers, held: Collection[str], work: Work) -> SeriesNumbers:
    predictions: dict[tuple[str, str], Prediction] = {}
    fits, problems, agents = {}, list(numbers.problems), agents_of(numbers.conditions)
    for place, agent in enumerate(agents):
        by_length = by_dna(numbers.conditions, agent)
        own = [condition for conditions in by_length.values() for condition in conditions]
        try:
            fits[agent] = fit_jointly(
                own, agent, held, numbers.settings, numbers.seed, work.part(place, len(agents))
            )
        except InputError as error:
            problems.append(f"No joint fit{f' for {agent}' * bool(agent)}. {error.without_flags}")
            continue
        for dna, conditions in by_length.items():
            predictions[agent, dna] = predicted(fits[agent], conditions, numbers.settings, numbers.seed, work)
    return replace(numbers, fits=fits, predictions=predictions, problems=tuple(problems))
