"""Row alignment: each scan line has its own offset, slope and bow."""

import numpy as np
from scipy import ndimage

from imaging.filters import Image, Mask, extremes, median, odd, spread, thinned

_ROW_SAMPLES = 192
_SURFACE_SAMPLES = 48
_SURFACE_DEGREE = 3
_SURFACE_ROUNDS, _SURFACE_OUTLIER = 8, 4.5
"""A slope this many times the typical one is a molecule's flank or a step."""
_SMALLEST_PX, _JUMP_SAMPLES = 32, 64
_OVER_OTHER_AXIS, _OVER_NOISE = 4, 0.3
"""Scan lines jump this much more than the lines across them, and by this share of a pixel's noise."""
_FREE_CAUTION, _MODEST_CAUTION, _FLOOR_CAUTION, _OFFSET_CAUTION = 0.02, 0.5, 0.01, 0.1
"""In pixels: see `_row_polynomials`. A row's offset is held back by only the last share of that."""
_AGREES = 4
"""A pixel agrees with a fit within this many typical residuals."""
_BETTER_IN_MOST, _BETTER_IN_ONE, _WHOLE_ROW = 1.05, 1.5, 0.8
"""How much more a free fit must explain in most rows, or in one; and how much of what it usually does."""
_FLOOR_HEIGHTS = (0.3, 0.2) + (0.15,) * 6
"""In each round, what rises further above a row's floor counts as a strand. The last counts as flat."""
_FLOOR_SDS, _LEAST_FLAT, _FLOOR_PERCENTILE = 4, 0.4, 18
_LEAST_OF_MEAN = 0.2
"""In a picture with few grey levels the median difference is zero."""


def scanned_by_columns(heights: Image) -> bool:
    """Whether the scan lines run down the image, as they do in one that has been turned or transposed."""
    if min(heights.shape) < _SMALLEST_PX:
        return False
    jumps = []
    for image in (heights, heights.T):
        change = np.diff(image[:, :: max(1, image.shape[1] // _JUMP_SAMPLES)], 2, axis=0)
        jumps.append(np.median(np.abs(np.median(change, axis=1))))
    return bool(jumps[1] > max(_OVER_OTHER_AXIS * jumps[0], _OVER_NOISE * np.median(np.abs(thinned(change)))))


def roughly_aligned(heights: Image, valid: Mask, degree: int) -> Image:
    """Each row matched to the one before it, and the scanner's bow removed. It needs no mask.

    Molecules, pits and steps are much the same in neighbouring rows, so they cancel in the difference.
    """
    rows = np.flatnonzero(valid.any(axis=1))
    basis = _basis(heights.shape[1], degree)
    every = max(1, heights.shape[1] // _ROW_SAMPLES)
    some, known = heights[rows, ::every], valid[rows, ::every]
    change, both = np.diff(some, axis=0), known[1:] & known[:-1]
    corrections = np.zeros((len(heights), degree + 1), np.float32)
    if both.any():
        corrections[rows[1:]] = np.cumsum(_row_changes(change, both, basis[::every]), axis=0)
    heights = heights - corrections @ basis.T
    heights -= _surface(heights, valid, degree)
    heights *= valid
    return heights


def _row_changes(change: Image, known: Mask, basis: Image) -> Image:
    """Polynomial coefficients (rows, terms) of the change from each row to the next.

    A strand that runs along a row changes much of it too. So each row is also fitted with no bow
    and no unusual slope, and keeps that fit unless the free one is clearly better and explains the whole row.
    """
    middle = _row_medians(change, known)
    residual = change - middle[:, None]
    for _ in range(3):
        usual = _row_medians(np.abs(residual), known)[:, None] + _typical_size(residual, known)
        free = _row_polynomials(change, known / (1 + (residual / (2 * usual)) ** 2), basis, _FREE_CAUTION)
        residual = change - free @ basis.T
    scale = _AGREES * _typical_size(residual, known)

    def agreement(coefficients: Image) -> np.ndarray:
        return known / (1 + ((change - coefficients @ basis.T) / scale) ** 2) ** 2

    limit = 2 * np.median(np.abs(free), axis=0)
    straight = basis[:, :2]
    modest = np.zeros_like(free)
    modest[:, 0] = middle
    for _ in range(3):
        modest[:, :2] += _row_polynomials(
            change - modest @ basis.T, agreement(modest), straight, _MODEST_CAUTION
        )
        modest[:, 1:] = np.clip(modest, -limit, limit)[:, 1:]
    by_free, by_modest = (
        agreement(offsets).sum(axis=1) / np.maximum(known.sum(axis=1), 1) for offsets in (free, modest)
    )
    if np.median(by_free - _BETTER_IN_MOST * by_modest) > 0:
        return free  # the rows of this scan do each curve in their own way
    return np.where(
        ((by_free > _WHOLE_ROW * np.median(by_free)) & (by_free > _BETTER_IN_ONE * by_modest))[:, None],
        free,
        modest,
    )


def _row_medians(values: Image, known: Mask) -> Image:
    ordered, count = np.sort(np.where(known, values, np.inf), axis=1), known.sum(axis=1)
    return np.where(count > 0, ordered[np.arange(len(values)), count // 2], 0)


def on_their_floors(heights: Image, valid: Mask, strand_px: float, strand_height: float) -> Image:
    """Each row set down on its lowest stretches, if that leaves more of the scan flat. A step does not."""
    basis = _basis(heights.shape[1], 1)
    smooth = ndimage.uniform_filter1d(heights, int(strand_px / 2) | 1, axis=1) / np.float32(strand_height)
    floors, weights = np.zeros_like(smooth), valid.astype(np.float32)
    for scale in _FLOOR_HEIGHTS:
        floors += _row_polynomials(smooth - floors, weights, basis, _FLOOR_CAUTION) @ basis.T
        weights = valid / (1 + (np.maximum(smooth - floors, 0) / scale) ** 2) ** 2
    # The floor of a noisy row is itself uncertain, so a row moves only if it is off by more than that.
    floors -= np.median(floors)
    floors *= np.abs(floors).max(axis=1, keepdims=True) > _FLOOR_SDS * spread(smooth - floors)
    before, after = (
        np.mean(np.abs(image - np.median(image)) < _FLOOR_HEIGHTS[-1]) for image in (smooth, smooth - floors)
    )
    return (
        (heights - floors * np.float32(strand_height)) * valid
        if after > max(before, _LEAST_FLAT)
        else heights
    )


def sunken_rows(heights: Image, strand_px: np.ndarray, strand_height: float) -> Image:
    """Offsets (rows, 1) of rows that were aligned to a strand lying along most of their length."""
    every = max(1, heights.shape[1] // _ROW_SAMPLES)
    floor = np.percentile(heights[:, ::every], _FLOOR_PERCENTILE, axis=1, keepdims=True).astype(np.float32)
    window = odd(np.array([3 * strand_px[0], 1]))
    depth = extremes(extremes(floor, window, np.maximum), window, np.minimum) - floor
    return -depth * extremes(depth > 0.5 * strand_height, window, np.maximum)


def row_errors(heights: Image, background: Mask, degree: int, strand_px: float) -> Image:
    """What is left of each row's polynomial, as far as its bare substrate shows."""
    basis = _basis(heights.shape[1], degree)
    heights = heights - median(thinned(heights, background if background.any() else None))
    return _row_polynomials(heights, background, basis, 0.5 * strand_px) @ basis.T


def _typical_size(values: np.ndarray, where: Mask | None = None) -> np.float32:
    sizes = np.abs(thinned(values, where))
    return np.float32(max(median(sizes), _LEAST_OF_MEAN * sizes.mean(), 1e-7))


def _basis(size: int, degree: int) -> Image:
    return np.polynomial.legendre.legvander(np.linspace(-1, 1, size), degree).astype(np.float32)


def _row_polynomials(heights: Image, weights: np.ndarray, basis: Image, caution: float) -> Image:
    """Weighted least-squares coefficients (rows, terms) of each row in `basis` (cols, terms).

    A penalty worth `caution` pixels keeps a mostly masked row from swinging.
    """
    terms = basis.shape[1]
    weights = weights.astype(np.float32, copy=False)
    products = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
    normal = (weights @ products).reshape(-1, terms, terms) + caution * np.diag(
        np.arange(terms) ** 2 + _OFFSET_CAUTION
    )
    return np.linalg.solve(normal, ((weights * heights) @ basis)[..., None])[..., 0].astype(np.float32)


def _surface(heights: Image, valid: Mask, degree: int) -> Image:
    """A polynomial with the slopes of the heights. Fitted to the heights, it would bend over a step."""
    down = _basis(heights.shape[0], min(max(degree, 1), _SURFACE_DEGREE))
    along = _basis(heights.shape[1], max(degree, 2))
    rows, cols = (slice(None, None, max(1, size // _SURFACE_SAMPLES)) for size in heights.shape)
    some = np.where(valid[rows, cols], heights[rows, cols], np.nan)
    grid = np.kron(down[rows], along[cols]).reshape(*some.shape, -1).astype(float)
    slopes = np.concatenate([np.diff(some, axis=axis).ravel() for axis in (0, 1)])
    terms = np.concatenate([np.diff(grid, axis=axis).reshape(-1, grid.shape[2]) for axis in (0, 1)])
    terms, slopes = terms[np.isfinite(slopes)], slopes[np.isfinite(slopes)]
    if len(slopes) == 0:
        return np.zeros_like(heights)
    weights = np.ones(len(slopes))
    for _ in range(_SURFACE_ROUNDS):
        weighted = terms.T * weights
        coefficients = np.linalg.solve(weighted @ terms + 1e-9 * np.eye(terms.shape[1]), weighted @ slopes)
        residual = slopes - terms @ coefficients
        weights = 1 / (1 + (residual / (_SURFACE_OUTLIER * _typical_size(residual))) ** 2) ** 2
    surface = down @ coefficients.reshape(-1, along.shape[1]).astype(np.float32) @ along.T
    surface += median(thinned(heights, valid) - thinned(surface, valid))
    return surface
