"""Settles a scan's pixel size between what its file says and what the user says."""

import math
from dataclasses import dataclass

from common.errors import InputError
from imaging.io.raw_channel import WHOLE_PICTURE_SHARE, RawChannel

PLAUSIBLE_PIXEL_NM = (0.05, 20.0)
_CHOSEN_ASPECTS = (4 / 3, 1.5, 2, 3, 4, 8, 16)
"""Of pixels, where an operator chose fewer lines to scan faster."""


@dataclass(frozen=True)
class Scale:
    """A user's scale: a pixel size (one number, or its width and height), or else the scan's width."""

    pixel_size_nm: float | tuple[float, float] | None = None
    scan_width_nm: float | None = None

    def __post_init__(self) -> None:
        if self.pixel_size_nm is not None and self.scan_width_nm is not None:
            raise InputError("Give the pixel size or the scan width, not both.")
        for label, size_nm in (("pixel size", self.pixel_size_nm), ("scan width", self.scan_width_nm)):
            for side_nm in size_nm if isinstance(size_nm, tuple) else (size_nm,):
                if side_nm is not None and not 1e-6 <= side_nm <= 1e9:
                    raise InputError(f"The {label} must be a positive number of nm, not {side_nm}.")

    def pixel_nm(self, recording: RawChannel) -> tuple[float, float] | None:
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
    recording: RawChannel, scale: Scale, *, override: bool
) -> tuple[tuple[float, float] | None, tuple[str, ...]]:
    """The pixel's width and height in nm, if known, and the doubts about them."""
    own, given = recording.pixel_nm, scale.pixel_nm(recording)
    chosen = (given or own) if override else (own or given)
    if chosen is None:
        return None, ()
    notes = []
    if own and given and not all(math.isclose(*pair, rel_tol=0.005) for pair in zip(own, given, strict=True)):
        notes.append(
            f"The given pixel size, {_text(given)}, replaces the file's own {_text(own)}."
            if override
            else f"The file's own pixel size, {_text(own)}, is used, not the given {_text(given)}."
        )
    if min(chosen) < PLAUSIBLE_PIXEL_NM[0] or max(chosen) > PLAUSIBLE_PIXEL_NM[1]:
        notes.append(
            f"A pixel size of {_text(chosen)} is implausible for a scan of DNA. Check the scale and its unit."
        )
    if own and chosen is own and has_doubtful_aspect(recording):
        notes.append(
            f"Its pixels are not square (aspect {_text(own)}), as when an interrupted scan keeps the full "
            "size in its header, so no molecule is accepted. If it was interrupted, override its scale with "
            f"a scan width of {own[0] * recording.heights.shape[1]:.6g} nm. If not, override it with these "
            "pixels' own width and height."
        )
    elif own and chosen is own and not _is_square(own):
        notes.append(f"Its pixels are not square (aspect {_text(own)}).")
    return chosen, tuple(notes)


def has_doubtful_aspect(recording: RawChannel) -> bool:
    """Whether the file's own scale looks like that of a square scan stopped before its last line."""
    if recording.pixel_nm is None or _is_square(recording.pixel_nm):
        return False
    (width_nm, height_nm), (rows, cols) = recording.pixel_nm, recording.heights.shape
    is_round = any(math.isclose(height_nm / width_nm, ratio, rel_tol=0.004) for ratio in _CHOSEN_ASPECTS)
    fills_a_square = rows < cols and math.isclose(rows * height_nm, cols * width_nm, rel_tol=0.004)
    return recording.was_interrupted or (fills_a_square and not is_round)


def _is_square(pixel_nm: tuple[float, float]) -> bool:
    return math.isclose(*pixel_nm, rel_tol=0.02)


def _text(pixel_nm: tuple[float, float]) -> str:
    return " × ".join(dict.fromkeys(f"{side:.4g}" for side in pixel_nm)) + " nm"
