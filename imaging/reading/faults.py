"""Gaps in a recording, and signs that it is not what it seems."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from contours.contour import Floats
from imaging.reading.recording import Recording

_ABSURD = 1e30
"""Programs mark a missing pixel with NaN, or with the largest number that they can store."""


def mended(recording: Recording) -> Recording:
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


def has_values(recording: Recording) -> bool:
    return bool(_known(recording).any())


def _known(recording: Recording) -> NDArray[np.bool_]:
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
