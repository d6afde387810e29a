"""Heights along a line drawn on a scan."""

import math

import numpy as np

from contours.contour import Floats, Point
from imaging.grids import sample
from imaging.scan import Scan

_MOST_SAMPLES = 20_000


def height_profile(scan: Scan, from_nm: Point, to_nm: Point) -> tuple[Floats, Floats]:
    """Distances (n,) in nm from `from_nm`, two to a pixel, and the heights there: NaN beyond the scan."""
    length_nm = math.dist(from_nm, to_nm)
    samples = min(_MOST_SAMPLES, math.ceil(2 * length_nm / min(scan.pixel_width_nm, scan.pixel_height_nm)))
    xy_nm = np.linspace(from_nm, to_nm, max(samples + 1, 2))
    heights = sample(scan.heights, scan.to_pixels(xy_nm)).astype(float)
    heights[((xy_nm < 0) | (xy_nm > (scan.width_nm, scan.height_nm))).any(axis=1)] = np.nan
    return np.linspace(0, length_nm, len(xy_nm)), heights
