"""Outlines and measures a footprint. Scans and rendered simulations both pass through these functions.

Images are in strand heights, and lengths in pixels.
"""

import math

import numpy as np

from common.jit import compiled, inner
from imaging.footprints.smoothing import NOISE_KEPT, SIDE_WEIGHT
from imaging.scan import SIGMAS_PER_WIDTH

GYRATION, AREA, SPAN, HOLES, VOLUME = range(5)
VALUES = 5

_CREST_RANGE = (0.7, 1.25)
"""Below the first, noise would be outlined. Above the second, a pile would cut off the strands beside it."""
_SPAN_DIRECTIONS = 16
"""Enough to find the longest span within 0.5%."""
_ANGLES_RAD = np.arange(_SPAN_DIRECTIONS) * (math.pi / _SPAN_DIRECTIONS)
_COSINES, _SINES = np.cos(_ANGLES_RAD), np.sin(_ANGLES_RAD)
_REACH_WIDTHS = 1.15
"""A rendered strand has fallen to 2.5% of its height here."""
_STACKING = 0.5
"""Halfway between strands that hide each other and strands whose heights add."""


@compiled()
def smoothed(heights: np.ndarray) -> np.ndarray:
    rows, cols = heights.shape
    across, both = np.empty_like(heights), np.empty_like(heights)
    side, middle = np.float32(SIDE_WEIGHT), np.float32(1 - 2 * SIDE_WEIGHT)
    for row in range(rows):
        above, here, below = heights[max(row - 1, 0)], heights[row], heights[min(row + 1, rows - 1)]
        for col in range(cols):
            across[row, col] = middle * here[col] + side * (above[col] + below[col])
    for row in range(rows):
        line = across[row]
        both[row, 0], both[row, cols - 1] = line[0], line[cols - 1]
        for col in range(1, cols - 1):
            both[row, col] = middle * line[col] + side * (line[col - 1] + line[col + 1])
    return both


@compiled()
def above_outline(smooth: np.ndarray, width: float) -> np.ndarray:
    """Heights above half the nearest crest, so positive inside a footprint.

    Half of a fixed height would move outward wherever strands pile up or protein thickens them.
    """
    rows, cols = smooth.shape
    lowest, highest = _CREST_RANGE
    radius = 0.5 * width + 0.75
    reach = int(radius)
    excess = smooth - np.float32(lowest / 2)
    for row in range(rows):
        for col in range(cols):
            if smooth[row, col] > lowest / 4:
                crest = lowest
                for near_row in range(max(row - reach, 0), min(row + reach + 1, rows)):
                    half = int(math.sqrt(radius**2 - (near_row - row) ** 2))
                    for near_col in range(max(col - half, 0), min(col + half + 1, cols)):
                        crest = max(crest, smooth[near_row, near_col])
                excess[row, col] = smooth[row, col] - min(crest, highest) / 2
    return excess


@inner
def _flood(open_to: np.ndarray, reached: np.ndarray, row: int, col: int, stack: np.ndarray) -> None:
    rows, cols = open_to.shape
    reached[row, col], stack[0], size = True, row * cols + col, 1
    while size:
        size -= 1
        row, col = divmod(stack[size], cols)
        for near_row in range(max(row - 1, 0), min(row + 2, rows)):
            for near_col in range(max(col - 1, 0), min(col + 2, cols)):
                if open_to[near_row, near_col] and not reached[near_row, near_col]:
                    reached[near_row, near_col], stack[size] = True, near_row * cols + near_col
                    size += 1


@inner
def _holes(own: np.ndarray) -> int:
    """Pieces less Euler's number, which the 2 × 2 blocks give."""
    rows, cols = own.shape
    reached, stack = np.zeros((rows, cols), np.bool_), np.empty(own.size, np.int64)
    pieces = quarter_turns = 0
    for row in range(rows - 1):
        for col in range(cols - 1):
            if own[row, col] and not reached[row, col]:
                _flood(own, reached, row, col, stack)
                pieces += 1
            first, last = int(own[row, col]), int(own[row + 1, col + 1])
            filled = first + last + int(own[row, col + 1]) + int(own[row + 1, col])
            quarter_turns += (filled == 1) - (filled == 3) - 2 * (filled == 2 and first == last)
    return pieces - quarter_turns // 4


@compiled()
def measure_footprint(smooth: np.ndarray, excess: np.ndarray, own: np.ndarray, values: np.ndarray) -> None:
    """Fills `values` (VALUES,) for the pixels that are `own`, none of which lies on the image's border.

    The outline is placed between pixels, so that the measures do not come in steps.
    """
    rows, cols = own.shape
    least, most = np.empty(_SPAN_DIRECTIONS, np.float64), np.empty(_SPAN_DIRECTIONS, np.float64)
    for way in range(_SPAN_DIRECTIONS):
        least[way], most[way] = 1e9, -1e9
    area = sum_row = sum_col = sum_squares = volume = 0.0
    for row in range(1, rows - 1):
        for col in range(1, cols - 1):
            if not own[row, col]:
                continue
            area, volume = area + 1, volume + smooth[row, col]
            sum_row, sum_col, sum_squares = sum_row + row, sum_col + col, sum_squares + row**2 + col**2
            for down, right in ((-1, 0), (1, 0), (0, -1), (0, 1)):
                if own[row + down, col + right]:
                    continue
                inside, outside = excess[row, col], excess[row + down, col + right]
                out = inside / (inside - outside) if outside < 0 < inside else 0.5
                edge_row, edge_col = row + out * down, col + out * right
                for way in range(_SPAN_DIRECTIONS):
                    along = edge_row * _SINES[way] + edge_col * _COSINES[way]
                    least[way], most[way] = min(least[way], along), max(most[way], along)
                # Rows and columns each account for the sliver between the pixel's side and the outline.
                sliver = (out - 0.5) / 2
                area += sliver
                sum_row, sum_col = sum_row + sliver * edge_row, sum_col + sliver * edge_col
                sum_squares += sliver * (edge_row**2 + edge_col**2)
    if area > 0:
        spread = sum_squares / area - (sum_row / area) ** 2 - (sum_col / area) ** 2
        span = most[0] - least[0]
        for way in range(1, _SPAN_DIRECTIONS):
            span = max(span, most[way] - least[way])
        values[GYRATION], values[AREA], values[SPAN] = math.sqrt(max(spread, 0)), area, span
        values[HOLES], values[VOLUME] = _holes(own), volume


@inner
def _rendered(points: np.ndarray, rows: int, cols: int, width: float, end_blur: float) -> np.ndarray:
    """`imaging.render`'s strands, for a line (n, 2) of (column, row) that keeps clear of the border."""
    sigma, reach = width / SIGMAS_PER_WIDTH, _REACH_WIDTHS * width
    nearest, summed = np.zeros((rows, cols), np.float32), np.zeros((rows, cols), np.float32)
    across = np.empty(int(2 * reach) + 2, np.float32)
    falloff = -0.5 / sigma**2
    last = len(points) - 1
    for index in range(last + 1):
        start, step = points[index], points[min(index + 1, last)]
        length = math.hypot(step[0] - start[0], step[1] - start[1])
        # Dots less than a sigma apart make a ridge that is level within a few per cent.
        dots = 1 + int(length / (0.8 * sigma))
        mass = np.float32(length / dots / (sigma * math.sqrt(2 * math.pi)))
        for dot in range(dots):
            x = start[0] + (step[0] - start[0]) * dot / dots
            y = start[1] + (step[1] - start[1]) * dot / dots
            left = int(x - reach) + 1
            count = int(x + reach) + 1 - left
            for place in range(count):
                across[place] = math.exp(falloff * (left + place - x) ** 2)
            for row in range(int(y - reach) + 1, int(y + reach) + 1):
                down = np.float32(math.exp(falloff * (row - y) ** 2))
                for place in range(count):
                    felt = down * across[place]
                    nearest[row, left + place] = max(nearest[row, left + place], felt)
                    summed[row, left + place] += mass * felt
    for row in range(rows):
        for col in range(cols):
            more = summed[row, col] - nearest[row, col]
            nearest[row, col] += end_blur * more + (1 - end_blur) * _STACKING * max(more, 0)
    return nearest


@inner
def _placed(line: np.ndarray, margin: float, place: np.ndarray) -> tuple[np.ndarray, int, int]:
    """The line moved clear of the border, and the rows and columns of a picture that holds it.

    Loops here and below, since NumPy's slices and reductions take Numba seconds to compile.
    """
    points, size = np.empty((len(line), 2)), np.empty(2, np.int64)
    for axis in range(2):
        least = most = line[0, axis]
        for point in range(len(line)):
            least, most = min(least, line[point, axis]), max(most, line[point, axis])
        shift = margin + place[axis] - least
        for point in range(len(line)):
            points[point, axis] = line[point, axis] + shift
        size[axis] = int(most + shift + margin) + 1
    return points, size[1], size[0]


@compiled()
def render_and_measure(
    lines: np.ndarray,
    tips: np.ndarray,
    places: np.ndarray,
    grain: np.ndarray,
    values: np.ndarray,
) -> None:
    """Fills `values` (m, VALUES) for `lines` (m, n, 2).

    `places` (m, 3), from 0 to 1, put each line within its pixel and choose its stretch of `grain`, which is
    white noise. `tips` (m, 3) are each line's strand width, noise and end blur.
    """
    for index in range(len(lines)):
        width, noise, end_blur = tips[index, 0], tips[index, 1], tips[index, 2]
        points, rows, cols = _placed(lines[index], _REACH_WIDTHS * width + 1, places[index])
        heights = _rendered(points, rows, cols, width, end_blur)
        at, loudness = int(places[index, 2] * len(grain)), np.float32(noise / NOISE_KEPT)
        for row in range(rows):
            for col in range(cols):
                at = at + 1 if at + 1 < len(grain) else 0
                heights[row, col] += loudness * grain[at]
        smooth = smoothed(heights)
        excess = above_outline(smooth, width)
        inside, own = np.zeros((rows, cols), np.bool_), np.zeros((rows, cols), np.bool_)
        for row in range(1, rows - 1):
            for col in range(1, cols - 1):
                inside[row, col] = excess[row, col] > 0
        stack = np.empty(inside.size, np.int64)
        for point in range(len(points)):
            row, col = int(points[point, 1] + 0.5), int(points[point, 0] + 0.5)
            if inside[row, col] and not own[row, col]:
                _flood(inside, own, row, col, stack)
        measure_footprint(smooth, excess, own, values[index])
