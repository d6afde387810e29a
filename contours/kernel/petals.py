"""The size of each petal of a flower."""

import math

from common.jit import compiled
from contours.contour import Floats
from contours.kernel.loop import mean_diameter
from contours.kernel.strand import nearest_between


@compiled()
def petal_sizes(strand: Floats, x: float, y: float, visits: Floats, by_diameters: bool, out: Floats) -> None:
    """Writes the circumferences between `visits` (k, 2) into `out`, largest first, as far as it has room.

    A petal runs from one closest approach to the centre to the next, so the centre's radius does not set
    its size. `out` arrives full of NaN.
    """
    first = nearest_between(strand, x, y, visits[0, 0], visits[0, 1])[0]
    for visit in range(1, len(visits)):
        second = nearest_between(strand, x, y, visits[visit, 0], visits[visit, 1])[0]
        size = math.pi * mean_diameter(strand, first, second) if by_diameters else second - first
        for place in range(len(out)):
            if math.isnan(out[place]) or size > out[place]:
                size, out[place] = out[place], size
        first = second
