"""Where a strand crosses itself. Runs that advance steadily in x are swept against each other in pairs.

Where two passes lie on top of each other, their weaving counts as one crossing or as none.
"""

import math

import numpy as np

from common.jit import compiled, inner
from contours.contour import Floats
from contours.kernel.strand import ARC, SAME_NM, X, Y, point_at

_LEFT, _RIGHT, _BOTTOM, _TOP, _LEFT_VERTEX, _RIGHT_VERTEX, _END_ARC = range(7)
_FAR_NM = 100.0
_LEAP_RUNS = 8


@compiled()
def run_buffer(vertices: int) -> Floats:
    return np.empty((vertices, 7))


@inner
def _split_into_runs(strand: Floats, runs: Floats) -> int:
    count, first, last = 0, 0, strand.shape[1] - 1
    while first < last:
        rightward = strand[X, first + 1] > strand[X, first]
        end = first
        bottom = top = strand[Y, first]
        while end < last and (strand[X, end + 1] > strand[X, end]) == rightward:
            end += 1
            bottom, top = min(bottom, strand[Y, end]), max(top, strand[Y, end])
        left, right = (first, end) if rightward else (end, first)
        runs[count, _LEFT], runs[count, _RIGHT] = strand[X, left], strand[X, right]
        runs[count, _BOTTOM], runs[count, _TOP] = bottom, top
        runs[count, _LEFT_VERTEX], runs[count, _RIGHT_VERTEX] = left, right
        runs[count, _END_ARC] = strand[ARC, end]
        count += 1
        first = end
    return count


@inner
def find_crossings(strand: Floats, runs: Floats, found: Floats) -> tuple[int, bool]:
    """Writes each crossing's two arcs, lower first, into `found` (k, 2), as far as it has room.

    Returns their number, and whether any lies at a vertex and so may be no more than a touch.
    """
    run_count = _split_into_runs(strand, runs)
    count, doubtful = 0, False
    for run in range(run_count - 1):
        left, right, bottom, top = runs[run, _LEFT], runs[run, _RIGHT], runs[run, _BOTTOM], runs[run, _TOP]
        other = run
        while other < run_count - 1:
            other += 1
            gap = max(runs[other, _LEFT] - right, left - runs[other, _RIGHT])
            gap = max(gap, max(runs[other, _BOTTOM] - top, bottom - runs[other, _TOP]))
            if gap > _FAR_NM:  # The strand needs that much arc to come back.
                back_nm = runs[other, _END_ARC] + gap
                while other + _LEAP_RUNS < run_count and runs[other + _LEAP_RUNS, _END_ARC] < back_nm:
                    other += _LEAP_RUNS
            if gap > 0:
                continue
            i, i_end = int(runs[run, _LEFT_VERTEX]), int(runs[run, _RIGHT_VERTEX])
            j, j_end = int(runs[other, _LEFT_VERTEX]), int(runs[other, _RIGHT_VERTEX])
            di, dj = (1 if i_end > i else -1), (1 if j_end > j else -1)
            while i != i_end and j != j_end:
                ax, ay, bx, by = strand[X, i], strand[Y, i], strand[X, i + di], strand[Y, i + di]
                cx, cy, dx, dy = strand[X, j], strand[Y, j], strand[X, j + dj], strand[Y, j + dj]
                side_a = (dx - cx) * (ay - cy) - (dy - cy) * (ax - cx)
                side_b = (dx - cx) * (by - cy) - (dy - cy) * (bx - cx)
                side_c = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
                side_d = (bx - ax) * (dy - ay) - (by - ay) * (dx - ax)
                if (side_a * side_b < 0) & (side_c * side_d < 0) & (max(j, j + dj) - min(i, i + di) > 2):
                    step_i, step_j = (
                        strand[ARC, i + di] - strand[ARC, i],
                        strand[ARC, j + dj] - strand[ARC, j],
                    )
                    if count < len(found):
                        found[count, 0] = strand[ARC, i] + step_i * side_a / (side_a - side_b)
                        found[count, 1] = strand[ARC, j] + step_j * side_c / (side_c - side_d)
                    count += 1
                    nearest = min(
                        min(math.fabs(side_a), math.fabs(side_b)), min(math.fabs(side_c), math.fabs(side_d))
                    )
                    doubtful |= nearest < SAME_NM * (SAME_NM + math.fabs(step_i) + math.fabs(step_j))
                i += di * (bx < dx)
                j += dj * (bx >= dx)
    return count, doubtful


_STRIDE_NM = 1.0
_FINEST_STRIDE_NM = 0.01
_EXACT_OVERLAP_NM = 1e-4
_SPARE_CROSSINGS = 16
_STRETCH_WIDTHS = 8
"""Passes that stay together for this many times the overlap distance share a stretch, not a point."""

_LOW, _HIGH, _PARTNER_LOW, _PARTNER_HIGH, _PARTS, _MEMBERS = range(6)


@inner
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


@inner
def _merge_overlaps(strand: Floats, found: Floats, count: int, overlap_nm: float) -> int:
    """Keeps one crossing, at its middle, for each shared stretch that the passes leave on swapped sides."""
    stretches, slack = np.empty((count, 6)), 4 * _FINEST_STRIDE_NM
    for this in range(count):
        first, second = found[this, 0], found[this, 1]
        stretches[this, _MEMBERS] = 0.0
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
        while other < this:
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
        stretches[this, _LOW], stretches[this, _HIGH] = low, high
        stretches[this, _PARTNER_LOW], stretches[this, _PARTNER_HIGH] = partner_low, partner_high
        stretches[this, _PARTS], stretches[this, _MEMBERS] = parts, members
        if members > 1 or high - low > _STRETCH_WIDTHS * overlap_nm:
            found[this, 0], found[this, 1] = (low + high) / 2, (partner_low + partner_high) / 2
    kept = 0
    for this in range(count):
        if int(stretches[this, _MEMBERS]) & 1 and stretches[this, _PARTS]:
            found[kept, 0], found[kept, 1] = found[this, 0], found[this, 1]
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
