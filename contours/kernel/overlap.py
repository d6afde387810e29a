"""Where two passes lie on top of each other, their weaving counts as one crossing or as none."""

import math

import numpy as np

from contours.contour import Floats
from contours.kernel.crossing import find_crossings
from contours.kernel.strand import ARC, SAME_NM, nearest_between, point_at
from resources.compiling import compiled

_STRIDE_NM = 1.0
_FINEST_STRIDE_NM = 0.01
_STRETCH_WIDTHS = 8
"""Passes that stay together for this many times the overlap distance share a stretch, not a point."""


@compiled()
def _follow(
    strand: Floats, arc_nm: float, partner_nm: float, stride_nm: float, overlap_nm: float
) -> tuple[float, float, bool]:
    """Walks from a crossing while the other pass stays near. Gives both arcs, and whether the passes part.

    They do not part if one ends on the other, or if they meet at the tip of a fold.
    """
    length = strand[ARC, -1]
    while math.fabs(stride_nm) >= max(_FINEST_STRIDE_NM, min(overlap_nm, _STRIDE_NM) / 2):
        ahead = min(max(arc_nm + stride_nm, 0.0), length)
        x, y = point_at(strand, ahead)
        reach = 2 * math.fabs(stride_nm)
        beside, squared = nearest_between(strand, x, y, partner_nm - reach, partner_nm + reach)
        if squared > overlap_nm * overlap_nm:
            stride_nm /= 2
            continue
        arc_nm, partner_nm = ahead, beside
        at_end = min(arc_nm, partner_nm) < SAME_NM or max(arc_nm, partner_nm) > length - SAME_NM
        if at_end or math.fabs(arc_nm - partner_nm) < _STRIDE_NM:
            return arc_nm, partner_nm, False
    return arc_nm, partner_nm, True


@compiled()
def _merge_overlaps(strand: Floats, found: Floats, count: int, overlap_nm: float) -> int:
    """Keeps one crossing, at its middle, for each shared stretch that the passes leave on swapped sides."""
    kept, slack = 0, max(2 * _FINEST_STRIDE_NM, overlap_nm / 2)
    for one in range(count):
        first, second = found[one, 0], found[one, 1]
        if first < 0:
            continue
        low, low_partner, parts_before = _follow(strand, first, second, -_STRIDE_NM, overlap_nm)
        high, high_partner, parts_after = _follow(strand, first, second, _STRIDE_NM, overlap_nm)
        middle_partner, half = (low_partner + high_partner) / 2, math.fabs(high_partner - low_partner) / 2
        members = 1
        for other in range(one + 1, count):
            on_first = found[other, 0] >= 0 and low - slack <= found[other, 0] <= high + slack
            if on_first and math.fabs(found[other, 1] - middle_partner) <= half + slack:
                found[other, 0] = -1.0
                members += 1
        if members % 2 and parts_before and parts_after:
            if members > 1 or high - low > _STRETCH_WIDTHS * overlap_nm:
                first, second = (low + high) / 2, middle_partner
            found[kept, 0], found[kept, 1] = first, second
            kept += 1
    return kept


@compiled()
def true_crossings(strand: Floats, runs: Floats, found: Floats, overlap_nm: float) -> tuple[Floats, int]:
    """The crossings that remain, in the first rows of `found` or of a larger array, and their number."""
    count, doubtful = find_crossings(strand, runs, found)
    if count > len(found):
        found = np.empty((2 * count, 2))
        find_crossings(strand, runs, found)
    if doubtful or overlap_nm > 0:
        count = _merge_overlaps(strand, found, count, max(overlap_nm, SAME_NM))
    return found, count
