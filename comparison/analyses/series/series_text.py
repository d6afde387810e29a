"""A series in words: what was found, what to beware of, and the methods."""

import math
from collections.abc import Iterator

from common.text import counted, listed, p_text
from common.version import __version__
from comparison.analyses.series.conditions import SeriesCondition, agents_of, by_dna
from comparison.analyses.series.joint_fit import HALF_SATURATION, RESAMPLES, SATURATION, JointFit
from comparison.analyses.series.numbers import SeriesNumbers
from comparison.observables.quantities import COMPACTION, LOOP_SIZE, LOOPED
from comparison.report.methods_text import changed_settings
from comparison.report.numbers import estimate_text, gathered, names_text, number_text
from comparison.stats.estimates import Estimate
from comparison.stats.permutation_tests import holm
from comparison.stats.results import LEVEL
from simulation.parameters import CITATION

_LABELS = {
    SATURATION: ("agents per site at saturation", ""),
    HALF_SATURATION: ("half-saturation", " µM"),
    "bend_rad": ("bend angle", "°"),
    "model_lp_nm": ("L_P", " nm"),
}
_WORTH_TELLING = 0.1
_MISSES = {
    LOOPED: "{:.0%} looped ({:.0%} measured)",
    LOOP_SIZE: "loops of {:.0f} nm ({:.0f} measured)",
    COMPACTION: "a gyration radius of {:.0f} nm ({:.0f} measured)",
}


def findings(numbers: SeriesNumbers) -> tuple[str, ...]:
    molecules = sum(condition.matched.sample.size for condition in numbers.conditions)
    found = [f"{counted(molecules, 'molecule')} in {counted(len(numbers.conditions), 'condition')}."]
    for agent in agents_of(numbers.conditions):
        found += [_trend(dna, agent, own) for dna, own in by_dna(numbers.conditions, agent).items()]
        if fit := numbers.fits.get(agent):
            found += [goodness_text(fit), *_misses(numbers, fit), values_text(fit)]
    return tuple(filter(None, found))


def _trend(dna: str, agent: str, conditions: list[SeriesCondition]) -> str:
    known = [condition for condition in conditions if not math.isnan(condition.estimates[LOOPED].value)]
    if len(known) < 2:
        return ""
    shares = listed([f"{condition.estimates[LOOPED].value:.0%}" for condition in known])
    amounts = listed([f"{condition.concentration_um:g}" for condition in known])
    return f"DNA of {dna} is {shares} looped at {amounts} µM {agent}".rstrip() + "."


def goodness_text(fit: JointFit) -> str:
    of = f" of {fit.agent}" * bool(fit.agent)
    p = p_text(fit.goodness_p, RESAMPLES)
    test = f"deviance {fit.deviance:.0f} where {fit.expected_deviance:.0f} is expected, {p}"
    if fit.is_misfit:
        return f"One model with one binding curve does not explain the series{of} ({test})."
    return f"No departure from one model with one binding curve was detected in the series{of} ({test})."


def values_text(fit: JointFit) -> str:
    parts = []
    for name, (label, unit) in _LABELS.items():
        estimate = fit.estimates[name]
        shown = Estimate(*map(math.degrees, estimate)) if name == "bend_rad" else estimate
        parts.append(f"{label} {estimate_text(shown, unit=unit)}{', held' * (name not in fit.intervals)}")
    opening = "The nearest that it comes" if fit.is_misfit else "Joint fit"
    p_nm = number_text(fit.best["model_lp_nm"] / 2)
    return f"{opening}, with 95% intervals: {'; '.join(parts)}, or P = {p_nm} nm as AFM papers quote it."


def _misses(numbers: SeriesNumbers, fit: JointFit) -> Iterator[str]:
    """Each condition that is missed beyond chance, with the means that are furthest off."""
    adjusted = holm(list(fit.condition_p.values()))
    for condition, p in zip(fit.condition_p, adjusted, strict=True):
        if not fit.is_misfit or p >= LEVEL:
            continue
        gaps = []
        for key, wording in _MISSES.items():
            measured, predicted = condition.estimates[key], numbers.predicted(condition, key, fit)
            is_outside = predicted < measured.low or predicted > measured.high
            if is_outside and abs(predicted - measured.value) > _WORTH_TELLING * measured.value:
                gaps.append(wording.format(predicted, measured.value))
        how = f"it predicts {listed(gaps)}" if gaps else "the means agree, but not the kinds or the spread"
        yield f"It misses “{condition.name}”: {how}."


def warnings(numbers: SeriesNumbers) -> tuple[str, ...]:
    own = {condition.name: _own_warnings(numbers, condition) for condition in numbers.conditions}
    of_fits = [text for fit in numbers.fits.values() for text in _fit_warnings(fit)]
    skipped = [f"Left out. {reason}" for reason in numbers.skipped.values()]
    return (*skipped, *_placing_warnings(numbers), *of_fits, *numbers.problems, *gathered(own))


def _own_warnings(numbers: SeriesNumbers, condition: SeriesCondition) -> tuple[str, ...]:
    """Those about the simulation, only if there was one."""
    if condition.fit:
        return condition.fit.warnings
    return condition.matched.warnings if numbers.fit_of(condition) else condition.matched.sample.warnings


def _placing_warnings(numbers: SeriesNumbers) -> Iterator[str]:
    unplaced = [condition for condition in numbers.conditions if condition.concentration_um is None]
    if unplaced:
        typed = [f"“{text}”" for text in dict.fromkeys(own.given.concentration for own in unplaced) if text]
        unread = f" {listed(typed[:4])} cannot be read as one." if typed else ""
        yield (
            "Without a molar concentration, and so in the table alone: "
            f"{names_text([own.name for own in unplaced])}.{unread} Give each with its unit, such as 200 nM "
            "or 0.2 µM, or 0 for bare DNA."
        )
    if guessed := [own.name for own in numbers.conditions if not own.given.nominal_length_nm]:
        yield (
            f"Without a DNA length, and so grouped by measured length: {names_text(guessed)}. "
            "Tangled molecules trace short, so give the length."
        )
    if uncounted := [own.name for own in numbers.conditions if math.isnan(own.estimates[LOOPED].value)]:
        yield f"No looped share, as the table does not give every molecule's kind: {names_text(uncounted)}."


def _fit_warnings(fit: JointFit) -> Iterator[str]:
    if fit.is_misfit:
        yield (
            "The joint fit's values are no measurements, as the model does not explain the series. Their "
            f"intervals are {fit.widening**0.5:.1f} times as wide as counting alone would make them, "
            "which does not make up for a wrong model."
        )
    if fit.at_limit:
        yield (
            f"The series does not bound the {listed([_LABELS[name][0] for name in fit.at_limit])} "
            "on both sides: an interval ends where the search does."
        )


def methods(numbers: SeriesNumbers) -> str:
    samples = [condition.matched.sample for condition in numbers.conditions]
    sentences = [
        f"The series was analysed with bindbend {__version__}. Shares have Wilson intervals and means have t "
        "intervals, at 95%."
    ]
    if any(sample.scans for sample in samples):
        sentences.append("They were widened wherever leaving out each scan in turn showed more scatter.")
    if any(sample.footprints is not None for sample in samples):
        sentences.append(
            "Molecules whose route could not be resolved counted as looped, and gyration radii are those of "
            "the molecules' footprints."
        )
    if any(condition.fit for condition in numbers.conditions):
        sentences.append(
            f"The number of agents in the bind-and-bend model ({CITATION}) was fitted to each condition "
            f"alone (seed {numbers.seed}){numbers.model.caveat}."
        )
        sentences += (
            f"“{own.name}” was simulated at {own.fit.match.text}." for own in numbers.conditions if own.fit
        )
    if numbers.fits:
        seen = any(condition.matched.imitation.is_seen for condition in numbers.conditions)
        sentences.append(
            "All conditions were then fitted at once, by the least multinomial deviance from simulations"
            f"{' rendered with the optics of their scans' * seen}, with one bend angle, one L_P, and a "
            "Langmuir curve from concentration to agents per site. Intervals are from the profile of the "
            f"deviance, and the goodness of fit from {RESAMPLES} samples drawn from the fitted model."
        )
        sentences += dict.fromkeys(sample.control.text for sample in samples if sample.control)
        sentences += [f"{goodness_text(fit)} {values_text(fit)}" for fit in numbers.fits.values()]
    groups = {
        "parameters": numbers.model,
        "loop_rule": numbers.conditions[0].matched.rule,
        "settings": numbers.settings,
    }
    return " ".join(
        [*sentences, changed_settings({**groups, "trace_settings": samples[0].trace_settings}, samples)]
    )
