"""Compiled measures of lines (n, 2), which the search takes by the thousand."""

import math

import numpy as np

from resources.compiling import compiled

_STATIONS = 128


@compiled(fastmath=True)
def _distance(points: np.ndarray, i: int, j: int) -> float:
    return math.sqrt((points[j, 0] - points[i, 0]) ** 2 + (points[j, 1] - points[i, 1]) ** 2)


@compiled(fastmath=True)
def stations(points: np.ndarray, closed: bool) -> tuple[float, np.ndarray]:
    """The length, and points (129, 2) at equal fractions of it."""
    n = len(points)
    segments = n if closed else n - 1
    arcs = np.zeros(segments + 2)
    for i in range(segments):
        arcs[i + 1] = arcs[i] + _distance(points, i, (i + 1) % n)
    found, i = np.empty((_STATIONS + 1, 2)), 0
    for k in range(_STATIONS + 1):
        arc = arcs[segments] * k / _STATIONS
        while i < segments - 1 and arcs[i + 1] < arc:
            i += 1
        share = (arc - arcs[i]) / max(arcs[i + 1] - arcs[i], 1e-9)
        for axis in range(2):
            found[k, axis] = points[i, axis] + share * (points[(i + 1) % n, axis] - points[i, axis])
    return arcs[segments], found


@compiled(fastmath=True)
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


@compiled(fastmath=True)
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


@compiled(fastmath=True)
def values_at(image: np.ndarray, points: np.ndarray) -> np.ndarray:
    """As `grids.sample`, with a tenth of its overhead."""
    rows, cols = image.shape
    found = np.empty(len(points))
    for i in range(len(points)):
        y, x = min(max(points[i, 0], 0.0), rows - 1.0), min(max(points[i, 1], 0.0), cols - 1.0)
        row, col = int(y), int(x)
        below, right = min(row + 1, rows - 1), min(col + 1, cols - 1)
        upper = image[row, col] + (x - col) * (image[row, right] - image[row, col])
        lower = image[below, col] + (x - col) * (image[below, right] - image[below, col])
        found[i] = upper + (y - row) * (lower - upper)
    return found
