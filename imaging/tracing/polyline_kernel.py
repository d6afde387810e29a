"""Compiled measures of lines (n, 2), which the search takes by the thousand."""

import math

import numpy as np

from common.jit import compiled
from imaging.filter_kernel import values_at as values_at

_STATIONS = 128

# No fastmath in any of the tracer's kernels: with it, fresh and cached code differ in their last bits.
_entry = compiled()


@compiled(inline="always")
def _distance(points: np.ndarray, i: int, j: int) -> float:
    return math.sqrt((points[j, 0] - points[i, 0]) ** 2 + (points[j, 1] - points[i, 1]) ** 2)


@_entry
def stations(points: np.ndarray, closed: bool) -> tuple[float, np.ndarray]:
    """The length, and points (129, 2) at equal fractions of it."""
    n = len(points)
    segments = n if closed else n - 1
    arcs = np.empty(segments + 1)
    arcs[0] = 0.0
    for i in range(segments):
        arcs[i + 1] = arcs[i] + _distance(points, i, i + 1 if i + 1 < n else 0)
    found, i = np.empty((_STATIONS + 1, 2)), 0
    for k in range(_STATIONS + 1):
        arc = arcs[segments] * k / _STATIONS
        while i < segments - 1 and arcs[i + 1] < arc:
            i += 1
        share = (arc - arcs[i]) / max(arcs[i + 1] - arcs[i], 1e-9)
        after = i + 1 if i + 1 < n else 0
        for axis in range(2):
            found[k, axis] = points[i, axis] + share * (points[after, axis] - points[i, axis])
    return arcs[segments], found


@_entry
def run_together(ours: np.ndarray, theirs: np.ndarray, closed: bool, tolerance: float) -> bool:
    """Whether two sets of `stations` stay close, in either direction and from any start on a ring."""
    for start in range(_STATIONS if closed else 1):
        for backward in range(2):
            for k in range(_STATIONS + 1):
                j = _STATIONS - k if backward else k
                j = (j + start) % _STATIONS if closed else j
                if (ours[k, 0] - theirs[j, 0]) ** 2 + (ours[k, 1] - theirs[j, 1]) ** 2 > tolerance**2:
                    break
            else:
                return True
    return False


@_entry
def close_pairs(
    points: np.ndarray, lines: np.ndarray, near: float, near_end: float, apart: float
) -> np.ndarray:
    """Rows of (distance, line, point, line, point), for points `near` in space but `apart` along a line.

    `lines` (n, 2) holds each one's share of the evenly spaced `points`, and whether it is closed.
    """
    found, count, first = np.empty((16 * len(points), 5)), 0, 0
    for a in range(len(lines)):
        second = first
        for b in range(a, len(lines)):
            step = 1.5 * _distance(points, second, second + 1) + 0.1 * near
            for i in range(lines[a, 0]):
                j = i + int(apart) + 1 if a == b else 0
                while j < lines[b, 0] and count < len(found):
                    gap = _distance(points, first + i, second + j)
                    at_end = i == 0 or j == 0 or i == lines[a, 0] - 1 or j == lines[b, 0] - 1
                    around = a == b and lines[a, 1] > 0 and lines[a, 0] - j + i <= apart
                    if gap < (near_end if at_end else near) and not around:
                        found[count, 0], found[count, 1], found[count, 2] = gap, a, i
                        found[count, 3], found[count, 4], count = b, j, count + 1
                    j += max(1, int((gap - near_end) / step))  # none before that can be near
            second += lines[b, 0]
        first += lines[a, 0]
    return found[:count]


@_entry
def closest_of(pairs: np.ndarray, within: int) -> np.ndarray:
    """Of `close_pairs`, which it overwrites: the closest first, less any `within` a closer one."""
    found, count = np.empty((len(pairs), 5)), 0
    while len(pairs):
        best = 0
        for i in range(len(pairs)):
            best = i if pairs[i, 0] < pairs[best, 0] else best
        if pairs[best, 0] == np.inf:
            break
        for column in range(5):
            found[count, column] = pairs[best, column]
        for i in range(len(pairs)):
            same_lines = pairs[i, 1] == pairs[best, 1] and pairs[i, 3] == pairs[best, 3]
            if (
                same_lines
                and max(abs(pairs[i, 2] - pairs[best, 2]), abs(pairs[i, 4] - pairs[best, 4])) <= within
            ):
                pairs[i, 0] = np.inf
        count += 1
    return found[:count]


@_entry
def gaps_to_others(points: np.ndarray, lines: np.ndarray, apart: int, reach: float) -> np.ndarray:
    """For each point (n, 2), up to `reach`: the gap to its own line, `apart` points on, and to others."""
    found, first = np.empty((len(points), 2)), 0
    for a in range(len(lines)):
        for i in range(lines[a, 0]):
            found[first + i, 0] = found[first + i, 1] = reach
            second = 0
            for b in range(len(lines)):
                step, which = 1.5 * _distance(points, second, second + 1) + 1e-9, int(a != b)
                j = lines[b, 0] if a == b and apart >= lines[a, 0] else 0
                while j < lines[b, 0]:
                    gap, along = _distance(points, first + i, second + j), abs(i - j)
                    if a != b or min(along, lines[a, 0] - along if lines[a, 1] else along) >= apart:
                        found[first + i, which] = min(found[first + i, which], gap)
                    j += max(1, int((gap - found[first + i, which]) / step))  # none before that is nearer
                second += lines[b, 0]
        first += lines[a, 0]
    return found
