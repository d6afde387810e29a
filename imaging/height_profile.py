"""Heights along a line drawn on a scan, or along a trace."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from common.write import write_csv
from contours.contour import Contour, Floats, Point
from imaging.filters import sample
from imaging.scan import Scan

PROFILE_HEADER = ("distance_nm", "x_nm", "y_nm", "height", "height_unit")
_MOST_SAMPLES = 20_000


def height_profile(scan: Scan, from_nm: Point, to_nm: Point) -> tuple[Floats, Floats]:
    """Distances (n,) in nm from `from_nm`, two to a pixel, and the heights there: NaN beyond the scan."""
    distances_nm, _, heights = _along(scan, (from_nm, to_nm))
    return distances_nm, heights


def _along(scan: Scan, path_nm: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Distances (n,), places (n, 2) and heights (n,)."""
    path = Contour(np.asarray(path_nm))
    samples = math.ceil(2 * path.length_nm / min(scan.pixel_width_nm, scan.pixel_height_nm))
    distances_nm = np.linspace(0, path.length_nm, max(min(samples, _MOST_SAMPLES) + 1, 2))
    xy_nm = path.at(distances_nm)
    return distances_nm, xy_nm, heights_at(scan, xy_nm)


def heights_at(scan: Scan, xy_nm: Floats) -> Floats:
    """The heights (n,) at points (n, 2), between the four nearest pixels: NaN beyond the scan."""
    heights = sample(scan.heights, scan.to_pixels(xy_nm)).astype(float)
    heights[((xy_nm < 0) | (xy_nm > (scan.width_nm, scan.height_nm))).any(axis=1)] = np.nan
    return heights


def profile_rows(scan: Scan, path_nm: ArrayLike) -> Iterator[tuple[object, ...]]:
    """Under `PROFILE_HEADER`."""
    return ((*row, scan.height_unit) for row in np.column_stack(_along(scan, path_nm)).tolist())


def write_profile(scan: Scan, path_nm: ArrayLike, path: Path | str) -> None:
    """Saves the heights along a line as CSV, two to a pixel. Those beyond the scan are left empty.

    Parameters
    ----------
    scan
        As `read_scan` or `level` gives it.
    path_nm
        Points (k, 2) as (x, y): the two ends of a straight line, or a contour's `path_nm`.
    path
        The file to write.
    """
    write_csv(Path(path), PROFILE_HEADER, profile_rows(scan, path_nm))
