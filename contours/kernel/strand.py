"""Loading a strand, finding places on it, and its moments."""

import math

from common.jit import compiled, inner
from contours.contour import Floats

X, Y, ARC = 0, 1, 2
SAME_NM = 1e-6
"""Distances that differ by less than this are equal."""

_NUDGE_NM = 1e-8 / 2**20


@compiled()
def load(xy_nm: Floats, strand: Floats) -> float:
    """Fills `strand` from vertices (n, 2), and returns its longest step.

    Each vertex is nudged by up to 1e-8 nm, so that none lies exactly on another segment: every contact then
    is a clean crossing or none, and `merge_overlaps` cancels those that the nudge made.
    """
    for i in range(len(xy_nm)):
        scrambled = (i + 1) * (i + 7) * 0x2545F4914F6CDD1D
        strand[X, i] = xy_nm[i, 0] + _NUDGE_NM * ((scrambled >> 44) & 0xFFFFF)
        strand[Y, i] = xy_nm[i, 1] + _NUDGE_NM * ((scrambled >> 24) & 0xFFFFF)
    longest, arc = SAME_NM, 0.0
    strand[ARC, 0] = 0.0
    for i in range(1, len(xy_nm)):
        step = math.sqrt((xy_nm[i, 0] - xy_nm[i - 1, 0]) ** 2 + (xy_nm[i, 1] - xy_nm[i - 1, 1]) ** 2)
        arc += step
        strand[ARC, i] = arc
        longest = max(longest, step)
    return longest


@inner
def segment_at(strand: Floats, arc_nm: float) -> int:
    last = strand.shape[1] - 2
    i = max(0, min(last, int(arc_nm / (strand[ARC, last + 1] + SAME_NM) * (last + 1))))
    while i > 0 and strand[ARC, i] > arc_nm:
        i -= 1
    while i < last and strand[ARC, i + 1] <= arc_nm:
        i += 1
    return i


@inner
def point_at(strand: Floats, arc_nm: float) -> tuple[float, float]:
    i = segment_at(strand, arc_nm)
    share = (arc_nm - strand[ARC, i]) / (strand[ARC, i + 1] - strand[ARC, i] + 1e-300)
    return (
        strand[X, i] + share * (strand[X, i + 1] - strand[X, i]),
        strand[Y, i] + share * (strand[Y, i + 1] - strand[Y, i]),
    )


@inner
def nearest_between(strand: Floats, x: float, y: float, low_nm: float, high_nm: float) -> tuple[float, float]:
    """The arc and squared distance of the point nearest (x, y), on the stretch between two arcs."""
    best_arc, best = low_nm, math.inf
    for i in range(segment_at(strand, low_nm), strand.shape[1] - 1):
        start = strand[ARC, i]
        if start > high_nm:
            break
        step = strand[ARC, i + 1] - start
        if step > 0:
            ux, uy = (strand[X, i + 1] - strand[X, i]) / step, (strand[Y, i + 1] - strand[Y, i]) / step
            dx, dy = x - strand[X, i], y - strand[Y, i]
            along = min(max(dx * ux + dy * uy, max(0.0, low_nm - start)), min(step, high_nm - start))
            squared = (dx - along * ux) ** 2 + (dy - along * uy) ** 2
            if squared < best:
                best_arc, best = start + along, squared
    return best_arc, best


@inner
def swept_area(strand: Floats, first_nm: float, second_nm: float, x: float, y: float) -> float:
    """The area swept from (x, y) by the stretch between two arcs; positive from +x toward +y."""
    area = 0.0
    for i in range(segment_at(strand, first_nm), segment_at(strand, second_nm) + 1):
        inside = min(second_nm, strand[ARC, i + 1]) - max(first_nm, strand[ARC, i])
        whole = (strand[X, i] - x) * (strand[Y, i + 1] - y) - (strand[Y, i] - y) * (strand[X, i + 1] - x)
        area += whole * inside / (strand[ARC, i + 1] - strand[ARC, i] + 1e-300)
    return area / 2


@inner
def second_moments(strand: Floats, first_nm: float, second_nm: float) -> tuple[float, float, float]:
    """Variances xx, yy and covariance xy of the line between two arcs, whatever its sampling."""
    x0, y0 = point_at(strand, first_nm)
    end_x, end_y = point_at(strand, second_nm)
    last = segment_at(strand, second_nm)
    ax = ay = sx = sy = xx = yy = xy = 0.0
    arc = first_nm
    for i in range(segment_at(strand, first_nm) + 1, last + 2):
        bx, by, next_arc = strand[X, i] - x0, strand[Y, i] - y0, strand[ARC, i]
        if i > last:
            bx, by, next_arc = end_x - x0, end_y - y0, second_nm
        weight = next_arc - arc
        sx += weight * (ax + bx)
        sy += weight * (ay + by)
        xx += weight * (ax * ax + ax * bx + bx * bx)
        yy += weight * (ay * ay + ay * by + by * by)
        xy += weight * (2 * ax * ay + ax * by + bx * ay + 2 * bx * by)
        ax, ay, arc = bx, by, next_arc
    per_nm = 1 / (second_nm - first_nm + 1e-300)
    sx, sy = sx * per_nm / 2, sy * per_nm / 2
    return xx * per_nm / 3 - sx * sx, yy * per_nm / 3 - sy * sy, xy * per_nm / 6 - sx * sy
