"""The natural cubic smoothing spline, by Reinsch's method: one banded solve for its second derivatives."""

import math

import numpy as np

from common.jit import compiled
from contours.contour import Floats

_PER_STEP, _GIVE, _PER_PIVOT, _BELOW_1, _BELOW_2, _BEND_X, _BEND_Y = range(7)


@compiled()
def factor(arc_nm: Floats, stiffness: Floats) -> Floats:
    """The factored system (7, n) for knots at `arc_nm` (n,), each with its own λ over weight in nm³."""
    n = len(arc_nm)
    bands = np.zeros((7, n))
    for i in range(n):
        bands[_GIVE, i] = stiffness[i]
        if i < n - 1:
            bands[_PER_STEP, i] = 1 / (arc_nm[i + 1] - arc_nm[i])
    pivot_1 = pivot_2 = 0.0
    for i in range(1, n - 1):
        before, after, beyond = bands[_PER_STEP, i - 1], bands[_PER_STEP, i], bands[_PER_STEP, i + 1]
        diagonal = (1 / before + 1 / after) / 3 + stiffness[i] * (before + after) ** 2
        diagonal += stiffness[i - 1] * before * before + stiffness[i + 1] * after * after
        beside = 1 / (6 * after) - after * (
            stiffness[i] * (before + after) + stiffness[i + 1] * (after + beyond)
        )
        pivot = (
            diagonal - pivot_1 * bands[_BELOW_1, i - 1] ** 2 - pivot_2 * bands[_BELOW_2, max(0, i - 2)] ** 2
        )
        bands[_PER_PIVOT, i] = 1 / pivot
        bands[_BELOW_1, i] = (beside - pivot_1 * bands[_BELOW_1, i - 1] * bands[_BELOW_2, i - 1]) / pivot
        bands[_BELOW_2, i] = stiffness[i + 1] * after * beyond / pivot
        pivot_1, pivot_2 = pivot, pivot_1
    return bands


@compiled()
def smooth(bands: Floats, xy_nm: Floats) -> None:
    """Moves vertices (n, 2) onto their spline. `bands` is also scratch space, so threads cannot share it."""
    n = len(xy_nm)
    x_1 = x_2 = y_1 = y_2 = 0.0
    for i in range(1, n - 1):
        before, after = bands[_PER_STEP, i - 1], bands[_PER_STEP, i]
        near, far = bands[_BELOW_1, i - 1], bands[_BELOW_2, max(0, i - 2)]
        x = (xy_nm[i + 1, 0] - xy_nm[i, 0]) * after - (xy_nm[i, 0] - xy_nm[i - 1, 0]) * before
        y = (xy_nm[i + 1, 1] - xy_nm[i, 1]) * after - (xy_nm[i, 1] - xy_nm[i - 1, 1]) * before
        x_1, x_2, y_1, y_2 = x - far * x_2 - near * x_1, x_1, y - far * y_2 - near * y_1, y_1
        bands[_BEND_X, i], bands[_BEND_Y, i] = x_1 * bands[_PER_PIVOT, i], y_1 * bands[_PER_PIVOT, i]
    x_1 = x_2 = y_1 = y_2 = 0.0
    for back in range(2, n):
        i = n - back
        near, far = bands[_BELOW_1, i], bands[_BELOW_2, i]
        x_1, x_2 = bands[_BEND_X, i] - far * x_2 - near * x_1, x_1
        y_1, y_2 = bands[_BEND_Y, i] - far * y_2 - near * y_1, y_1
        bands[_BEND_X, i], bands[_BEND_Y, i] = x_1, y_1
    for axis in range(2):
        slope_before = 0.0
        for i in range(n):
            slope = (bands[_BEND_X + axis, min(i + 1, n - 1)] - bands[_BEND_X + axis, i]) * bands[
                _PER_STEP, i
            ]
            xy_nm[i, axis] -= bands[_GIVE, i] * (slope - slope_before)
            slope_before = slope


@compiled()
def read_evenly(bands: Floats, xy_nm: Floats, step_nm: float) -> Floats:
    """Points (k, 2) `step_nm` apart on a spline that `smooth` has just solved, centred between its ends."""
    length = 0.0
    for i in range(len(xy_nm) - 1):
        length += math.sqrt((xy_nm[i + 1, 0] - xy_nm[i, 0]) ** 2 + (xy_nm[i + 1, 1] - xy_nm[i, 1]) ** 2)
    steps = int(length / step_nm + 1e-6)
    points = np.empty((steps + 1, 2))
    i, start, chord = -1, 0.0, 0.0
    for k in range(steps + 1):
        arc = (length - steps * step_nm) / 2 + k * step_nm
        while i < 0 or (start + chord < arc and i < len(xy_nm) - 2):
            i, start = i + 1, start + chord
            chord = math.sqrt((xy_nm[i + 1, 0] - xy_nm[i, 0]) ** 2 + (xy_nm[i + 1, 1] - xy_nm[i, 1]) ** 2)
        t = (arc - start) / (chord + 1e-300)
        sag = t * (1 - t) / (6 * bands[_PER_STEP, i] ** 2)
        for axis in range(2):
            bend = (2 - t) * bands[_BEND_X + axis, i] + (1 + t) * bands[_BEND_X + axis, i + 1]
            points[k, axis] = (1 - t) * xy_nm[i, axis] + t * xy_nm[i + 1, axis] - sag * bend
    return points
