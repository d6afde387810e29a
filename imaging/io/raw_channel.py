"""What every format's reader hands back, how it chooses a channel, and the ways that it refuses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from common.text import counted
from common.units import nm_per_unit
from imaging.scan import MAX_PIXELS

Area = tuple[int, int, int, int]
"""Top, bottom, left and right, as slice bounds."""

WHOLE_PICTURE_SHARE = 0.99
"""A scan that covers more of its picture than this has only a hairline border, and counts as all of it."""


class Unreadable(Exception):
    """A reader's refusal. It gives only the cause: `read_recording` adds the file's name."""


class ConverterRefused(Unreadable):
    """None of Gwyddion's readers would take the file."""


class ConverterUnavailable(ConverterRefused):
    """The program that holds those readers is missing or cannot start, whatever the file."""


class MissingScaleError(InputError):
    """The file does not say how large a pixel is. `shape` is its (rows, cols)."""

    channels: tuple[str, ...] = ()
    shape: tuple[int, int] = (0, 0)


class MissingChannelError(InputError):
    """The file lacks the channel asked for, or any height. `channels` are those that it has."""

    channels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class RawChannel:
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
    is_picture: bool = False
    frames: int = 1
    """How many separate images, or frames of a movie, the file holds. `channels` are those of this one."""
    is_movie: bool = False
    was_interrupted: bool = False
    """Its header tells of more lines than it holds."""
    doubtful_aspect: bool = False


@dataclass(frozen=True)
class Wanted:
    """Which part of a file to read. None is the height channel, and the first image or frame."""

    channel: str | None = None
    frame: int | None = None
    """From 1."""

    def index_among(self, frames: int) -> int:
        if not 1 <= (frame := 1 if self.frame is None else self.frame) <= frames:
            raise Unreadable(f"it has no frame {frame}: it holds {counted(frames, 'image')}")
        return frame - 1

    def channel_among(self, names: Sequence[str]) -> str | None:
        """A lone image stands for the height whatever its name, so that one channel serves a mixed folder."""
        asks_for_height = re.match("height|topo|z ?sensor", (self.channel or "").lower())
        return (
            None
            if len(names) == 1 and asks_for_height and height_rank(names[0]) < NOT_A_HEIGHT
            else self.channel
        )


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


_BEST_FIRST = (
    re.compile(r"height|topo|höhe|hauteur|altura"),
    re.compile(r"z[ _-]?(sens|axis|pos|detector|drive|piezo)|(?<![a-z])z(?![a-z])"),
)
# Several of these are calibrated in metres too.
_OTHER_SIGNAL = re.compile(
    r"ampl|phase|defl|error|friction|lateral|adhesion|deform|indent|dissipation|modulus|stiffness|potential"
    r"|current|capacit|d[a-z]/d[a-z]|freq|mask|(?<![a-z])mag(?![a-z])|(?<![a-z])dfl"
)
NOT_A_HEIGHT = len(_BEST_FIRST) + 1


def height_rank(name: str, unit: str = "") -> int:
    """Lower is likelier to be the topography. An empty unit is an unknown one."""
    name = name.casefold()
    rank = next((rank for rank, pattern in enumerate(_BEST_FIRST) if pattern.search(name)), len(_BEST_FIRST))
    if rank == 0 and "error" not in name and not (unit and nm_per_unit(unit) is None):
        # A height named after its mode, such as "Height (amplitude modulation)", yields to a plain one.
        return 1 if _OTHER_SIGNAL.search(name) else 0
    if _OTHER_SIGNAL.search(name):
        return NOT_A_HEIGHT
    if unit and nm_per_unit(unit) is None:
        return len(_BEST_FIRST) if rank == 0 and "error" not in name else NOT_A_HEIGHT
    return rank


def pick_channel(names: Sequence[str], wanted: str | None, ranks: Sequence[float] | None = None) -> int:
    """The index of `wanted` (its name in any case, or how only one name starts), else of the best height."""
    if wanted is None:
        ranks = [height_rank(name) for name in names] if ranks is None else ranks
        return min(range(len(names)), key=ranks.__getitem__)
    if wanted in names:
        return names.index(wanted)
    key, keys = _plain(wanted), [_plain(name) for name in names]
    if key in keys:
        return keys.index(key)
    starting = [index for index, name in enumerate(keys) if key and name.startswith(key)]
    if len(starting) == 1:
        return starting[0]
    problem = "several channels start with" if starting else "it has no channel"
    raise missing_channel(f"{problem} '{wanted}'", names)


def missing_channel(problem: str, names: Sequence[str]) -> MissingChannelError:
    listed = ", ".join(f"'{name}'" for name in names[:30]) + (" and more" if len(names) > 30 else "")
    error = MissingChannelError(f"{problem}. Its channels are {listed}; choose one with --channel.")
    error.channels = tuple(names)
    return error


def _plain(name: str) -> str:
    return "".join(name.casefold().split())
