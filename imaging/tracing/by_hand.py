"""Tracing by hand: a few clicks, joined along the crest of the strand."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from common.errors import InputError
from contours.contour import Contour
from imaging.filters import Image, curvatures, ridge_strength, sample, spread, square_pixels
from imaging.levelling.strand_size import measure_strand
from imaging.scan import Scan
from imaging.tracing.field import SMOOTHING_WIDTHS

_USUAL_WIDTH_NM = 10.0
_PX_PER_WIDTH = 4.0
_MOST_PX = 400
_MARGIN_WIDTHS, _SNAP_WIDTHS = 5, 1.5
_FAINTEST_SDS, _BARE_SDS = 4, 2.5
"""A strand is taken to be at least the first above the ground, and a way below the second is bare."""
_OFF_CREST, _OFF_STRAND, _BARE_SPEED = 0.3, 0.2, 0.05
"""A raised pixel counts for the first off a crest, and for nothing below the second. Bare ground is slow."""
_SAME_WAY_PX = 1.5
_CENTRING_ROUNDS, _FLANK_WIDTHS, _SHIFT_WIDTHS, _LOWEST_CREST = 4, 0.4, 0.45, 0.3
"""A point moves by the third for each strand height by which its flanks differ, unless it lies too low."""


def follow_ridge(levelled: Scan, clicks_nm: ArrayLike, *, strand_width_nm: float | None = None) -> Contour:
    """The line along the strand through the clicks (k, 2), in order. Over bare substrate it runs straight.

    Between two clicks it takes the shortest way that stays on DNA, so a loop needs a click or two on it.
    """
    clicks = np.asarray(clicks_nm, float)
    if clicks.ndim != 2 or clicks.shape[1] != 2 or len(clicks) < 2 or not np.isfinite(clicks).all():
        raise InputError("Following a strand needs at least two points on it.")
    clicks = np.clip(clicks, 0, (levelled.width_nm, levelled.height_nm))[:, ::-1]
    pixel_nm = np.array([levelled.pixel_height_nm, levelled.pixel_width_nm])
    margin_nm = np.hypot(*np.diff(clicks, axis=0).T).max() / 2 + _MARGIN_WIDTHS * (
        strand_width_nm or _USUAL_WIDTH_NM
    )
    low = np.maximum((clicks.min(axis=0) - margin_nm) / pixel_nm, 0).astype(int)
    high = ((clicks.max(axis=0) + margin_nm) / pixel_nm).astype(int) + 1
    heights = np.nan_to_num(levelled.heights[low[0] : high[0], low[1] : high[1]]).astype(np.float32)
    if strand_width_nm is None:
        strand = measure_strand(heights, pixel_nm)
        strand_width_nm = strand.width_nm if strand else max(_USUAL_WIDTH_NM, 2 * pixel_nm.max())
    step_nm = max(strand_width_nm / _PX_PER_WIDTH, float((heights.shape * pixel_nm).max()) / _MOST_PX)
    width = max(strand_width_nm / step_nm, 2.0)
    smooth = ndimage.gaussian_filter(square_pixels(heights, pixel_nm, step_nm), SMOOTHING_WIDTHS * width)
    points = _crest_through(smooth, (clicks - low * pixel_nm) / step_nm - 0.5, width)
    return Contour(((points + 0.5) * step_nm + low * pixel_nm)[:, ::-1])


def _crest_through(smooth: Image, clicks: np.ndarray, width: float) -> np.ndarray:
    from skimage.draw import line
    from skimage.graph import route_through_array

    ridge = ridge_strength(*curvatures(smooth))
    stops = [_snapped(ridge, click, width) for click in clicks]
    noise = spread(smooth)
    height = max(float(np.median([smooth[stop] for stop in stops])), _FAINTEST_SDS * noise, 1e-30)
    on_strand = np.clip(smooth / height, 0, 1) * np.clip(ridge * width**2 / (2 * height), _OFF_CREST, 1)
    cost = 1 / (_BARE_SPEED + np.where(on_strand > _OFF_STRAND, on_strand, 0) ** 2)
    path = [stops[0]]
    for first, last in itertools.pairwise(stops):
        onward = route_through_array(cost, first, last)[0]
        if np.mean([smooth[pixel] for pixel in onward]) < _BARE_SDS * noise:
            onward = list(zip(*line(*first, *last), strict=True))
        # A click beside the strand, or on a crossing's other arm, would leave a spur walked out and back.
        spur = 0
        while (
            spur < min(2 * width, len(path) - 2, len(onward) - 2)
            and math.dist(path[-spur - 2], onward[spur + 1]) < _SAME_WAY_PX
        ):
            spur += 1
        path = path[: len(path) - spur] + onward[spur + 1 :]
    if len(path) < 3:
        return clicks[[0, -1]]
    points = _centred(smooth, np.array(path, float), width, height)
    # The first and last clicks say where the molecule ends; the ridge only says where its crest is.
    for end, inner in ((0, 2), (-1, -3)):
        heading = (points[end] - points[inner]) / max(np.hypot(*(points[end] - points[inner])), 1e-9)
        points[end] += heading * max(float((clicks[end] - points[end]) @ heading), 0)
    return points


def _snapped(ridge: Image, click: np.ndarray, reach: float) -> tuple[int, int]:
    """The pixel on a crest near the click, preferring the nearest."""
    span = np.arange(-int(_SNAP_WIDTHS * reach), int(_SNAP_WIDTHS * reach) + 1)
    offsets = np.stack(np.meshgrid(span, span), axis=-1).reshape(-1, 2)
    pixels = np.clip(np.rint(click).astype(int) + offsets, 0, np.subtract(ridge.shape, 1))
    nearness = np.exp(-((pixels - click) ** 2).sum(axis=1) / reach**2)
    row, col = pixels[np.argmax((np.maximum(ridge[tuple(pixels.T)], 0) + 1e-30) * nearness)]
    return int(row), int(col)


def _centred(smooth: Image, points: np.ndarray, width: float, height: float) -> np.ndarray:
    """A staircase of pixels, smoothed and moved along its normals to the crest."""
    for _ in range(_CENTRING_ROUNDS):
        ends = points[[0, -1]]
        points = ndimage.gaussian_filter1d(points, width / 3, axis=0, mode="nearest")
        points[[0, -1]] = ends
        normals = np.gradient(points, axis=0)[:, ::-1] * (1, -1)
        normals /= np.maximum(np.hypot(*normals.T), 1e-9)[:, None]
        left, right = (sample(smooth, points + side * _FLANK_WIDTHS * width * normals) for side in (-1, 1))
        shift = np.clip(_SHIFT_WIDTHS * width * (right - left) / height, -width / 4, width / 4)
        shift *= sample(smooth, points) > max(_LOWEST_CREST * height, _BARE_SDS * spread(smooth))
        points += ndimage.gaussian_filter1d(shift, width / 3, mode="nearest")[:, None] * normals
    return points
