"""What to simulate so that a sample meets its like: the same length, loop rule and circumference."""

from dataclasses import dataclass, replace

import numpy as np

from comparison.lengths import LENGTH_TOLERANCE, LengthMatch, at_length, match_length
from comparison.observables import DISTRIBUTIONS
from comparison.sample import Sample
from comparison.selection import AWAITING_REVIEW, selected
from comparison.settings import CompareSettings
from comparison.wording import counted, left_out_text
from contours.contour import Floats
from contours.rule import LoopRule
from resources.errors import InputError
from simulation.parameters import Parameters

DEFAULT_SETTINGS = CompareSettings()
_MANY_TOO_LONG = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class Match:
    """Simulate `parameters` with `rule` and `lengths_nm` to get the counterpart of `sample`."""

    sample: Sample
    """The molecules that are compared, measured by `rule`."""
    parameters: Parameters
    rule: LoopRule
    length: LengthMatch
    warnings: tuple[str, ...] = ()
    include_review: bool = False
    """As the settings ask, or because no molecule is accepted."""

    @property
    def lengths_nm(self) -> Floats | None:
        return self.length.lengths_nm


def rule_for(
    sample: Sample, parameters: Parameters, settings: CompareSettings = DEFAULT_SETTINGS
) -> LoopRule:
    """The sample's own rule; for hand measurements, which have none, the parameters'."""
    traced = bool(sample.contours or (sample.awaiting_review and sample.awaiting_review.contours))
    rule = sample.rule or (LoopRule() if traced else parameters.loop_rule)
    can_change = traced or sample.rule is None
    if settings.circumference != "sample" and can_change:
        return replace(rule, circumference=settings.circumference)
    return rule


def match(sample: Sample, parameters: Parameters, settings: CompareSettings = DEFAULT_SETTINGS) -> Match:
    """Raises InputError if the sample has nothing to compare, or a length that cannot be simulated."""
    rule = rule_for(sample, parameters, settings)
    include_review = settings.include_review
    if sample.awaiting_review and not sample.size and not include_review:
        include_review = True
        sample = sample.warned("No molecule is accepted yet, so this comparison is provisional.")
    chosen = selected(sample, rule=rule, include_review=include_review)
    if not chosen.size:
        raise InputError(_nothing_to_compare(chosen))
    length = match_length(chosen, parameters, settings.match_length)
    matched = at_length(parameters, length)
    chosen = _with_fractional_start_sites(chosen)
    warnings = (
        *chosen.warnings,
        *length.warnings,
        *_circumference_warnings(chosen, rule, settings),
        *_hand_circumference_warnings(sample, settings),
        *_oversize_warnings(chosen, matched.length_nm),
        *matched.warnings(rule=rule),
    )
    return Match(
        sample=chosen,
        parameters=matched,
        rule=rule,
        length=length,
        warnings=warnings,
        include_review=include_review,
    )


def _with_fractional_start_sites(sample: Sample) -> Sample:
    """A table of start sites in nm may learn its DNA's length only after it is read, as from a preset."""
    columns, length_nm = sample.columns, sample.nominal_length_nm
    if length_nm is None or "start_site_nm" not in columns or "start_site_fraction" in columns:
        return sample
    fractions = np.asarray(columns["start_site_nm"], float) / length_nm
    return replace(sample, columns={**columns, "start_site_fraction": fractions}).warned(
        "Fractional start sites are those in nm over the nominal length."
    )


def _nothing_to_compare(sample: Sample) -> str:
    if not sample.left_out:
        return " ".join([f"{sample.name}: there are no molecules to compare.", *sample.warnings])
    advice = [one for one in sample.warnings if AWAITING_REVIEW not in one]
    if AWAITING_REVIEW in sample.left_out:
        advice.append("Review the molecules, or include those awaiting review in the comparison.")
    return " ".join([f"{sample.name}: no molecules to compare; {left_out_text(sample.left_out)}.", *advice])


def _hand_circumference_warnings(sample: Sample, settings: CompareSettings) -> list[str]:
    has_loops = len(DISTRIBUTIONS["circumference_nm"].values(sample))
    if sample.rule or sample.contours or not has_loops or settings.circumference != "sample":
        return []
    return [
        "Simulated circumferences are arc lengths, as in the paper. If the table's come from diameters "
        "(π × d), set the circumference to diameters for one definition on both sides."
    ]


def _oversize_warnings(sample: Sample, length_nm: float) -> list[str]:
    """Where a table has no lengths to check, its loops may still betray a wrong length or unit."""
    sizes_nm = sample.columns.get("circumference_nm", ())
    too_long = sum(one > (1 + LENGTH_TOLERANCE) * length_nm for one in sizes_nm)
    if too_long <= _MANY_TOO_LONG * len(sizes_nm):
        return []
    return [
        f"{too_long:,} of {counted(len(sizes_nm), 'loop')} are longer than the {length_nm:.0f} nm of DNA "
        "simulated. Check the DNA length, the unit, and whether the sizes are diameters or circumferences."
    ]


def _circumference_warnings(sample: Sample, rule: LoopRule, settings: CompareSettings) -> list[str]:
    if settings.circumference not in ("sample", rule.circumference):
        return [
            f"The table has no contours to measure again, so circumferences stay by {rule.circumference}."
        ]
    drawn = sum(marks.diameters is not None for marks in sample.marks)
    if drawn and rule.circumference == "arc":
        return [
            f"Diameters were drawn on {counted(drawn, 'loop')}, but the other circumferences on both "
            "sides are arc lengths. Set the circumference to diameters for one definition throughout."
        ]
    return []
