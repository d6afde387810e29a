"""Footprints of known lines, from a renderer that is quick enough for every trial of a fit."""

from functools import cache

import numpy as np

from contours.contour import Contour, Floats
from imaging.footprints import kernel
from imaging.footprints.measures import Footprint, FootprintTable, Optics, in_nm
from imaging.footprints.tip_or_blur import TIP_TO_BLUR

_GRAIN_PIXELS = 2**18


@cache
def _grain() -> np.ndarray:
    return np.random.default_rng(0).standard_normal(_GRAIN_PIXELS, np.float32)


def footprints_of_lines(xy_nm: Floats, optics: Floats, places: Floats) -> FootprintTable:
    """Of lines (m, n, 2), each seen with its row of `optics` (m, 4), as in `Optics`.

    `places` (m, 3) are uniform random numbers. Other threads run meanwhile.
    """
    pixel_nm, width_nm, noise, end_blur = optics.T
    values = np.full((len(xy_nm), kernel.VALUES), np.nan)
    lines = np.ascontiguousarray(xy_nm / pixel_nm[:, None, None])
    tips = np.column_stack([width_nm / pixel_nm, noise, np.interp(end_blur, TIP_TO_BLUR, (0, 1))])
    kernel.render_and_measure(lines, tips, places.copy(), _grain(), values)
    return in_nm(values, optics)


def footprint_of_contour(contour: Contour, optics: Optics) -> Footprint | None:
    """What the scan would show of this line. Its noise is recorded, but not added."""
    quiet = np.array([optics._replace(noise=0.0)])
    table = footprints_of_lines(contour.path_nm[None], quiet, np.full((1, 3), 0.5))
    table["noise"][:] = optics.noise
    return table.footprint(0)
