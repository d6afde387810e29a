"""Where two passes lie on top of each other, their weaving counts as one crossing or as none."""

import math

import numpy as np

from contours.contour import Floats
from contours.kernel.crossing import find_crossings
from contours.kernel.strand import ARC, point_at
from resources.compiling import compiled

_STRIDE_NM = 1.0
_FINEST_STRIDE_NM = 0.01
_EXACT_OVERLAP_NM = 1e-4
_SPARE_CROSSINGS = 16
_STRETCH_WIDTHS = 8
"""Passes that stay together for this many times the overlap distance share a stretch, not a point."""

_LOW, _HIGH, _PARTNER_LOW, _PARTNER_HIGH, _PARTS, _MEMBERS = range(6)


@compiled()
def _together(
    strand: Floats, arc_nm: float, partner_nm: float, way: float, partner_way: float, overlap_nm: float
) -> float:
    """How far two passes stay together, walked in step from a crossing. Each way is +1 or −1.

    Negative if they never part, because one ends on the other or they meet at the tip of a fold.
    """
    length = strand[ARC, -1]
    limit = min(
        length - arc_nm if way > 0 else arc_nm, length - partner_nm if partner_way > 0 else partner_nm
    )
    if way > partner_way:
        limit = (partner_nm - arc_nm) / 2
    walked, stride = 0.0, _STRIDE_NM
    while stride >= max(_FINEST_STRIDE_NM, min(overlap_nm, _STRIDE_NM) / 4):
        ahead = min(walked + stride, limit)
        x, y = point_at(strand, arc_nm + way * ahead)
        partner_x, partner_y = point_at(strand, partner_nm + partner_way * ahead)
        if (x - partner_x) ** 2 + (y - partner_y) ** 2 > overlap_nm * overlap_nm:
            stride /= 2
        elif ahead == limit:
            return -max(limit, 1e-9)
        else:
            walked = ahead
    return walked


@compiled()
def _merge_overlaps(strand: Floats, found: Floats, count: int, overlap_nm: float) -> int:
    """Keeps one crossing, at its middle, for each shared stretch that the passes leave on swapped sides."""
    stretches, slack = np.empty((count, 6)), 4 * _FINEST_STRIDE_NM
    for one in range(count):
        first, second = found[one, 0], found[one, 1]
        stretches[one, _MEMBERS] = 0.0
        if second - first <= 2 * overlap_nm:  # One pass, not two: a curl among repeated points.
            continue
        low, high, partner_low, partner_high, parts, members = first, first, second, second, 1.0, 1.0
        for way in (-1.0, 1.0):
            for partner_way in (-1.0, 1.0):
                walked = _together(strand, first, second, way, partner_way, overlap_nm)
                parts *= walked >= 0
                here, there = first + way * math.fabs(walked), second + partner_way * math.fabs(walked)
                low, high = min(low, here), max(high, here)
                partner_low, partner_high = min(partner_low, there), max(partner_high, there)
        other = 0
        while other < one:
            meets = (stretches[other, _LOW] <= high + slack) & (stretches[other, _HIGH] >= low - slack)
            meets &= stretches[other, _PARTNER_LOW] <= partner_high + slack
            meets &= stretches[other, _PARTNER_HIGH] >= partner_low - slack
            if meets and stretches[other, _MEMBERS]:
                low, high = min(low, stretches[other, _LOW]), max(high, stretches[other, _HIGH])
                partner_low = min(partner_low, stretches[other, _PARTNER_LOW])
                partner_high = max(partner_high, stretches[other, _PARTNER_HIGH])
                parts, members = parts * stretches[other, _PARTS], members + stretches[other, _MEMBERS]
                stretches[other, _MEMBERS], other = 0.0, -1  # The longer stretch may meet one passed over.
            other += 1
        stretches[one, _LOW], stretches[one, _HIGH] = low, high
        stretches[one, _PARTNER_LOW], stretches[one, _PARTNER_HIGH] = partner_low, partner_high
        stretches[one, _PARTS], stretches[one, _MEMBERS] = parts, members
        if members > 1 or high - low > _STRETCH_WIDTHS * overlap_nm:
            found[one, 0], found[one, 1] = (low + high) / 2, (partner_low + partner_high) / 2
    kept = 0
    for one in range(count):
        if int(stretches[one, _MEMBERS]) & 1 and stretches[one, _PARTS]:
            found[kept, 0], found[kept, 1] = found[one, 0], found[one, 1]
            kept += 1
    return kept


@compiled()
def true_crossings(strand: Floats, runs: Floats, found: Floats, overlap_nm: float) -> tuple[Floats, int]:
    """The crossings that remain, in the first rows of `found` or of a larger array, and their number."""
    count, doubtful = find_crossings(strand, runs, found)
    if count > len(found):
        found = np.empty((2 * count, 2))
        find_crossings(strand, runs, found)
    # Two passes weave once a vertex at most. More crossings are a tight coil, which must not merge away.
    is_coil = count > strand.shape[1] + _SPARE_CROSSINGS
    if (doubtful or (count > 0 and overlap_nm > 0)) and not is_coil:
        count = _merge_overlaps(strand, found, count, max(overlap_nm, _EXACT_OVERLAP_NM))
    return found, count
