"""One channel of an AFM image, with its scale."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_PIXELS = 8192 * 8192
"""The largest image that is read or rendered."""

SIGMAS_PER_WIDTH = math.sqrt(8 * math.log(2))
"""A strand's width is its full width at half height, which is this many sigmas of a Gaussian."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Scan:
    """One channel of an AFM image. Coordinates are nm from the top left, y downward.

    Attributes
    ----------
    heights
        (rows, cols), top row first. From `read_scan`, every height is finite: pixels that hold no data are
        set to the background.
    pixel_width_nm, pixel_height_nm
        The spacing along a row, and between rows.
    height_unit
        "nm", or empty for a picture's grey levels.
    channel, channels
        This channel's name, and all that the file has.
    warnings
        What was doubtful about the file.
    """

    heights: NDArray[np.floating]
    pixel_width_nm: float
    pixel_height_nm: float
    height_unit: str = "nm"
    """Empty for a picture's grey levels."""
    channel: str = ""
    channels: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    scale_was_given: bool = False
    """The file has no scale of its own, so the pixel size is the user's."""
    data_area: tuple[int, int, int, int] | None = None
    """(top, bottom, left, right) as slice bounds, where a frame or unscanned lines surround the data."""
    frames: int = 1
    """How many separate images, or frames of a movie, its file holds."""
    is_movie: bool = False
    doubtful_aspect: bool = False
    """The file's pixels are not square, and its header may be wrong about that. No length is accepted."""

    @property
    def width_nm(self) -> float:
        return self.heights.shape[1] * self.pixel_width_nm

    @property
    def height_nm(self) -> float:
        return self.heights.shape[0] * self.pixel_height_nm

    def to_nm(self, row_col: ArrayLike) -> NDArray[np.float64]:
        """(…, 2) pixel positions as (x, y). The first pixel's centre is half a pixel in."""
        return (np.asarray(row_col, float)[..., ::-1] + 0.5) * (self.pixel_width_nm, self.pixel_height_nm)

    def to_pixels(self, xy_nm: ArrayLike) -> NDArray[np.float64]:
        """The inverse of `to_nm`."""
        return (np.asarray(xy_nm, float) / (self.pixel_width_nm, self.pixel_height_nm) - 0.5)[..., ::-1]
