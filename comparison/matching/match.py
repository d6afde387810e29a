"""What to simulate so that a sample meets its like: the same length, loop rule and circumference."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from common.errors import Code, InputError, without
from common.text import counted, left_out_text
from comparison.matching.bare_control import beside_chosen
from comparison.matching.length import LENGTH_TOLERANCE, LengthMatch, match_length, start_site_fractions
from comparison.matching.select_molecules import AWAITING_REVIEW, selected
from comparison.observables import DISTRIBUTIONS
from comparison.sample import Sample
from comparison.settings import CompareSettings
from contours.contour import Floats
from contours.loop_rule import LoopRule
from imaging.footprints.tip_or_blur import pooled_optics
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
    is_seen: bool = False
    """Whether the simulation goes through the microscope, as it does for molecules from scans."""
    optics: Floats = field(default_factory=lambda: np.empty((0, 4)))
    """If so, (k, 4): the `Optics` of each molecule that has a footprint."""

    @property
    def text(self) -> str:
        """What the DNA is simulated at, and how it is seen."""
        lp_nm = self.sample.control and self.sample.control.model_lp_nm
        stiffness = f", with the bare control's L_P of {lp_nm:.0f} nm" if lp_nm else ""
        return f"{self.length.text}{stiffness}{', as the microscope sees it' * self.is_seen}"

    @property
    def by_footprints(self) -> bool:
        """Whether the quick renderer serves. Only the tracer can tell which molecules it would accept."""
        return self.include_review and len(self.optics) > 0

    @property
    def is_traced(self) -> bool:
        """Whether even a fit has to trace its simulations."""
        return self.is_seen and not self.by_footprints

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
    if sample.awaiting_review and not sample.size and not (include_review and sample.footprints is not None):
        include_review = True
        sample = sample.warned("No molecule is accepted yet, so this comparison is provisional.")
    chosen = selected(sample, rule=rule, include_review=include_review)
    if not chosen.size:
        raise InputError(_nothing_to_compare(chosen), subject=sample.name)
    chosen, parameters = _with_control(chosen, parameters, settings)
    is_seen = settings.microscope and chosen.microscope is not None
    length = match_length(chosen, parameters, settings.match_length)
    matched = length.applied_to(parameters)
    chosen = _with_fractional_start_sites(chosen)
    vouched_lp_nm = (*sample.saved.converted_lp_nm, (chosen.control and chosen.control.model_lp_nm) or 0)
    warnings = (
        *chosen.warnings,
        *length.warnings,
        *_unseen_warnings(chosen, settings),
        *_circumference_warnings(chosen, rule, settings),
        *_hand_circumference_warnings(sample, settings),
        *_oversize_warnings(chosen, matched.length_nm),
        *model_warnings(matched, rule, vouched_lp_nm),
    )
    end_blur = chosen.control.end_blur if chosen.control else 0.0
    return Match(
        sample=chosen,
        parameters=matched,
        rule=rule,
        length=length,
        warnings=warnings,
        include_review=include_review,
        is_seen=is_seen,
        optics=pooled_optics(chosen.footprints, end_blur)
        if is_seen and chosen.footprints
        else np.empty((0, 4)),
    )


def _with_control(
    sample: Sample, parameters: Parameters, settings: CompareSettings
) -> tuple[Sample, Parameters]:
    """The sample keeps as much of its control as is used. A length or L_P that was chosen comes first."""
    if not (sample.control and settings.use_control):
        return replace(sample, control=None), parameters
    sample = beside_chosen(
        sample,
        length=settings.match_length != "nominal" or not sample.nominal_length_nm,
        stiffness=parameters.model_lp_nm not in (Parameters().model_lp_nm, sample.control.model_lp_nm),
    )
    lp_nm = sample.control and sample.control.model_lp_nm
    return sample, replace(parameters, model_lp_nm=lp_nm) if lp_nm else parameters


def _unseen_warnings(sample: Sample, settings: CompareSettings) -> list[str]:
    if sample.microscope is None or settings.microscope:
        return []
    return [
        "These molecules come from scans, but meet the model's ideal lines. The tip and the tracer hide "
        "tight loops, so a true model may be rejected, and a fit finds too few agents."
    ]


def _with_fractional_start_sites(sample: Sample) -> Sample:
    """A table of start sites in nm may learn its DNA's length only after it is read, as from a preset."""
    columns, length_nm = sample.columns, sample.nominal_length_nm
    if length_nm is None or "start_site_nm" not in columns or "start_site_fraction" in columns:
        return sample
    sites_nm = np.asarray(columns["start_site_nm"], float)
    fractions, notes = start_site_fractions(sites_nm, length_nm, "those in nm")
    return replace(sample, columns={**columns, "start_site_fraction": fractions}).warned(*notes)


def model_warnings(parameters: Parameters, rule: LoopRule, converted_lp_nm: Iterable[float]) -> list[str]:
    """An L_P that was converted from a measured P, or fitted, is not a P typed by mistake."""
    warnings = parameters.warnings(rule=rule)
    if any(math.isclose(lp_nm, parameters.model_lp_nm, abs_tol=1e-3) for lp_nm in converted_lp_nm):
        return list(without(warnings, Code.MODEL_LP_CONVENTION))
    return warnings


def _nothing_to_compare(sample: Sample) -> str:
    if not sample.left_out:
        return " ".join(["there are no molecules to compare.", *sample.warnings])
    advice = list(without(sample.warnings, Code.AWAITING_REVIEW))
    if AWAITING_REVIEW in sample.left_out:
        advice.append("Review the molecules, or count those still to review.")
    return " ".join([f"no molecules to compare; {left_out_text(sample.left_out)}.", *advice])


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
    too_long = sum(size_nm > (1 + LENGTH_TOLERANCE) * length_nm for size_nm in sizes_nm)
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
