"""A single loop: where an uncrossed strand closes, and the loop's two diameters."""

import math

from common.jit import compiled, inner
from contours.contour import Floats
from contours.kernel.strand import ARC, SAME_NM, X, Y, point_at, second_moments, segment_at


@inner
def closest_pair(
    strand: Floats, longest_step_nm: float, gap_nm: float, min_arc_nm: float, overlap_nm: float
) -> tuple[float, float]:
    """Arcs of the closest vertices under `gap_nm` apart and over `min_arc_nm` along the strand, or NaN.

    An end that lies on the strand wins. Other ties go to the smaller loop, then to the shorter tail.
    """
    vertices, length = strand.shape[1], strand[ARC, -1]
    first = second = math.nan
    best, best_size, far_enough = gap_nm, math.inf, 0
    for i in range(vertices):
        while far_enough < vertices and strand[ARC, far_enough] - strand[ARC, i] <= min_arc_nm:
            far_enough += 1
        j = far_enough
        while j < vertices:
            distance = math.sqrt((strand[X, j] - strand[X, i]) ** 2 + (strand[Y, j] - strand[Y, i]) ** 2)
            tail = min(strand[ARC, i], length - strand[ARC, j])
            score = distance - overlap_nm if tail == 0 and distance < overlap_nm else distance
            size = strand[ARC, j] - strand[ARC, i] + 1e-3 * tail
            if distance < gap_nm and (
                score < best - SAME_NM or (score < best + SAME_NM and size < best_size)
            ):
                first, second, best, best_size = strand[ARC, i], strand[ARC, j], score, size
            # The strand cannot come nearer faster than it is long.
            j += max(1, int((distance - max(best, overlap_nm)) / longest_step_nm))
    return first, second


@compiled()
def mean_diameter(strand: Floats, first_nm: float, second_nm: float) -> float:
    """The mean of a loop's widths along its two principal axes."""
    xx, yy, xy = second_moments(strand, first_nm, second_nm)
    angle = math.atan2(2 * xy, xx - yy) / 2
    start_x, start_y = point_at(strand, first_nm)
    end_x, end_y = point_at(strand, second_nm)
    ux, uy, widths = math.cos(angle), math.sin(angle), 0.0
    for _ in range(2):
        start, end = start_x * ux + start_y * uy, end_x * ux + end_y * uy
        low, high = min(start, end), max(start, end)
        for i in range(segment_at(strand, first_nm) + 1, segment_at(strand, second_nm) + 1):
            along = strand[X, i] * ux + strand[Y, i] * uy
            low, high = min(low, along), max(high, along)
        widths += high - low
        ux, uy = -uy, ux
    return widths / 2
