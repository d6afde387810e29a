"""What every format's reader hands back, and the ways that it refuses."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from imaging.scan import MAX_PIXELS
from resources.errors import InputError
from resources.units import nm_per_unit

Area = tuple[int, int, int, int]
"""Top, bottom, left and right, as slice bounds."""

WHOLE_PICTURE_SHARE = 0.99
"""A scan that covers more of its picture than this has only a hairline border, and counts as all of it."""


class Unreadable(Exception):
    """A reader's refusal. It gives only the cause: `read_recording` adds the file's name."""


class MissingScaleError(InputError):
    """The file does not say how large a pixel is. `shape` is its (rows, cols)."""

    channels: tuple[str, ...] = ()
    shape: tuple[int, int] = (0, 0)


class MissingChannelError(InputError):
    """The file lacks the channel asked for, or any height. `channels` are those that it has."""

    channels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """One channel as its file has it: perhaps with gaps, and perhaps without a scale."""

    heights: NDArray[np.float64]
    pixel_nm: tuple[float, float] | None = None
    """Width and height of a pixel."""
    scale_was_given: bool = False
    height_unit: str = ""
    channel: str = "Height"
    channels: tuple[str, ...] = ("Height",)
    is_height: bool = True
    filled_in: NDArray[np.bool_] | None = None
    """Pixels that had no value in the file, and that its reader has filled."""
    warnings: tuple[str, ...] = ()
    data_area: Area | None = None


def check_size(rows: int, cols: int) -> None:
    """Call this on a header's claim, before any memory is set aside for it."""
    if rows * cols > MAX_PIXELS:
        raise Unreadable(
            f"it claims an image of {cols} × {rows} pixels, which is too large (the limit is "
            f"{MAX_PIXELS / 1e6:.0f} million). If the file is not damaged, cut it into smaller images"
        )
    if min(rows, cols) < 2:
        raise Unreadable(f"it holds only {cols} × {rows} values, which is not an image")


def pixel_size(width_nm: float | None, height_nm: float | None) -> tuple[float, float] | None:
    """A file's pixel size, or None where it is a placeholder: zero, not finite, or a millimetre and more."""
    if width_nm is None or height_nm is None or not (0 < abs(width_nm) < 1e6 and 0 < abs(height_nm) < 1e6):
        return None
    return abs(float(width_nm)), abs(float(height_nm))


def in_nm(values: NDArray, unit: str) -> tuple[NDArray[np.float64], str]:
    """The values in nm if `unit` is a length, else as they are, each with its unit."""
    factor = nm_per_unit(unit)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.multiply(values, factor or 1.0, dtype=np.float64), "nm" if factor else unit


def without_unit(values: NDArray) -> tuple[NDArray[np.float64], str, tuple[str, ...]]:
    """Heights, unit and warnings for bare numbers. Tracing does not depend on the unit taken."""
    heights, _ = in_nm(values, "")
    sample = heights.ravel()[:: heights.size // 100_000 + 1]
    sample = sample[np.abs(sample) < 1e30]
    spread = sample.std() if (sample != np.rint(sample)).any() else 0.0
    for unit, low, high in (("metres", 1e-12, 1e-6), ("nm", 0.01, 1000)):
        if low < spread < high:
            return *in_nm(heights, unit), (f"The file gives no unit for its heights; {unit} are assumed.",)
    return heights, "", ()
