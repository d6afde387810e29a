"""The length and stiffness of the DNA itself, taken from a project's bare control.

Dry DNA is often shorter than 0.34 nm a base pair, and stiffer than the model's default. A fit would put both
down to the agents.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from common.concentration import concentration_in, micromolar
from common.errors import InputError
from comparison.matching.select_molecules import with_whole_molecules
from comparison.sample import Sample
from contours.measures import Kind
from imaging.footprints.measures import FootprintTable, Optics
from imaging.footprints.tip_or_blur import pooled_optics, shown_end_blur
from project.records import Condition

_FEWEST_MOLECULES = 20
_LEAST_SHARE_TRACED = 0.5
"""A condition that is mostly tangles is not bare DNA, whatever it is called."""
_FLOPPIEST_P_NM = 18.0
"""DNA that bends more than this has something bound to it."""
_SPAN_PER_LENGTH = 0.75
"""A curved strand's span grows by about this share of what is added at its ends."""
_MOST_DRAWN = 200
_LENGTH_RATIOS = (0.65, 1.2)
"""Beyond these, the scale or the stated length is wrong."""
_MEDIAN_ERROR = 1.253 * 1.4826
"""The standard error of a median, in median absolute deviations over √N."""
_TRACING_ERRORS = (0.01, 0.05)
"""What tracing itself may get wrong of a length and of P, however many molecules there are."""


@dataclass(frozen=True, kw_only=True)
class Control:
    """Errors are standard errors, as shares of their values."""

    name: str
    molecules: int
    length_ratio: float | None
    """The traced length over the nominal. None if the control's is not stated."""
    length_error: float
    model_lp_nm: float | None
    lp_error: float
    end_blur: float = 0.0
    """What its strands' ends show of the microscope, as in `Optics`."""

    @property
    def text(self) -> str:
        taken = []
        if self.length_ratio:
            taken.append(f"its length ({self.length_ratio:.1%} ± {self.length_error:.1%} of the nominal)")
        if lp_nm := self.model_lp_nm:
            p_text = f"P = {lp_nm / 2:.0f} ± {lp_nm / 2 * self.lp_error:.0f} nm"
            taken.append(f"its stiffness ({p_text}, so L_P = {lp_nm:.0f} nm)")
        source = f"the {self.molecules:,} molecules of the bare control “{self.name}”"
        return f"The DNA takes {' and '.join(taken)} from {source}."


def control_conditions(conditions: Sequence[Condition], of: Condition) -> list[Condition]:
    """Those that may be the control for `of`: those of the same length first."""

    def is_called_bare(condition: Condition) -> bool:
        named = "" if condition.agent else concentration_in(condition.name)
        return micromolar(condition.concentration or named) == 0

    found = [condition for condition in conditions if is_called_bare(condition)]
    unnamed = [condition for condition in conditions if not (condition.agent or condition.concentration)]
    if not found and len(unnamed) == 1 < len(conditions):  # Every other condition names its agent.
        found = unnamed
    found = [condition for condition in found if not condition.is_circular]
    return sorted(found, key=lambda other: (other.length_bp != of.length_bp, other.name))


def with_control(sample: Sample, candidates: Iterable[Sample]) -> Sample:
    """`candidates` are the samples of `control_conditions`. The first that can be measured is taken."""
    return replace(sample, control=next(filter(None, map(_control_from, candidates)), None))


def beside_chosen(sample: Sample, *, length: bool = False, stiffness: bool = False) -> Sample:
    """With only as much of its control as does not overrule a `length` or `stiffness` that was chosen."""
    control = sample.control
    if control and length:
        control = replace(control, length_ratio=None, length_error=0.0)
    if control and stiffness:
        control = replace(control, model_lp_nm=None, lp_error=0.0)
    return replace(
        sample, control=control if control and (control.length_ratio or control.model_lp_nm) else None
    )


def _control_from(sample: Sample) -> Control | None:
    """From a bare condition's accepted molecules. None if they are too few to trust."""
    from contours.persistence import persistence_length

    waiting = sample.awaiting_review.size if sample.awaiting_review else 0
    if sample.measures is None or sample.microscope is None:
        return None
    lengths_nm = sample.measures.length_nm[~sample.measures.is_kind(Kind.CIRCULAR)]
    if len(lengths_nm) < max(_FEWEST_MOLECULES, _LEAST_SHARE_TRACED * (sample.size + waiting)):
        return None
    # Only the floppiest are left to review, and the rest alone would seem too stiff.
    whole = with_whole_molecules(sample)
    try:
        stiffness = persistence_length(whole.resolved.contours)
    except InputError:
        return None
    if not np.isfinite(stiffness.high_nm) or stiffness.warnings or stiffness.p_nm < _FLOPPIEST_P_NM:
        return None
    median_nm = float(np.median(lengths_nm))
    ratio = (
        (median_nm + _beyond_traces_nm(sample)) / sample.nominal_length_nm
        if sample.nominal_length_nm
        else None
    )
    scatter = np.median(np.abs(lengths_nm / median_nm - 1))
    is_likely = ratio is not None and _LENGTH_RATIOS[0] < ratio < _LENGTH_RATIOS[1]
    return Control(
        name=sample.name,
        molecules=len(lengths_nm),
        length_ratio=ratio if is_likely else None,
        length_error=is_likely
        * float(np.hypot(_MEDIAN_ERROR * scatter / np.sqrt(len(lengths_nm)), _TRACING_ERRORS[0])),
        model_lp_nm=round(stiffness.model_lp_nm, 1),
        lp_error=float(
            np.hypot(np.log(stiffness.high_nm / stiffness.low_nm) / (2 * 1.96), _TRACING_ERRORS[1])
        ),
        end_blur=shown_end_blur(whole.footprints) if whole.footprints else 0.0,
    )


def _beyond_traces_nm(sample: Sample) -> float:
    """How much longer than its trace a molecule must be for the renderer to give it its footprint.

    Where ends fade, the tracer stops short of them, and the renderer would then shorten them again.
    """
    from imaging.footprints.of_lines import footprint_of_contour

    if sample.footprints is None or not sample.footprints.known.any():
        return 0.0
    known = sample.rows(sample.footprints.known)
    pairs = zip(known.contours[:_MOST_DRAWN], pooled_optics(sample.footprints), strict=False)
    drawn = FootprintTable.of([footprint_of_contour(contour, Optics(*optics)) for contour, optics in pairs])
    spans_nm = sample.footprints["span_nm"][sample.footprints.known][:_MOST_DRAWN]
    return float(np.nanmedian(spans_nm - drawn["span_nm"])) / _SPAN_PER_LENGTH
