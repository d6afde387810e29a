"""How gently a scan's strands fall at their free ends, which tells a tip from a blur."""

from collections.abc import Sequence

import numpy as np

from contours.contour import Floats
from imaging.filters import Image
from imaging.footprints.rays import STEP, along, fallen_to, spline_of, turned

POINTS_PER_WIDTH = 4
_FEWEST_ENDS = 12
_TAIL_WIDTHS, _CLEAR_WIDTHS = 3.5, 1.9
"""An end is free if its last width keeps this clear of all that lies beyond its tail."""
_LEVELS = (0.6, 0.4, 0.2)
"""Shares of the crest: a fall is measured from the first to the last, and aligned at the middle one. They are
low enough that a dip in an uneven strand is not taken for the start of its end."""


def end_blur(smooth: Image, lines: Sequence[Floats], width: float) -> float:
    """The distance in which strands fall at their ends over that at their sides; 0 if too few ends show.

    `lines` are open traces (n, 2) of (row, column), with `POINTS_PER_WIDTH` points to a `width` in pixels.
    """
    tails = np.array([way[: 2 * POINTS_PER_WIDTH + 1] for line in lines for way in _free_ends(line, width)])
    if len(tails) < _FEWEST_ENDS:
        return 0.0
    tips, near, flanks, far = (tails[:, round(widths * POINTS_PER_WIDTH)] for widths in (0, 1, 1.5, 2))
    spline, ray = spline_of(smooth), np.arange(0, 3 * width, STEP)
    ends = along(spline, tips, _unit(tips - near), ray - 1.5 * width)
    sides = np.vstack([along(spline, flanks, side * turned(_unit(near - far)), ray) for side in (-1, 1)])
    crest = np.median(sides[:, 0])
    ratio = _usual_fall(ends / crest, width) / _usual_fall(sides / crest, width)
    return float(ratio) if np.isfinite(ratio) else 0.0


def _free_ends(line: Floats, width: float) -> list[Floats]:
    """The line from each of its ends that is free."""
    tail = round(_TAIL_WIDTHS * POINTS_PER_WIDTH)
    return [
        way
        for way in (line, line[::-1])
        if len(way) > tail
        and np.linalg.norm(way[tail:, None] - way[[0, POINTS_PER_WIDTH]], axis=2).min()
        > _CLEAR_WIDTHS * width
    ]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)


def _usual_fall(profiles: Floats, width: float) -> float:
    """Of the median of the aligned profiles (k, n). Noise would lengthen the fall of each one by itself."""
    high, middle, low = _LEVELS
    ray, around = STEP * np.arange(profiles.shape[1]), np.arange(-width, width, STEP)
    aligned = [
        np.interp(place + around, ray, profile)
        for place, profile in zip(fallen_to(profiles, middle), profiles, strict=True)
        if np.isfinite(place)
    ]
    if not aligned:
        return np.nan
    usual = np.median(aligned, axis=0)[None]
    return float((fallen_to(usual, low) - fallen_to(usual, high))[0])
