"""The length and stiffness of the DNA itself, taken from a project's bare control.

Dry DNA is often shorter than 0.34 nm a base pair, and stiffer than the model's default. A fit would put both
down to the agents.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc

from common.concentration import concentration_in, micromolar
from common.errors import Code, InputError, Notice
from common.text import counted
from comparison.imitation.length_checks import with_credible_length
from comparison.imitation.select_molecules import with_whole_molecules, without_stray_particles
from comparison.sample import Control, Sample
from contours.contour import Floats
from contours.measures import Kind
from imaging.footprints.measures import FootprintTable, Optics
from imaging.footprints.tip_or_blur import pooled_optics, shown_end_blur
from project.records import Condition

_FEWEST_MOLECULES = 20
_FEWEST_LONG, _LEAST_DNA_NM = 8, 6000.0
"""A few long molecules show the stiffness as well as many short ones."""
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
_MANY_WITH_PARTICLES = 0.1
_TRACING_SPREAD = 0.05
"""Molecules of one length are traced to within this share of it."""
_SPREAD_QUANTILES, _SPREAD_STEP, _SPREAD_ENDS = 50, 0.04, (0.4, 1.5)
_FEWEST_IN_A_SCAN = 10
_SCANS_DIFFER_P = 0.02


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
    for candidate in candidates:
        control, doubt = control_from(candidate)
        if control:
            doubts = [f"The control “{candidate.name}” {doubt}."] if doubt else []
            return replace(sample, control=control).warned(*doubts)
        if doubt:
            text = f"The control “{candidate.name}” is not used, as it {doubt}."
            sample = sample.warned(Notice(text, Code.CONTROL_NOT_USED))
    return replace(sample, control=None)


@lru_cache(maxsize=4)  # Every condition asks, and in the window so does every edit.
def control_from(sample: Sample) -> tuple[Control | None, str]:
    """From a bare condition, unless its molecules are too few or too folded; and what is wrong with it."""
    from contours.persistence import persistence_length

    if sample.measures is None or not (sample.microscope or sample.footprints):
        return None, ""
    sample = with_credible_length(sample)
    assert sample.measures is not None
    # Only the floppiest are left to review, and the rest alone would seem too stiff.
    whole = without_stray_particles(with_whole_molecules(sample), is_control=True)
    whole = whole.rows(~whole.measures.is_kind(Kind.CIRCULAR)) if whole.measures is not None else whole
    accepted = sample.rows(~sample.measures.is_kind(Kind.CIRCULAR))
    clean = accepted.rows(~accepted.carries_particle) if whole.with_particles else accepted
    found = sample.size + (sample.awaiting_review.size if sample.awaiting_review else 0)
    if found >= _FEWEST_MOLECULES and sample.size < _LEAST_SHARE_TRACED * found:
        return (
            None,
            f"does not look bare: only {sample.size:,} of its {found:,} molecules could be traced for sure",
        )
    is_long = clean.size >= _FEWEST_LONG and clean.lengths_nm.sum() >= _LEAST_DNA_NM
    if clean.size < _FEWEST_MOLECULES and not is_long:
        return None, f"has {counted(clean.size, 'accepted linear molecule')}, and needs {_FEWEST_MOLECULES}"
    try:
        stiffness = persistence_length(whole.routed.contours)
    except InputError:
        return None, "is too short for its stiffness to be measured"
    if stiffness.p_nm < _FLOPPIEST_P_NM:
        return (
            None,
            f"does not look bare: it bends as if P were {stiffness.p_nm:.0f} nm, where bare DNA has about 50",
        )
    if not np.isfinite(stiffness.high_nm) or stiffness.warnings:
        return None, "does not look bare: it does not bend as a worm-like chain does"
    median_nm = float(np.median(clean.lengths_nm))
    length_nm = median_nm + beyond_traces_nm(clean)
    ratio = length_nm / sample.nominal_length_nm if sample.nominal_length_nm else None
    scatter = np.median(np.abs(clean.lengths_nm / median_nm - 1))
    is_likely = ratio is not None and _LENGTH_RATIOS[0] < ratio < _LENGTH_RATIOS[1]
    sampling_error = float(np.log(stiffness.high_nm / stiffness.low_nm) / (2 * 1.96))
    carrying = whole.with_particles.size if whole.with_particles else int(whole.carries_particle.sum())
    total = whole.size + (carrying if whole.with_particles else 0)
    control = Control(
        name=sample.name,
        molecules=clean.size,
        length_ratio=ratio if is_likely else None,
        length_error=math.hypot(_MEDIAN_ERROR * scatter / math.sqrt(clean.size), _TRACING_ERRORS[0]),
        model_lp_nm=round(stiffness.model_lp_nm, 1),
        lp_error=math.hypot(sampling_error, _TRACING_ERRORS[1], _between_scans(whole.routed, sampling_error)),
        end_blur=shown_end_blur(whole.footprints) if whole.footprints else 0.0,
        length_nm=length_nm,
        spread=_spread(whole.lengths_nm / median_nm),
        particle_share=carrying / total,
        sample=replace(whole, control=None, fit_slot=None, with_particles=None),
    )
    is_dirty = control.particle_share > _MANY_WITH_PARTICLES
    return control, f"does not look bare: {carrying:,} of its {total:,} molecules carry a particle" * is_dirty


def _spread(shares: Floats) -> tuple[float, ...]:
    """Quantiles, in an order of which any stretch is fair. Rounding lets many be simulated together."""
    quantiles = np.quantile(shares, (np.arange(_SPREAD_QUANTILES) + 0.5) / _SPREAD_QUANTILES).clip(
        *_SPREAD_ENDS
    )
    if quantiles.std() < _TRACING_SPREAD:
        return ()
    rounded = 1 + _SPREAD_STEP * np.round((quantiles - 1) / _SPREAD_STEP)
    return tuple(np.random.default_rng(0).permutation(rounded).round(3).tolist())


def _between_scans(sample: Sample, sampling_error: float) -> float:
    """The standard deviation of ln P from scan to scan, where it is more than their few molecules explain."""
    from contours.persistence import persistence_length

    scans = np.array(sample.scans)
    parts = [
        sample.rows(scans == name)
        for name, number in Counter(sample.scans).items()
        if number >= _FEWEST_IN_A_SCAN
    ]
    try:
        logs = np.log([persistence_length(part.contours, interval=False).p_nm for part in parts])
    except InputError:
        return 0.0
    if len(parts) < 2 or not np.isfinite(logs).all():
        return 0.0
    variances = sampling_error**2 * sample.size / np.array([part.size for part in parts])
    squares = ((logs - np.average(logs, weights=1 / variances)) ** 2 / variances).sum()
    is_real = chdtrc(len(parts) - 1, squares) < _SCANS_DIFFER_P
    return math.sqrt(max(0, logs.var(ddof=1) - variances.mean())) if is_real else 0.0


def beyond_traces_nm(sample: Sample) -> float:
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
