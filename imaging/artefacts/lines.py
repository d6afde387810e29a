"""The thin bright and dark lines of an image, which tell heights from their negative and from their slope.

DNA in a height image is a ridge with no valley to match. In a negative it is a valley. In an amplitude or
error image, which shows the slope along the scan line, it is a ridge with a valley always on the same side.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from imaging.filters import Image, by_strips, median, strips

_REACH_PX = 3
"""From a line's middle to its flanks, at most. The image is halved until its lines fit between them."""
_DIAGONALS = (((2, 2), (2, -2)), ((2, -2), (2, 2)))
"""Steps along a line and across it. Scars and shadows follow rows or columns, and DNA runs every way."""
_UPRIGHT = (((3, 0), (0, 3)),)
"""A slope along the rows shows best on the lines that cross them."""
_BELL = np.exp(-0.5 * (np.arange(3) / 0.8) ** 2)
_SCALES, _SMALLEST_SIDE_PX = 5, 20
_LARGEST_SIDE_PX = 1024
"""A larger image is judged by its middle, until it has been halved to this."""
_FAINTEST_SHARE = 0.02
"""Of the strongest line. It stands for the noise in an image that has none."""
_NOISE_FLOOR = 0.6
"""In units of the noise. Most of what noise gives as lines is lower than this."""
_CHANCE_STRENGTH = 10.0
"""What noise alone gives, added to both sides of a ratio."""
_CHANCE_PAIRS = 50.0
"""The same for pairs, of which the best of many offsets is taken."""
_FARTHEST_PAIR_PX = 5


@dataclass(frozen=True, eq=False)
class _Lines:
    """How far each pixel is a ridge or a valley, beyond the noise and in units of it."""

    ridges: Image
    valleys: Image

    @cached_property
    def strengths(self) -> NDArray[np.float64]:
        return np.array([np.square(self.ridges).sum(), np.square(self.valleys).sum()], float)


def ridges_over_valleys(heights: NDArray[np.floating]) -> float:
    """Well above 1 for DNA that stands up, and well below 1 for its negative."""
    strengths = sum(
        (_lines(image, _DIAGONALS).strengths for image in _scales(heights)), np.full(2, _CHANCE_STRENGTH)
    )
    return float(strengths[0] / strengths[1])


def one_sided_pairing(heights: NDArray[np.floating]) -> float:
    """The share of the lines that are a ridge with a valley on one fixed side: near 0 for heights."""
    found = [_lines(image, _DIAGONALS + _UPRIGHT) for image in _scales(heights)]
    # Lone ridges at any scale outweigh the pairs that flattening leaves beside debris at another.
    lone = max((-float(np.diff(lines.strengths)[0]) for lines in found), default=0.0)
    shares = (_paired(lines) / (max(*lines.strengths, lone) + _CHANCE_PAIRS) for lines in found)
    return float(max(shares, default=0.0))


def _on_level_rows(heights: NDArray[np.floating]) -> Image:
    """Between -1 and 1, and 0 where a height is missing."""
    every = heights.shape[1] // 128 + 1
    if np.isfinite(heights).all():
        ground = median(heights[:, ::every], axis=1)[:, None]
    else:  # One missing pixel would make every median and maximum missing.
        known = np.ma.masked_invalid(heights)
        heights = (known - np.ma.median(known[:, ::every], axis=1, keepdims=True)).filled(0)
        ground = np.zeros((len(heights), 1), heights.dtype)
    largest = max((heights.max(axis=1) - ground[:, 0]).max(), (ground[:, 0] - heights.min(axis=1)).max()) or 1
    return by_strips(lambda rows, level: ((rows - level) / largest).astype(np.float32), heights, ground)


def _scales(heights: NDArray[np.floating]) -> Iterator[Image]:
    image = _on_level_rows(heights)
    for _ in range(_SCALES):
        if min(image.shape) < _SMALLEST_SIDE_PX:
            return
        top, left = (max(0, (side - _LARGEST_SIDE_PX) // 2) for side in image.shape)
        middle = image[top : top + _LARGEST_SIDE_PX, left : left + _LARGEST_SIDE_PX]
        yield by_strips(_smoothed, middle, margin=2)
        rows = image[:-1:2] + image[1::2]
        image = rows[:, :-1:2] + rows[:, 1::2]


def _smoothed(image: Image) -> Image:
    """By a Gaussian, in NumPy alone: every file that is read comes this way."""
    middle, near, far = (_BELL / (2 * _BELL.sum() - _BELL[0])).tolist()
    image = np.pad(image, 2, "symmetric")
    for _ in range(2):
        image = (middle * image[2:-2] + near * (image[1:-3] + image[3:-1]) + far * (image[:-4] + image[4:])).T
    return image


def _shifted(image: Image, step: tuple[int, int], steps: int) -> Image:
    """The image less a margin, seen so many steps further on."""
    top, left = _REACH_PX + steps * step[0], _REACH_PX + steps * step[1]
    return image[top : top + image.shape[0] - 2 * _REACH_PX, left : left + image.shape[1] - 2 * _REACH_PX]


def _lines(smooth: Image, directions: tuple[tuple[tuple[int, int], tuple[int, int]], ...]) -> _Lines:
    """Both flanks must fall, which a step's do not; and for some way along, which a speck's do not."""
    bright, dark = np.full((2, *(side - 4 * _REACH_PX for side in smooth.shape)), -np.inf, np.float32)
    noises = []
    for along, across in directions:
        before, middle, after = (_shifted(smooth, across, side) for side in (-1, 0, 1))
        some = middle[::3, ::3]
        noises.append(median(np.abs((some - before[::3, ::3]) + (some - after[::3, ::3]))))
        for strip in strips(bright.shape):
            rows = slice(strip.start, strip.stop + 2 * _REACH_PX)
            ridge = middle[rows] - np.maximum(before[rows], after[rows])
            valley = np.minimum(before[rows], after[rows]) - middle[rows]
            for found, rise in ((bright[strip], ridge), (dark[strip], valley)):
                behind, here, ahead = (_shifted(rise, along, steps) for steps in (-1, 0, 1))
                np.maximum(found, np.minimum(np.minimum(behind, ahead), here), out=found)
    noise = np.float32(max(np.mean(noises), _FAINTEST_SHARE * max(bright.max(), dark.max()), 1e-6))
    for found in (bright, dark):
        found /= noise
        found -= _NOISE_FLOOR
        np.maximum(found, 0, out=found)
    return _Lines(bright, dark)


def _paired(lines: _Lines) -> float:
    """How much more of the ridges has a valley at the best offset than at the opposite one."""
    reach = _FARTHEST_PAIR_PX
    rows, cols = np.nonzero(lines.ridges)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(lines.valleys, reach), (2 * reach + 1,) * 2)
    overlaps = np.tensordot(lines.ridges[rows, cols], around[rows, cols], 1)
    return float((overlaps - overlaps[::-1, ::-1]).max())
