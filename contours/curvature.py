"""How tightly a contour bends."""

import numpy as np

from contours.contour import Contour, Floats
from contours.smoothing import even_points


def curvature_at_vertices(xy_nm: Floats) -> Floats:
    """Signed curvature (n − 2,) in 1/nm of the circle through each vertex and its neighbours, unsmoothed."""
    points = xy_nm[:, 0] + 1j * xy_nm[:, 1]
    steps = points[1:] - points[:-1]
    turns = steps[1:] * steps[:-1].conj()
    return 2 * turns.imag / (np.abs(turns) * np.abs(steps[1:] + steps[:-1]) + 1e-300)


def curvature_radii(contour: Contour) -> Floats:
    """Radii of curvature in nm, every 3.4 nm along the smoothed contour; infinite where it is straight."""
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.abs(curvature_at_vertices(even_points(contour)))
