"""Settles a scan's pixel size between what its file says and what the user says."""

import math
from dataclasses import dataclass

from imaging.reading.recording import WHOLE_PICTURE_SHARE, Recording
from resources.errors import InputError

_PLAUSIBLE_PIXEL_NM = (0.05, 20.0)


@dataclass(frozen=True)
class Scale:
    """A user's scale: a pixel size (one number, or its width and height), or else the scan's width."""

    pixel_size_nm: float | tuple[float, float] | None = None
    scan_width_nm: float | None = None

    def __post_init__(self) -> None:
        if self.pixel_size_nm is not None and self.scan_width_nm is not None:
            raise InputError("Give the pixel size or the scan width, not both.")
        for label, size_nm in (("pixel size", self.pixel_size_nm), ("scan width", self.scan_width_nm)):
            for one in size_nm if isinstance(size_nm, tuple) else (size_nm,):
                if one is not None and not 1e-6 <= one <= 1e9:
                    raise InputError(f"The {label} must be a positive number of nm, not {one}.")

    def pixel_nm(self, recording: Recording) -> tuple[float, float] | None:
        if isinstance(self.pixel_size_nm, tuple):
            return self.pixel_size_nm
        if self.pixel_size_nm is not None:
            return float(self.pixel_size_nm), float(self.pixel_size_nm)
        if self.scan_width_nm is None:
            return None
        rows, cols = recording.heights.shape
        top, bottom, left, right = recording.data_area or (0, rows, 0, cols)
        if (bottom - top) * (right - left) <= WHOLE_PICTURE_SHARE * rows * cols:
            cols = right - left
        return self.scan_width_nm / cols, self.scan_width_nm / cols


def settle_scale(
    recording: Recording, scale: Scale, *, override: bool
) -> tuple[tuple[float, float] | None, tuple[str, ...]]:
    """The pixel's width and height in nm, if known, and the doubts about them."""
    own, given = recording.pixel_nm, scale.pixel_nm(recording)
    chosen = (given or own) if override else (own or given)
    if chosen is None:
        return None, ()
    notes = []
    if own and given and not all(math.isclose(*pair, rel_tol=0.005) for pair in zip(own, given, strict=True)):
        notes.append(
            f"The given pixel size, {_text(given)}, replaces the file's own {_text(own)}." if override
            else f"The file's own pixel size, {_text(own)}, is used, not the given {_text(given)}."
        )  # fmt: skip
    if min(chosen) < _PLAUSIBLE_PIXEL_NM[0] or max(chosen) > _PLAUSIBLE_PIXEL_NM[1]:
        notes.append(
            f"A pixel size of {_text(chosen)} is implausible for a scan of DNA. Check the scale and its unit."
        )
    if not math.isclose(*chosen, rel_tol=0.02):
        notes.append(
            f"Its pixels are not square (aspect {_text(chosen)}). If the scan was interrupted, "
            "its header may "
            "still give the full size: then override the scale with the scan's width."
        )
    return chosen, tuple(notes)


def _text(pixel_nm: tuple[float, float]) -> str:
    return " × ".join(dict.fromkeys(f"{side:.4g}" for side in pixel_nm)) + " nm"
