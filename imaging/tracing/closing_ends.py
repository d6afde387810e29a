"""An end that the heights join to its own strand closes a loop, though the fit may stop just short."""

import numpy as np

from imaging.tracing.appearance import OWN_POINTS
from imaging.tracing.polyline_kernel import values_at
from imaging.tracing.refine import Polyline

_NEAR_WIDTHS, _AHEAD_RAD = 2.5, 0.8
_TOUCHES_WIDTHS = 0.8
_JOINED_HEIGHT = 0.55
"""With nothing lower than this between them, no gap can be seen."""
_FAINT_HEIGHT, _OVER_BLUR = 0.3, 0.15
"""A way that is this high, and so much higher than the blur of both strands makes it, may be faint DNA."""


def with_gaps_closed(line: Polyline, heights: np.ndarray, width: float) -> tuple[Polyline, bool]:
    """The line with such ends run on until they touch, and whether one that was left may be joined too."""
    points, may_close = line.points, False
    for _ in range(0 if line.closed or len(points) <= OWN_POINTS else 2):
        points = points[::-1]
        end, strand = points[-1], points[:-OWN_POINTS]
        steps = (strand - end) @ (1, 1j) / width
        turns = np.abs(np.angle(steps * complex(*(end - points[-3])).conjugate()))
        ahead = (np.abs(steps) < _NEAR_WIDTHS) & (turns < _AHEAD_RAD)
        if np.abs(steps).min() < _TOUCHES_WIDTHS or not ahead.any():
            continue
        ways, gaps = np.linspace(end, strand[ahead], OWN_POINTS, axis=1), np.abs(steps[ahead])
        lowest = values_at(heights, ways.reshape(-1, 2)).reshape(len(ways), -1).min(axis=1)
        if lowest.max() > _JOINED_HEIGHT:
            way = ways[np.argmin(np.where(lowest > _JOINED_HEIGHT, gaps, np.inf))]
            left = np.linalg.norm(way[:, None] - strand, axis=2).min(axis=1) / width
            points = np.vstack([points, way[np.argmax(left < _TOUCHES_WIDTHS)]])
        else:
            may_close |= bool((lowest > np.maximum(2 * 0.5 ** (gaps**2) + _OVER_BLUR, _FAINT_HEIGHT)).any())
    return Polyline(points, line.closed), may_close
