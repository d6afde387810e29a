"""The length and stiffness of the DNA itself, taken from a project's bare control.

Dry DNA is often shorter than 0.34 nm a base pair, and stiffer than the model's default. A fit would put both
down to the agents.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from common.concentration import concentration_in, micromolar
from common.errors import InputError
from comparison.imitation.select_molecules import with_whole_molecules
from comparison.sample import Control, Sample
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
