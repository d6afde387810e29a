"""The authors' outlines as footprints, and their bare DNA as the control of the rest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import pdist

from comparison.imitation.bare_control import beyond_traces_nm, control_from
from comparison.sample import Control, Sample
from contours.contour import Contour, Floats
from contours.measures import MeasureTable
from imaging.footprints.measures import FootprintTable
from imaging.footprints.smoothing import SMOOTHING_VARIANCE
from imaging.scan import SIGMAS_PER_WIDTH

PIXEL_NM = 3.90625

_BEYOND_BOUNDARY_PX, _BEYOND_ENDS_PX = 0.52, 1.6
"""A boundary is a smoothed line through the mask's outermost pixels. The mask reaches this far beyond it all
round, and is this much longer: so the file's own areas and axes say of its unlooped molecules."""
_SMALLEST_HOLE_PX = 0.07
"""Of the area that a mask lacks, for each pixel of its boundary. Unlooped molecules vary by less."""
_USUAL_NOISE = 0.06
_FEWEST_MIDLINES = 10
_CLEARLY_LONGER = 1.03


def footprints_of(
    boundaries: Sequence[Floats], fields: Mapping[str, Floats], scans: Sequence[str]
) -> FootprintTable | None:
    """From `boundaries` (n, 2) in pixels, and the masks' areas and axes, which alone know of their holes."""
    area, is_open = fields["Area"], fields["isLoop"] == 0
    within, around, span = np.transpose([_measured(boundary) for boundary in boundaries])
    # MATLAB's axes are four standard deviations, and count each pixel's own width.
    gyration = np.sqrt(
        np.fmax((fields["MajorAxisLength"] ** 2 + fields["MinorAxisLength"] ** 2) / 16 - 1 / 6, 0)
    )
    holes = within + _BEYOND_BOUNDARY_PX * around - area > _SMALLEST_HOLE_PX * around
    # A lone strand with round ends has this width, for its area and its outline.
    outline = around + 2 * math.pi * _BEYOND_BOUNDARY_PX
    widths = (outline - np.sqrt(np.maximum(outline**2 - 4 * math.pi * area, 0))) / math.pi
    is_known = (area > 0) & (gyration > 0) & np.isfinite(span)
    if not (is_lone := is_open & is_known).any():
        return None
    seen = np.full(len(area), np.median(widths[is_lone]))
    for scan in set(np.array(scans)[is_lone]) if scans else ():
        seen[np.equal(scans, scan)] = np.median(widths[is_lone & np.equal(scans, scan)])
    width = np.sqrt(np.maximum(seen**2 - SMOOTHING_VARIANCE * SIGMAS_PER_WIDTH**2, seen**2 / 4))
    lengths_nm = PIXEL_NM * np.array(
        [gyration, span + _BEYOND_ENDS_PX, area / seen, np.ones(len(area)), width]
    )
    gyration_nm, span_nm, amount_nm, *optics = lengths_nm
    values = gyration_nm, area * PIXEL_NM**2, span_nm, holes, amount_nm, *optics, _USUAL_NOISE, 0
    return FootprintTable(np.where(is_known, np.broadcast_arrays(*values), np.nan).T)


def _measured(boundary: Floats) -> tuple[float, float, float]:
    """The area within it, its length and its longest span."""
    if len(boundary) < 3:
        return math.nan, math.nan, math.nan
    points = boundary @ [1, 1j]
    steps = np.roll(points, -1) - points
    return abs((points.conj() * steps).imag.sum()) / 2, np.abs(steps).sum(), pdist(boundary).max()


def with_controls(samples: Sequence[Sample], midlines: Sequence[Sequence[Floats]]) -> list[Sample]:
    """`midlines` (n, 2), in pixels, are row for row with each sample. Only unlooped molecules' are used."""
    traced = [_traced(sample, lines) for sample, lines in zip(samples, midlines, strict=True)]
    controls = {}
    for sample, own in zip(samples, traced, strict=True):
        if own and sample.is_bare and (control := control_from(own)[0]):
            # The masks of one DNA differ in length from condition to condition, as they do in width.
            alike = [other for other in traced if other and other.nominal_length_nm == own.nominal_length_nm]
            scatter = np.sqrt(
                np.mean(
                    [np.log(np.median(other.lengths_nm) / np.median(own.lengths_nm)) ** 2 for other in alike]
                )
            )
            error = math.hypot(control.length_error, scatter)
            controls[sample.nominal_length_nm] = replace(control, length_error=error, sample=sample)
    return [
        _with_control(sample, own, controls.get(sample.nominal_length_nm))
        for sample, own in zip(samples, traced, strict=True)
    ]


def _with_control(sample: Sample, traced: Sample | None, control: Control | None) -> Sample:
    """No fold lengthens DNA, so a condition whose open molecules outmeasure the control's keeps its own."""
    if traced and control and control.length_nm and control.length_ratio:
        length_nm = float(np.median(traced.lengths_nm)) + beyond_traces_nm(traced)
        if (longer := length_nm / control.length_nm) > _CLEARLY_LONGER:
            control = replace(control, length_nm=length_nm, length_ratio=longer * control.length_ratio)
            sample = sample.warned(
                f"The unlooped molecules are {longer - 1:.0%} longer than the control's, so their own length "
                "was simulated."
            )
    return replace(sample, control=control)


def _traced(sample: Sample, midlines: Sequence[Floats]) -> Sample | None:
    from contours.ruler import measure

    if sample.measures is None or sample.footprints is None:
        return None
    usable = (sample.measures.crossings == 0) & np.array(
        [len(np.unique(line, axis=0)) > 2 for line in midlines]
    )
    if usable.sum() < _FEWEST_MIDLINES:
        return None
    contours = tuple(
        Contour(PIXEL_NM * line) for line, is_usable in zip(midlines, usable, strict=True) if is_usable
    )
    return replace(
        sample.rows(usable), contours=contours, measures=MeasureTable.of(list(map(measure, contours)))
    )
