"""Where a strand crosses itself. Runs that advance steadily in x are swept against each other in pairs."""

import math

import numpy as np

from contours.contour import Floats
from contours.kernel.strand import ARC, SAME_NM, X, Y
from resources.compiling import compiled

_LEFT, _RIGHT, _BOTTOM, _TOP, _LEFT_VERTEX, _RIGHT_VERTEX, _END_ARC = range(7)
_FAR_NM = 100.0
_LEAP_RUNS = 8


@compiled()
def run_buffer(vertices: int) -> Floats:
    return np.empty((vertices, 7))


@compiled(inline="always")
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


@compiled()
def find_crossings(strand: Floats, runs: Floats, found: Floats) -> tuple[int, bool]:
    """Writes each crossing's two arcs, lower first, into `found` (k, 2), as far as it has room.

    Returns their number, and whether any lies at a vertex and so may be no more than a touch.
    """
    run_count = _split_into_runs(strand, runs)
    count, doubtful = 0, False
    for one in range(run_count - 1):
        left, right, bottom, top = runs[one, _LEFT], runs[one, _RIGHT], runs[one, _BOTTOM], runs[one, _TOP]
        other = one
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
            i, i_end = int(runs[one, _LEFT_VERTEX]), int(runs[one, _RIGHT_VERTEX])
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
