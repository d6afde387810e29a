"""What rendering and tracing would make of known lines, a thousand times as fast.

Its numbers are fitted to the tracer by scripts/fit_stand_in.py, and benchmarks/stand_in.py checks it against
the tracer on pictures from other renderers.
"""

import math
from typing import NamedTuple

import numpy as np

from common.jit import compiled
from contours.contour import Floats
from imaging.footprints.tip_or_blur import TIP_TO_BLUR
from imaging.tracing import fitted_stand_in

_NEAR_WIDTHS = (0.5, 1.0, 1.5)
_TURNED_BACK = 0.6
"""Chord over arc. Beyond about half a circle, a stretch is another pass of the strand."""
_CURL_WIDTHS = 4.0
_FEATURES = 8
_END_LOST_WIDTHS = (0.06, 0.66)
"""Under a tip, and under a blur, whose outline reaches half a width less far beyond an end."""
_END_SCATTER_WIDTHS = 0.2
_MARGIN = 6


class LineErrors(NamedTuple):
    """In strand widths."""

    rounding: float
    """The Gaussian sigma by which a trace is smoother than its strand."""
    wobble: float
    """How far it strays to either side without noise."""
    wobble_per_noise: float
    wobble_reach: float
    """The sigma over which it strays the same way."""


@compiled(fastmath=True)
def _crowding(lines: Floats, found: Floats) -> None:
    """Fills `found` (m, 8) for lines (m, n, 2) in strand widths, whose vertices are about evenly spaced."""
    points = lines.shape[1]
    nearest, pile, curl = np.empty(points), np.empty(points), np.empty(points)
    for m in range(len(lines)):
        x, y = lines[m, :, 0], lines[m, :, 1]
        length = 0.0
        for i in range(1, points):
            length += math.sqrt((x[i] - x[i - 1]) ** 2 + (y[i] - y[i - 1]) ** 2)
        step = length / (points - 1)
        nearest[:], pile[:], curl[:] = 9.0, 0.0, 0.0
        for i in range(points):
            j = i + 2
            while j < points:
                gap, arc = math.sqrt((x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2), (j - i) * step
                if gap < _NEAR_WIDTHS[2] and gap < _TURNED_BACK * arc:
                    nearest[i], nearest[j] = min(nearest[i], gap), min(nearest[j], gap)
                    beside = step * (1 - gap / _NEAR_WIDTHS[2])
                    pile[i] += beside
                    pile[j] += beside
                    if arc < _CURL_WIDTHS:
                        curl[i] = max(curl[i], _TURNED_BACK - gap / arc)
                # The strand cannot come near sooner than by heading straight back.
                j += 1 + max(0, int((gap - _NEAR_WIDTHS[2]) / step))
        found[m] = 0.0
        for i in range(points):
            for k in range(3):
                found[m, k] += step * (nearest[i] < _NEAR_WIDTHS[k])
            found[m, 3] += step * curl[i]
            found[m, 4] = max(found[m, 4], pile[i])
            found[m, 5] += step * pile[i]
        found[m, 6] = max(0.0, 1.5 - nearest[0]) + max(0.0, 1.5 - nearest[-1])
        found[m, 7] = length


def features(xy_nm: Floats, optics: Floats) -> Floats:
    """(m, k): how each line (m, n, 2) crowds itself, and how well its `optics` (m, 4) show that."""
    pixel_nm, width_nm, noise, _ = optics.T
    found = np.empty((len(xy_nm), _FEATURES))
    _crowding(np.ascontiguousarray(xy_nm / width_nm[:, None, None]), found)
    return np.column_stack(
        [np.ones(len(found)), np.log1p(found), found[:, 1] / found[:, 7], pixel_nm / width_nm, noise]
    )


def log_odds_unresolved(xy_nm: Floats, optics: Floats) -> Floats:
    """(m,): that the tracer cannot follow each line (m, n, 2), seen with its row of `optics` (m, 4)."""
    return features(xy_nm, optics) @ np.array(fitted_stand_in.UNRESOLVED)


@compiled(fastmath=True)
def _smooth(values: Floats, sigma: float, smoothed: Floats) -> None:
    """`values` (n,) go on straight beyond their ends, so that those stay in place."""
    last = len(values) - 1
    reach = min(last, int(3 * sigma) + 1)
    total = 1.0
    for i in range(last + 1):
        smoothed[i] = values[i]
    for k in range(1, reach + 1):
        weight = math.exp(-0.5 * (k / sigma) ** 2)
        total += 2 * weight
        for i in range(last + 1):
            before = values[i - k] if i >= k else 2 * values[0] - values[k - i]
            after = values[i + k] if i + k <= last else 2 * values[last] - values[2 * last - i - k]
            smoothed[i] += weight * (before + after)
    for i in range(last + 1):
        smoothed[i] /= total


@compiled(fastmath=True)
def _trace(lines: Floats, errors_nm: Floats, normal: Floats, traced: Floats) -> None:
    """`errors_nm` (m, 5) are the rounding, the wobble, its reach, and what is lost at each end."""
    points = lines.shape[1]
    arc, raw = np.zeros(points), np.empty(points)
    rounded, wobble = np.empty(points), np.empty(normal.shape[2])
    for m in range(len(lines)):
        for i in range(1, points):
            dx, dy = lines[m, i, 0] - lines[m, i - 1, 0], lines[m, i, 1] - lines[m, i - 1, 1]
            arc[i] = arc[i - 1] + math.sqrt(dx * dx + dy * dy) + 1e-9
        first, lost = min(errors_nm[m, 3], arc[-1] / 4), min(errors_nm[m, 4], arc[-1] / 4)
        step = (arc[-1] - first - lost) / (points - 1)
        reach = errors_nm[m, 2] / step
        size = errors_nm[m, 1] * max(1.0, math.sqrt(2 * math.sqrt(math.pi) * reach))
        for axis in range(2):
            j = 1
            for i in range(points):
                at = first + i * step
                while j < points - 1 and arc[j] < at:
                    j += 1
                share = (at - arc[j - 1]) / (arc[j] - arc[j - 1])
                raw[i] = lines[m, j - 1, axis] + share * (lines[m, j, axis] - lines[m, j - 1, axis])
            _smooth(raw, errors_nm[m, 0] / step, rounded)
            _smooth(normal[m, axis], reach, wobble)
            for i in range(points):
                traced[m, i, axis] = rounded[i] + size * wobble[i + (len(wobble) - points) // 2]


def as_traced(
    xy_nm: Floats, optics: Floats, random: np.random.Generator, errors: LineErrors | None = None
) -> Floats:
    """Lines (m, n, 2) as the tracer draws those that it resolves: rounded, wobbling, and a little short."""
    errors = errors or LineErrors(*fitted_stand_in.LINE_ERRORS)
    _, width_nm, noise, end_blur = optics.T
    lost = np.interp(end_blur, TIP_TO_BLUR, _END_LOST_WIDTHS)
    lost = random.normal(lost, _END_SCATTER_WIDTHS, (2, len(lost)))
    wobble = errors.wobble + errors.wobble_per_noise * noise
    in_widths = np.column_stack(np.broadcast_arrays(errors.rounding, wobble, errors.wobble_reach, *lost))
    # The margins keep the ends from wobbling more than the rest.
    normal = random.standard_normal((len(xy_nm), 2, xy_nm.shape[1] + 2 * _MARGIN))
    traced = np.empty(xy_nm.shape)
    _trace(np.ascontiguousarray(xy_nm), in_widths * width_nm[:, None], normal, traced)
    return traced
