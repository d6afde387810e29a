"""Example molecules of each kind for the report, all to one scale."""

from dataclasses import dataclass

import numpy as np

from comparison.observables import COMPARED_KINDS
from comparison.results import Comparison
from comparison.sample import Sample
from contours.contour import Contour
from contours.measures import Kind

_EACH = 5
_POINTS = 150


@dataclass(frozen=True)
class Examples:
    rows: list[tuple[str, list[str], list[str]]]
    """A kind, then the measured and the simulated molecules as SVG points in nm about the origin."""
    side_nm: float
    """A square that holds any of them."""


def examples(comparison: Comparison) -> Examples:
    picked = {
        kind: [_picked(sample, kind) for sample in (comparison.measured, comparison.simulated)]
        for kind in COMPARED_KINDS
    }
    extents = [np.ptp(one.xy_nm, axis=0).max() for sides in picked.values() for side in sides for one in side]
    rows = [
        (kind.capitalize(), [*map(_points, measured)], [*map(_points, simulated)])
        for kind, (measured, simulated) in picked.items()
        if measured or simulated
    ]
    return Examples(rows, round(1.06 * float(max([10.0, *extents]))))


def _picked(sample: Sample, kind: Kind) -> list[Contour]:
    """Evenly spaced through the sample, so that they are not chosen for their looks."""
    if sample.measures is None:
        return []
    rows = np.flatnonzero(sample.measures.is_kind(kind)[: len(sample.contours)])
    places = np.linspace(0, len(rows) - 1, min(_EACH, len(rows))).round().astype(int)
    return [sample.contours[row] for row in rows[places]]


def _points(contour: Contour) -> str:
    xy_nm = contour.resampled(min(3.0, max(contour.length_nm, 1.0) / _POINTS)).xy_nm
    centred = xy_nm - (xy_nm.min(axis=0) + xy_nm.max(axis=0)) / 2
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in centred)
