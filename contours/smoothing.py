"""The model's smoothing spline, for contours of any spacing."""

import numpy as np

from contours.contour import Contour, Floats
from contours.kernel.spline import factor, read_evenly, smooth
from resources.compiling import compiled

__all__ = ["STEP_NM", "even_points", "model_bands", "smooth", "smoothed"]

STEP_NM = 3.4
"""The model's vertex spacing, at which curvature and chain statistics are read."""

LAMBDA_NM3 = 9.0
"""At that spacing: MATLAB's `csaps` with p = 0.1."""

_SHORTEST_STEP_NM = 0.01
_LONGEST_STEP_NM = 8.0
_SEAM_NM = 40.0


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


def _solved(contour: Contour) -> tuple[Floats, Floats, Floats]:
    """The knots' arcs, the solved bands and the smoothed vertices of a contour, taken as open."""
    steps = contour.arc_nm[1:] - contour.arc_nm[:-1]
    if steps.max() > _LONGEST_STEP_NM:
        contour = contour.subdivided(STEP_NM)
    arc_nm, xy_nm = contour.arc_nm, contour.path_nm.copy()
    if steps.min() < _SHORTEST_STEP_NM:
        kept = np.flatnonzero(np.diff(arc_nm // (2 * _SHORTEST_STEP_NM), prepend=-1))
        kept = kept[np.diff(arc_nm[kept], prepend=-1) >= _SHORTEST_STEP_NM]
        arc_nm, xy_nm = (arc_nm[kept], xy_nm[kept]) if len(kept) > 1 else (np.arange(2.0), xy_nm[[0, -1]])
    bands = factor(arc_nm, _stiffness(arc_nm))
    smooth(bands, xy_nm)
    return arc_nm, bands, xy_nm


def smoothed(contour: Contour) -> Contour:
    """The contour on its spline. Repeated vertices are dropped, and steps over 8 nm divided."""
    if not contour.closed or contour.length_nm < STEP_NM:
        return Contour(_solved(contour)[2], contour.closed)
    # A spline is straight at its ends, so a ring is walked on past its seam both ways.
    laps = int(_SEAM_NM // contour.length_nm) + 1
    arc_nm, _, xy_nm = _solved(Contour(np.tile(contour.xy_nm, (2 * laps + 1, 1))))
    return Contour(xy_nm[(arc_nm + 1e-6) // contour.length_nm == laps], True)


def even_points(contour: Contour) -> Floats:
    """Points (k, 2) on the smoothed contour, `STEP_NM` apart: the same reading for traced and simulated."""
    _, bands, xy_nm = _solved(contour)
    return read_evenly(bands, xy_nm, STEP_NM)
