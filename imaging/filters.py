"""Small array tools that levelling and tracing share."""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Image = NDArray[np.float32]
Mask = NDArray[np.bool_]

NEIGHBOURS = np.ones((3, 3), bool)
SD_PER_MAD = 1.48
"""A normal distribution's standard deviation over its median absolute deviation."""
_SAMPLES = 20_000
_SPLINE_WEIGHTS = 3**0.5 * (3**0.5 - 2) ** np.arange(10)
"""They undo the blur of a cubic B-spline, to one part in 100,000."""
_STRIP_PX = 50_000
"""A few strips of this size fit in a core's cache, where NumPy works several times as fast."""


def thinning(size: int) -> int:
    """A step through so many values that leaves enough for a median. An even one may keep to columns."""
    return (size // _SAMPLES) | 1


def thinned(values: np.ndarray, where: Mask | None = None) -> np.ndarray:
    """An even sample of the values, or of those that are marked, enough for a median."""
    flat = values.ravel() if where is None or where.all() else values[where]
    return flat[:: thinning(flat.size)]


def median(values: np.ndarray, axis: int | None = None) -> Any:
    """NumPy's, for values with no NaN. Its sort runs on vectors, and beats its selection."""
    ordered = np.sort(values, axis=axis)
    size = ordered.shape[axis or 0]
    return (ordered.take((size - 1) // 2, axis) + ordered.take(size // 2, axis)) / 2


def spread(values: np.ndarray, where: Mask | None = None) -> float:
    """A standard deviation that molecules and debris do not inflate: from the lower half alone."""
    ordered = np.sort(thinned(values, where))
    if ordered.size == 0:
        return 0.0
    return float(ordered[len(ordered) // 2] - ordered[int(0.1587 * len(ordered))])


def labelled(marked: Mask) -> tuple[np.ndarray, int]:
    """The pieces, numbered from 1, and their number. Up to 65,535 of them take half the usual memory."""
    from scipy import ndimage

    try:
        return ndimage.label(marked, NEIGHBOURS, np.uint16)
    except RuntimeError:
        return ndimage.label(marked, NEIGHBOURS)


def sizes_of(labels: np.ndarray, count: int) -> np.ndarray:
    """The pixels (count + 1,) of each piece, and 0 for the ground, which is slow to count."""
    return np.bincount(labels[labels > 0], minlength=count + 1)


def odd(sizes: np.ndarray) -> tuple[int, ...]:
    """The nearest odd window sizes."""
    return tuple(2 * int(size / 2) + 1 for size in sizes)


def strips(shape: tuple[int, ...]) -> Iterator[slice]:
    """Bands of rows to work through one by one, for speed and to need no more whole images."""
    rows = max(1, _STRIP_PX // max(1, shape[1]))
    return (slice(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows))


def by_strips(function: Callable[..., np.ndarray], *images: np.ndarray, margin: int = 0) -> np.ndarray:
    """`function(*images)`, for one whose every pixel depends on no rows beyond `margin` from its own."""
    if images[0].size <= 2 * _STRIP_PX:
        return function(*images)
    out = None
    for strip in strips(images[0].shape):
        top = max(0, strip.start - margin)
        part = function(*(image[top : strip.stop + margin] for image in images))
        out = np.empty(images[0].shape, part.dtype) if out is None else out
        out[strip] = part[strip.start - top : strip.stop - top]
    assert out is not None
    return out


@cache
def _kernel() -> Any:
    """Loaded late, so that reading a scan needs no compiler."""
    from imaging import filter_kernel

    return filter_kernel


def _for_kernel(image: np.ndarray) -> Image:
    """Any other kind of array would have the kernel compiled again."""
    image = np.ascontiguousarray(image, np.float32)
    return image if image.flags.writeable else image.copy()


@lru_cache(maxsize=1024)
def _mirrored(size: int, margin: int, repeats_edge: bool = True) -> NDArray[np.uintp]:
    """The indices along an axis, and on into a margin that mirrors it."""
    period = max(1, 2 * (size - 1 + repeats_edge))
    places = np.arange(-margin, size + margin) % period
    return np.minimum(places, period - repeats_edge - places).astype(np.uintp)


@lru_cache(maxsize=64)
def _half_bell(sigma_px: float, truncate: float) -> NDArray[np.float64]:
    reach = int(truncate * sigma_px + 0.5)
    bell = np.exp(-0.5 / sigma_px**2 * np.arange(-reach, reach + 1) ** 2) if reach else np.ones(1)
    return (bell / bell.sum())[reach:]


def gaussian(image: np.ndarray, sigma_px: float | np.ndarray, *, truncate: float = 3.0) -> Image:
    """SciPy's Gaussian filter, several times as fast. One sigma, or one for each axis."""
    sigmas = sigma_px.tolist() if isinstance(sigma_px, np.ndarray) else (sigma_px, sigma_px)
    return _convolved(image, _half_bell(sigmas[0], truncate), _half_bell(sigmas[1], truncate))


def spline_of(image: Image) -> Image:
    """SciPy's coefficients of the cubic spline through the pixels, likewise."""
    return _convolved(image, _SPLINE_WEIGHTS, _SPLINE_WEIGHTS, repeats_edge=False)


def _convolved(image: np.ndarray, down: np.ndarray, along: np.ndarray, repeats_edge: bool = True) -> Image:
    image = _for_kernel(image)
    (rows, cols), out = image.shape, np.empty_like(image)
    if image.size:
        rows_at, cols_at = (
            _mirrored(rows, len(down) - 1, repeats_edge),
            _mirrored(cols, len(along) - 1, repeats_edge),
        )
        _kernel().convolve(image, rows_at, cols_at, down, along, np.empty(cols), np.empty(len(cols_at)), out)
    return out


def averaged(image: np.ndarray, window: tuple[int, ...]) -> Image:
    """The running mean over an odd window."""
    image = _for_kernel(image)
    (rows, cols), out = image.shape, np.empty_like(image)
    if image.size:
        rows_at, cols_at = _mirrored(rows, window[0] // 2), _mirrored(cols, window[1] // 2)
        _kernel().average(image, rows_at, cols_at, np.zeros(cols), np.empty(cols), out)
    return out


def blurred(image: Image, sigma_px: np.ndarray) -> Image:
    """A Gaussian blur with one sigma for each axis, whose cost does not grow with sigma."""
    if sigma_px.max() < 2.5:
        return gaussian(image, sigma_px)
    box = odd(np.sqrt(6 * sigma_px**2 + 1))
    return averaged(averaged(image, box), box)


def extremes(image: np.ndarray, window: tuple[int, ...], pick: np.ufunc) -> np.ndarray:
    """The running `np.minimum` or `np.maximum` over an odd window, faster than SciPy's filter."""
    (rows, cols), (high, wide) = image.shape, window
    if image.size == 0:
        return image.copy()
    # A window that is twice as large as the image covers it from anywhere.
    high, wide = min(high, 2 * rows - 1), min(wide, 2 * cols - 1)
    out = np.empty((rows, cols), image.dtype)
    band = high * max(1, _STRIP_PX * 4 // image.itemsize // (cols * high))
    for top in range(0, rows, band):
        bottom = min(top + band, rows)
        first, last = top - high // 2, bottom + high // 2
        inside = first >= 0 and last <= rows
        seen = image[first:last] if inside else image.take(np.arange(first, last), axis=0, mode="clip")
        _along_rows(_running(seen, high, pick), wide, pick, out[top:bottom])
    return out


def _running(values: np.ndarray, size: int, pick: np.ufunc) -> np.ndarray:
    """Over each `size` neighbours along the first axis. Each pass doubles what is covered."""
    covered = 1
    while covered < size:
        shift = min(covered, size - covered)
        values = pick(values[:-shift], values[shift:])
        covered += shift
    return values


def _along_rows(image: np.ndarray, size: int, pick: np.ufunc, out: np.ndarray) -> None:
    """The padded rows are laid end to end, since NumPy is fastest on one long line."""
    if size == 1:
        out[:] = image
        return
    cols, reach = image.shape[1], size // 2
    for strip in strips((len(image), cols * image.itemsize // 4)):
        part = image[strip]
        padded = np.empty((len(part), cols + 2 * reach), image.dtype)
        padded[:, :reach], padded[:, reach:-reach], padded[:, -reach:] = part[:, :1], part, part[:, -1:]
        line = padded.reshape(-1)
        line[: 1 - size] = _running(line, size, pick)
        out[strip] = padded[:, :cols]


def without_details(image: Image, window: tuple[int, ...]) -> Image:
    """An opening and a closing: peaks and pits narrower than the window go, and steps stay sharp."""
    image = extremes(image, window, np.minimum)
    image = extremes(image, tuple(2 * size - 1 for size in window), np.maximum)
    return extremes(image, window, np.minimum)


def square_pixels(image: Image, pixel_nm: np.ndarray, step_nm: float) -> Image:
    """`image`, whose pixels are (high, wide), on square pixels of `step_nm` with the same top left corner."""
    for axis, ratio in enumerate((step_nm / pixel_nm).tolist()):
        if abs(ratio - 1) > 1e-6:
            image = _resampled(image, ratio, axis)
    return image


def _resampled(image: Image, ratio: float, axis: int) -> Image:
    if ratio > 1.2:
        image = gaussian(image, np.sqrt((ratio**2 - 1) / 12) * np.eye(2)[axis])
    below, above, rest, share = _between(image.shape[axis], ratio, axis)
    image, beyond = image.take(below, axis) * rest, image.take(above, axis)
    image += beyond * share
    return image


@lru_cache(maxsize=1024)
def _between(size: int, ratio: float, axis: int) -> tuple[np.ndarray, ...]:
    """For each new pixel, the old ones on its two sides, and their shares in it."""
    at = np.clip((np.arange(max(1, round(size / ratio))) + 0.5) * ratio - 0.5, 0, size - 1)
    below = at.astype(int)
    share = np.expand_dims((at - below).astype(np.float32), 1 - axis)
    return below, np.minimum(below + 1, size - 1), 1 - share, share


def sample(image: np.ndarray, row_col: ArrayLike) -> Image:
    """Values (…) at pixel positions (…, 2)."""
    points = np.array(row_col, float, order="C")
    found = _kernel().values_at(_for_kernel(image), points.reshape(-1, 2))
    return found.astype(np.float32).reshape(points.shape[:-1])


def runs(marked: Mask) -> np.ndarray:
    """Each stretch of marked points (n,), as its first and one past its last: (k, 2)."""
    bounded = np.zeros(len(marked) + 2, bool)
    bounded[1:-1] = marked
    return (bounded[1:] != bounded[:-1]).nonzero()[0].reshape(-1, 2)


def normals_of(points: np.ndarray) -> np.ndarray:
    """Unit normals (n, 2) of a line (n, 2)."""
    padded = np.concatenate([points[:1], points, points[-1:]])
    heading = padded[2:] - padded[:-2]
    return heading[:, ::-1] * (1, -1) / np.maximum(np.hypot(heading[:, :1], heading[:, 1:]), 1e-9)


def curvatures(image: Image) -> tuple[Image, Image, Image]:
    """Second differences: down the rows, along them, and mixed."""
    padded = np.empty((image.shape[0] + 2, image.shape[1] + 2), image.dtype)
    padded[1:-1, 1:-1], padded[0, 1:-1], padded[-1, 1:-1] = image, image[0], image[-1]
    padded[:, 0], padded[:, -1] = padded[:, 1], padded[:, -2]
    down = padded[2:, 1:-1] + padded[:-2, 1:-1] - 2 * image
    along = padded[1:-1, 2:] + padded[1:-1, :-2] - 2 * image
    mixed = (padded[2:, 2:] + padded[:-2, :-2] - padded[2:, :-2] - padded[:-2, 2:]) / 4
    return down, along, mixed.astype(np.float32, copy=False)


def curvatures_at(image: Image, pixels: np.ndarray) -> tuple[Image, Image, Image]:
    """As `curvatures`, at flat indices."""
    cols, at = image.shape[1], image.ravel().take
    col = pixels % cols
    above, below = pixels - cols * (pixels >= cols), pixels + cols * (pixels < image.size - cols)
    left, right, twice = col > 0, col < cols - 1, 2 * at(pixels)
    mixed = (at(below + right) + at(above - left) - at(below - left) - at(above + right)) / 4
    return at(below) + at(above) - twice, at(pixels + right) + at(pixels - left) - twice, mixed


def ridge_strength(down: Image, along: Image, mixed: Image) -> Image:
    """How sharply the surface falls away in its steepest direction, from `curvatures`."""
    return np.sqrt(((down - along) / 2) ** 2 + mixed**2) - (down + along) / 2
