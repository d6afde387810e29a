"""From a path to a scan that is ready to level, or to a description of it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common.errors import Code, InputError, Notice
from contours.contour import Floats
from imaging.artefacts.lines import ridges_over_valleys
from imaging.io.detect_format import read_recording
from imaging.io.raw_channel import Area, MissingScaleError, RawChannel, Wanted, missing_channel
from imaging.io.scale import PLAUSIBLE_PIXEL_NM, Scale, has_doubtful_aspect, settle_scale
from imaging.scan import Scan

_ABSURD = 1e30
"""Programs mark a missing pixel with NaN, or with the largest number that they can store."""
_LARGE_PX = 3000**2
"""A larger scan is kept in single precision, which is finer than any instrument and halves its memory."""
_UPSIDE_DOWN = 1 / 8
"""Numbers are turned over only if their ridges are this weak beside their valleys. Pictures need less."""


def mended(recording: RawChannel) -> RawChannel:
    """The recording with finite heights, unscanned lines set aside, and a warning for each fault."""
    heights, area, notes = recording.heights, recording.data_area, list(recording.warnings)
    rows, cols = heights.shape
    known = _known(recording)
    if not known.all():
        notes.append(f"{known.size - known.sum()} of its pixels hold no value, and are filled in.")
        heights = np.where(known, heights, np.nan)
    top, bottom = (0, rows) if area else (_blank_lines(heights), rows - _blank_lines(heights[::-1]))
    if 2 <= bottom - top < rows:
        area = (top, bottom, 0, cols)
        notes.append(
            f"{rows - bottom + top} of its {rows} lines are blank, as in an interrupted scan, "
            "and are not traced."
        )
    if not known.all():
        heights = np.where(np.abs(recording.heights) < _ABSURD, recording.heights, _filled(heights))
    low, high = heights.min(), heights.max()
    if low == high:
        notes.append("Every pixel has the same value.")
    elif ((heights == low) | (heights == high)).all():
        notes.append("It has only two levels, so it is a mask and not a height image.")
    return replace(recording, heights=np.ascontiguousarray(heights), data_area=area, warnings=tuple(notes))


def has_values(recording: RawChannel) -> bool:
    return bool(_known(recording).any())


def _known(recording: RawChannel) -> NDArray[np.bool_]:
    finite = np.abs(recording.heights) < _ABSURD
    return finite if recording.filled_in is None else finite & ~recording.filled_in


def _blank_lines(heights: Floats) -> int:
    """How many of the first lines were never scanned: all NaN, or all one value beside lines with noise."""
    missing = np.isnan(heights[0, 0])
    count = next(
        (
            n
            for n, line in enumerate(heights)
            if not (np.isnan(line) if missing else line == heights[0, 0]).all()
        ),
        0,
    )
    if missing or count == 0:
        return count
    # The scan may have stopped in mid-line. A drawn image with no noise has flat lines too.
    following = heights[count + 1 : count + 4]
    if count < 2 or not following.size or (np.diff(following, axis=1) != 0).mean() < 0.5:
        return 0
    return count + int((heights[count] == heights[0, 0]).mean() > 0.1)


def _filled(heights: Floats) -> Floats:
    """A lone gap takes its neighbours' mean, so as not to cut a strand; a wide one, its line's median."""
    lines = np.flatnonzero(~np.isnan(heights).all(axis=1))
    for line in (heights[row] for row in lines):
        gaps = np.isnan(line)
        if gaps.any():
            known, missing = np.flatnonzero(~gaps), np.flatnonzero(gaps)
            bounds, after = np.concatenate([[-1], known, [len(line)]]), np.searchsorted(known, missing)
            narrow = bounds[after + 1] - bounds[after] <= 4
            line[missing] = np.where(narrow, np.interp(missing, known, line[known]), np.median(line[known]))
    for row in np.setdiff1d(np.arange(len(heights)), lines):
        nearest = lines[np.argmin(np.abs(lines - row))]
        heights[row] = heights[nearest] if abs(nearest - row) == 1 else np.median(heights[nearest])
    return heights


@dataclass(frozen=True, kw_only=True)
class ScanInfo:
    """What a file holds. Sizes are None without a scale, and `std_nm` is None unless heights are lengths."""

    channel: str
    channels: tuple[str, ...]
    rows: int
    cols: int
    width_nm: float | None
    height_nm: float | None
    std_nm: float | None
    pixel_width_nm: float | None
    pixel_height_nm: float | None
    height_unit: str
    data_area: Area | None
    warnings: tuple[str, ...]
    frames: int
    is_movie: bool
    doubtful_aspect: bool


def read_scan(
    path: Path | str,
    *,
    channel: str | None = None,
    pixel_size_nm: float | tuple[float, float] | None = None,
    scan_width_nm: float | None = None,
    override_scale: bool = False,
    timeout_s: float = 60,
    frame: int | None = None,
) -> Scan:
    """Reads an instrument's file, a picture, a text matrix or an array.

    Parameters
    ----------
    path
        The file. Its format is recognised by its contents.
    channel
        By default, the height channel.
    pixel_size_nm
        The scale, for a file that has none.
    scan_width_nm
        The same, as the width of the whole image.
    override_scale
        Whether a given scale replaces the file's own too.
    timeout_s
        How long an instrument's reader may take. Raise it for very large files.
    frame
        Which frame of a movie, or which of a file's separate images, counting from 1. By default the first
        is read, and a warning says so.

    Returns
    -------
    Scan
        With `heights` (rows, cols), not yet levelled.

    Raises
    ------
    InputError
        For every failure, naming the file and the cause.
    """
    scale = Scale(pixel_size_nm, scan_width_nm)
    recording = _scaled(Path(path), Wanted(channel, frame), scale, override_scale, timeout_s)
    if channel is None and not recording.is_height:
        no_height = missing_channel("it has no height channel", recording.channels)
        no_height.subject = str(path)
        raise no_height
    if recording.pixel_nm is None:
        error = MissingScaleError(
            "the file has no scale. Give its pixel size (--pixel-size) or scan width (--scan-width) in nm.",
            subject=str(path),
        )
        error.channels, error.shape = recording.channels, (len(recording.heights), recording.heights.shape[1])
        raise error
    upright = _right_way_up(recording)
    return Scan(
        heights=upright.heights.astype(np.float32) if upright.heights.size > _LARGE_PX else upright.heights,
        pixel_width_nm=recording.pixel_nm[0],
        pixel_height_nm=recording.pixel_nm[1],
        height_unit=recording.height_unit,
        channel=recording.channel,
        channels=recording.channels,
        warnings=upright.warnings,
        scale_was_given=recording.scale_was_given,
        data_area=recording.data_area,
        frames=recording.frames,
        is_movie=recording.is_movie,
        doubtful_aspect=recording.doubtful_aspect,
    )


def _right_way_up(recording: RawChannel) -> RawChannel:
    """Some programs save the piezo's travel or a negative, in which DNA is a groove."""
    if recording.is_picture or max(recording.pixel_nm or (0,)) > PLAUSIBLE_PIXEL_NM[1]:
        return recording
    top, bottom, left, right = recording.data_area or (0, None, 0, None)
    if ridges_over_valleys(recording.heights[top:bottom, left:right]) > _UPSIDE_DOWN:
        return recording
    note = "Its strands lie below the background, so its values are reversed."
    return replace(recording, heights=-recording.heights, warnings=(*recording.warnings, note))


def describe_scan(
    path: Path | str,
    *,
    channel: str | None = None,
    pixel_size_nm: float | tuple[float, float] | None = None,
    scan_width_nm: float | None = None,
    override_scale: bool = False,
    timeout_s: float = 60,
    frame: int | None = None,
) -> ScanInfo:
    """Like `read_scan`, but a missing scale or height channel is only a warning."""
    scale = Scale(pixel_size_nm, scan_width_nm)
    recording = _scaled(Path(path), Wanted(channel, frame), scale, override_scale, timeout_s)
    rows, cols = recording.heights.shape
    pixel_nm = recording.pixel_nm
    unscaled = () if pixel_nm else ("The file has no scale. Tracing needs its pixel size or scan width.",)
    return ScanInfo(
        channel=recording.channel,
        channels=recording.channels,
        rows=rows,
        cols=cols,
        width_nm=cols * pixel_nm[0] if pixel_nm else None,
        height_nm=rows * pixel_nm[1] if pixel_nm else None,
        std_nm=float(recording.heights.std()) if recording.height_unit == "nm" else None,
        pixel_width_nm=pixel_nm[0] if pixel_nm else None,
        pixel_height_nm=pixel_nm[1] if pixel_nm else None,
        height_unit=recording.height_unit,
        data_area=recording.data_area,
        warnings=recording.warnings + unscaled,
        frames=recording.frames,
        is_movie=recording.is_movie,
        doubtful_aspect=recording.doubtful_aspect,
    )


def _scaled(path: Path, wanted: Wanted, scale: Scale, override: bool, timeout_s: float) -> RawChannel:
    recording = read_recording(path, wanted, timeout_s)
    if not has_values(recording):
        raise InputError("no pixel holds a value: all are NaN or infinite.", subject=str(path))
    recording = mended(recording)
    pixel_nm, doubts = settle_scale(recording, scale, override=override)
    if not recording.is_height:
        doubts += (f"'{recording.channel}' is not a height channel.",)
    if wanted.frame is None and recording.is_movie:
        doubts += (
            f"It is a movie of {recording.frames} frames. Only the first is used, since the same molecules "
            "repeat in the others. You can choose other frames.",
        )
    elif wanted.frame is None and recording.frames > 1:
        several = f"It holds {recording.frames} separate images, and this is the first."
        doubts += (Notice(several, Code.FIRST_OF_SEVERAL_IMAGES),)
    return replace(
        recording,
        doubtful_aspect=pixel_nm is recording.pixel_nm and has_doubtful_aspect(recording),
        pixel_nm=pixel_nm,
        scale_was_given=recording.pixel_nm is None,
        warnings=recording.warnings + doubts,
    )
