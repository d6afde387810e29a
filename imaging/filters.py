"""Small array tools that levelling and tracing share."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Image = NDArray[np.float32]
Mask = NDArray[np.bool_]

NEIGHBOURS = np.ones((3, 3), bool)
SD_PER_MAD = 1.48
"""A normal distribution's standard deviation over its median absolute deviation."""
_SAMPLES = 20_000


def thinned(values: np.ndarray) -> np.ndarray:
    """An even sample of the values, enough for a median."""
    flat = values.ravel()
    return flat[:: (flat.size // _SAMPLES) | 1]


def spread(values: np.ndarray) -> float:
    """A standard deviation that molecules and debris do not inflate: from the lower half alone."""
    if values.size == 0:
        return 0.0
    ordered = np.sort(thinned(values))
    return float(ordered[len(ordered) // 2] - ordered[int(0.1587 * len(ordered))])


def odd(sizes: np.ndarray) -> tuple[int, ...]:
    """The nearest odd window sizes."""
    return tuple(2 * int(size / 2) + 1 for size in sizes)


def blurred(image: Image, sigma_px: np.ndarray) -> Image:
    """A Gaussian blur with one sigma for each axis, whose cost does not grow with sigma."""
    if sigma_px.max() < 2.5:
        return ndimage.gaussian_filter(image, sigma_px, truncate=3)
    box = odd(np.sqrt(6 * sigma_px**2 + 1))
    return ndimage.uniform_filter(ndimage.uniform_filter(image, box), box)


def extremes(image: np.ndarray, window: tuple[int, ...], pick: np.ufunc) -> np.ndarray:
    """The running `np.minimum` or `np.maximum` over an odd window, faster than SciPy's filter."""
    image = np.pad(image, [(size // 2, size // 2) for size in window], mode="edge")
    for size in window:
        covered = 1
        while covered < size:
            shift = min(covered, size - covered)
            image = pick(image[:-shift], image[shift:])
            covered += shift
        image = image.T
    return image


def without_details(image: Image, window: tuple[int, ...]) -> Image:
    """An opening and a closing: peaks and pits narrower than the window go, and steps stay sharp."""
    raised = extremes(extremes(image, window, np.minimum), tuple(2 * size - 1 for size in window), np.maximum)
    return extremes(raised, window, np.minimum)


def square_pixels(image: Image, pixel_nm: np.ndarray, step_nm: float) -> Image:
    """`image`, whose pixels are (high, wide), on square pixels of `step_nm` with the same top left corner."""
    for axis, ratio in enumerate(step_nm / pixel_nm):
        if abs(ratio - 1) > 1e-6:
            image = _resampled(image, ratio, axis)
    return image


def _resampled(image: Image, ratio: float, axis: int) -> Image:
    size = image.shape[axis]
    if ratio > 1.2:
        image = ndimage.gaussian_filter1d(image, np.sqrt((ratio**2 - 1) / 12), axis=axis, truncate=3)
    at = np.clip((np.arange(max(1, round(size / ratio))) + 0.5) * ratio - 0.5, 0, size - 1)
    below = at.astype(int)
    share = np.expand_dims((at - below).astype(np.float32), 1 - axis)
    return image.take(below, axis) * (1 - share) + image.take(np.minimum(below + 1, size - 1), axis) * share


def sample(image: np.ndarray, row_col: np.ndarray) -> np.ndarray:
    """Values (…) at pixel positions (…, 2)."""
    return ndimage.map_coordinates(image, np.moveaxis(row_col, -1, 0), order=1, mode="nearest")


def normals_of(points: np.ndarray) -> np.ndarray:
    """Unit normals (n, 2) of a line (n, 2)."""
    padded = np.concatenate([points[:1], points, points[-1:]])
    heading = padded[2:] - padded[:-2]
    return heading[:, ::-1] * (1, -1) / np.maximum(np.hypot(heading[:, :1], heading[:, 1:]), 1e-9)


def curvatures(image: Image) -> tuple[Image, Image, Image]:
    """Second differences: down the rows, along them, and mixed."""
    padded = np.pad(image, 1, mode="edge")
    down = padded[2:, 1:-1] + padded[:-2, 1:-1] - 2 * image
    along = padded[1:-1, 2:] + padded[1:-1, :-2] - 2 * image
    mixed = (padded[2:, 2:] + padded[:-2, :-2] - padded[2:, :-2] - padded[:-2, 2:]) / 4
    return down, along, mixed.astype(np.float32, copy=False)


def ridge_strength(down: Image, along: Image, mixed: Image) -> Image:
    """How sharply the surface falls away in its steepest direction, from `curvatures`."""
    return np.sqrt(((down - along) / 2) ** 2 + mixed**2) - (down + along) / 2
