"""Heights along straight rays through an image. Lengths are in pixels."""

import numpy as np
from scipy import ndimage

from contours.contour import Floats
from imaging.filters import Image
from imaging.filters import spline_of as spline_of

STEP = 0.25
"""Between the points of a ray."""


def along(spline: Image, starts: Floats, directions: Floats, distances: Floats) -> Floats:
    """Heights (k, distances) on the rays from `starts` (k, 2).

    They come from the image's `spline_of`, since straight interpolation would widen a narrow strand.
    """
    places = starts[:, None] + distances[:, None] * directions[:, None]
    return ndimage.map_coordinates(spline, np.moveaxis(places, -1, 0), mode="mirror", prefilter=False)


def turned(directions: Floats) -> Floats:
    """(k, 2) by a right angle."""
    return directions[:, ::-1] * (1, -1)


def fallen_to(profiles: Floats | Image, levels: Floats | float) -> Floats:
    """How far along each ray (k, n) it first falls below its level; NaN if it starts below, or never does."""
    excess = profiles - np.reshape(levels, (-1, 1))
    first, rows = (excess < 0).argmax(axis=1), np.arange(len(profiles))
    before, after = excess[rows, first - 1], excess[rows, first]
    return np.where(first > 0, STEP * (first - 1 + before / np.maximum(before - after, 1e-9)), np.nan)
