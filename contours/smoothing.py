"""The model's smoothing spline, for contours of any spacing."""

import numpy as np

from common.jit import compiled
from contours.contour import Contour, Floats
from contours.kernel.spline import factor, read_evenly, smooth

__all__ = ["STEP_NM", "even_points", "model_bands", "smooth", "without_corners"]

STEP_NM = 3.4
"""The model's vertex spacing, at which curvature and chain statistics are read."""

LAMBDA_NM3 = 9.0
"""At that spacing: MATLAB's `csaps` with p = 0.1."""

_SHORTEST_STEP_NM = 0.01
_LONGEST_STEP_NM = 8.0


def model_bands(arc_nm: Floats) -> Floats:
    """The model's own operator, with equal weights on knots at `arc_nm`, for `smooth(bands, xy_nm)`."""
    return factor(np.array(arc_nm, np.float64), np.full(len(arc_nm), LAMBDA_NM3))


@compiled()
def _stiffness(arc_nm: Floats) -> Floats:
    """Each vertex weighs as much as the strand around it, so that the spacing does not matter."""
    n = len(arc_nm)
    stiffness = np.empty(n)
    for i in range(n):
        stiffness[i] = LAMBDA_NM3 * STEP_NM * 2 / (arc_nm[min(i + 1, n - 1)] - arc_nm[max(i - 1, 0)])
    return stiffness


def _knots(contour: Contour) -> tuple[Floats, Floats]:
    """Arcs (n,) and vertices (n, 2), with long steps divided and repeated vertices dropped."""
    steps = contour.arc_nm[1:] - contour.arc_nm[:-1]
    if steps.max() > _LONGEST_STEP_NM:
        contour = contour.subdivided(STEP_NM)
    arc_nm, xy_nm = contour.arc_nm, contour.path_nm.copy()
    if steps.min() >= _SHORTEST_STEP_NM:
        return arc_nm, xy_nm
    kept = np.flatnonzero(np.diff(arc_nm // (2 * _SHORTEST_STEP_NM), prepend=-1))
    kept = kept[np.diff(arc_nm[kept], prepend=-1) >= _SHORTEST_STEP_NM]
    return (arc_nm[kept], xy_nm[kept]) if len(kept) > 1 else (np.arange(2.0), xy_nm[[0, -1]])


def even_points(contour: Contour) -> Floats:
    """Points (k, 2) on the smoothed contour, `STEP_NM` apart. A closed one is cut at its first vertex."""
    arc_nm, xy_nm = _knots(contour)
    bands = factor(arc_nm, _stiffness(arc_nm))
    smooth(bands, xy_nm)
    return read_evenly(bands, xy_nm, STEP_NM)


def without_corners(contour: Contour) -> Contour:
    """The smooth curve through an open contour's vertices, three points to a step, for rendering.

    Straight steps would cut inside every bend, and a trace of them has radii of curvature 2% too large.
    """
    from scipy.interpolate import CubicSpline

    arc_nm, xy_nm = _knots(contour)
    places_nm = np.interp(np.arange(3 * len(arc_nm) - 2) / 3, np.arange(len(arc_nm)), arc_nm)
    return Contour(CubicSpline(arc_nm, xy_nm)(places_nm))
