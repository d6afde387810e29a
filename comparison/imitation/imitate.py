"""What to simulate so that a sample meets its like: the same DNA, loop rule, selection and microscope."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from common.errors import Code, InputError, without
from common.text import counted, left_out_text
from comparison.imitation.length_checks import (
    LENGTH_TOLERANCE,
    length_warnings,
    start_site_fractions,
    with_credible_length,
)
from comparison.imitation.resolve import Dna, chosen, resolve, with_preset_length
from comparison.imitation.select_molecules import AWAITING_REVIEW, selected
from comparison.imitation.subset import subset_text
from comparison.observables import DISTRIBUTIONS
from comparison.sample import Sample
from comparison.settings import CompareSettings, SavedChoices
from contours.contour import Floats
from contours.loop_rule import LoopRule
from imaging.footprints.tip_or_blur import pooled_optics
from imaging.render import Microscope
from imaging.settings import TraceSettings
from simulation.choice import Choice
from simulation.model import Model

DEFAULT_SETTINGS = CompareSettings()
_MANY_TOO_LONG = 0.05
_SECONDS_PER_PIXEL_OF_LENGTH = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Imitation:
    """All that is needed to see any model's shapes as a condition was seen. It holds no molecule."""

    dna: Dna
    rule: LoopRule
    follows_model: bool = False
    """Hand measurements have no rule of their own, so the model's closes their simulated loops."""
    include_review: bool = False
    """As the settings ask, or because no molecule is accepted."""
    microscope: Microscope | None = None
    """The typical one, if the simulation goes through it, as it does for molecules from scans."""
    optics: Floats = field(default_factory=lambda: np.empty((0, 4)))
    """If so, (k, 4): the `Optics` of each molecule that has a footprint."""
    trace_settings: TraceSettings | None = None
    nominal_length_nm: float | None = None
    traced_length_nm: float | None = None
    cutting_side_nm: float | None = None

    @property
    def is_seen(self) -> bool:
        return self.microscope is not None

    @property
    def by_footprints(self) -> bool:
        """Whether the quick renderer serves. Only the tracer can tell which molecules it would accept."""
        return self.include_review and len(self.optics) > 0

    @property
    def is_traced(self) -> bool:
        """Whether even a fit has to trace its simulations."""
        return self.is_seen and not self.by_footprints

    def rule_of(self, model: Model) -> LoopRule:
        return (
            replace(model.loop_rule, circumference=self.rule.circumference)
            if self.follows_model
            else self.rule
        )

    def lengths_of(self, model: Model) -> Floats | None:
        return None if self.dna.spread is None else self.dna.spread * model.length_nm

    def seconds_each(self, model: Model) -> float:
        """A rough cost on one core, without the tracer, for choosing sample sizes."""
        pixels = model.length_nm / float(np.median(self.optics[:, 0])) if self.by_footprints else 0.0
        # The box around a long molecule grows faster than its length.
        return model.seconds_each() + _SECONDS_PER_PIXEL_OF_LENGTH * pixels * (1 + pixels / 1000)


@dataclass(frozen=True, eq=False, kw_only=True)
class Match:
    """`observe(parameters, imitation)` gives the counterpart of `sample`."""

    sample: Sample
    """The molecules that are compared, measured by `rule`."""
    parameters: Model
    imitation: Imitation
    subset: str = ""
    """Which molecules were asked for, if not all."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def as_given(cls, sample: Sample, model: Model, rule: LoopRule | None = None) -> "Match":
        """The model's own DNA and ideal lines, whatever the sample says. By default, its own rule too."""
        text = f"a length of {model.length_nm:.0f} nm"
        dna = Dna(length_nm=model.length_nm, length_text=text, model_lp_nm=model.model_lp_nm)
        imitation = Imitation(dna=dna, rule=rule or model.loop_rule, follows_model=rule is None)
        return cls(sample=sample, parameters=model, imitation=imitation)

    @property
    def rule(self) -> LoopRule:
        return self.imitation.rule

    @property
    def text(self) -> str:
        """What DNA is simulated, and how it is seen."""
        seen = ", as the microscope sees it" * self.imitation.is_seen
        only = self.subset and f", against only the {self.subset}"
        return f"{self.imitation.dna.text(self.parameters)}{seen}{self.parameters.caveat}{only}"

    def at(self, **values: Any) -> Model:
        """The model with other values, on the same DNA."""
        return self.imitation.dna.given_to(self.parameters, **values)


def rule_for(sample: Sample, parameters: Model, settings: CompareSettings = DEFAULT_SETTINGS) -> LoopRule:
    """The sample's own rule; for hand measurements, which have none, the parameters'."""
    traced = _is_traced(sample)
    rule = sample.rule or (LoopRule() if traced else parameters.loop_rule)
    can_change = traced or sample.rule is None
    if settings.circumference != "sample" and can_change:
        return replace(rule, circumference=settings.circumference)
    return rule


def match(
    sample: Sample,
    given: Model | Choice | None = None,
    settings: CompareSettings | None = None,
    *,
    free: Collection[str] = (),
) -> Match:
    """The way into every analysis. What is `free` is about to be varied, so nothing else may set it.

    Raises InputError if the sample has nothing to compare, or a length that cannot be simulated.
    """
    settings, choice = settings or sample.saved.settings, chosen(sample, given, free=free)
    sample = with_credible_length(with_preset_length(sample, choice.model))
    rule, include_review = rule_for(sample, choice.model, settings), settings.include_review
    if sample.awaiting_review and not sample.size and not (include_review and sample.footprints is not None):
        include_review = True
        sample = sample.warned("No molecule is accepted yet, so this comparison is provisional.")
    own = selected(sample, rule=rule, include_review=include_review, subset=settings)
    if not own.size:
        raise InputError(_nothing_to_compare(own), subject=sample.name)
    own, dna = resolve(own, choice, settings, free)
    own, is_seen = _with_fractional_start_sites(own), settings.microscope and own.microscope is not None
    model = dna.given_to(choice.model.with_load(0) if choice.model.load in free else choice.model)
    imitation = Imitation(
        dna=dna,
        rule=rule,
        follows_model=not (sample.rule or _is_traced(sample)),
        include_review=include_review,
        microscope=own.microscope if is_seen else None,
        trace_settings=own.trace_settings,
        nominal_length_nm=own.nominal_length_nm,
        traced_length_nm=own.traced_length_nm,
        cutting_side_nm=own.cutting_side_nm,
    )
    if settings.microscope and own.footprints:
        end_blur = own.control.end_blur if own.control else 0.0
        imitation = replace(imitation, optics=pooled_optics(own.footprints, end_blur))
    is_control = dna.method == "control"
    warnings = (
        *own.warnings,
        *unstated_warnings(sample, choice, free),
        *length_warnings(
            own, *((dna.length_nm, "") if is_control else (own.nominal_length_nm, settings.match_length))
        ),
        *_unseen_warnings(own, settings),
        *_circumference_warnings(own, rule, settings),
        *_hand_circumference_warnings(sample, settings),
        *_oversize_warnings(own, model.length_nm),
        *model_warnings(model, rule, dna, sample.saved),
    )
    return Match(
        sample=own,
        parameters=model,
        imitation=imitation,
        subset=subset_text(settings),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def unstated_warnings(sample: Sample, choice: Choice, free: Collection[str] = ()) -> list[str]:
    if choice.model.load in (*choice.stated, *free, None):
        return []
    if sample.is_bare:
        return ["No number of agents was given and the condition names no agent, so bare DNA was simulated."]
    return [
        f"No number of agents was given, so the default of {choice.model.loaded} was simulated. It was not "
        "fitted either, so a difference says nothing against the model: fit the agents first."
    ]


def _is_traced(sample: Sample) -> bool:
    return bool(sample.contours or (sample.awaiting_review and sample.awaiting_review.contours))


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


def model_warnings(model: Model, rule: LoopRule, dna: Dna, saved: SavedChoices) -> list[str]:
    """An L_P that was converted from a measured P, or fitted, is not a P typed by mistake."""
    warnings = model.warnings(rule=rule)
    is_converted = any(math.isclose(nm, model.model_lp_nm, abs_tol=1e-3) for nm in saved.converted_lp_nm)
    if is_converted or dna.stiffness_from != "stated":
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
