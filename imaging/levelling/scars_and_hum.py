"""Faults of the instrument that survive row alignment: scars and periodic noise."""

from functools import partial

import numpy as np
from scipy import fft, ndimage

from imaging.filters import (
    Image,
    Mask,
    averaged,
    by_strips,
    extremes,
    spread,
    thinned,
    thinning,
    without_details,
)

_PEAK_OVER_SURROUNDINGS = 14.0
_LOWEST_CYCLES = 4
_MOST_TONES = 2
_SMALLEST_PX, _LEAST_BARE = 32, 0.3
"""A smaller or more crowded scan has too little background for a spectrum."""
_SURROUNDINGS, _COLUMN_SURROUNDINGS, _NOTCH, _NOTCH_OVER_SURROUNDINGS = 21, 15, (5, 5), 3
"""In frequencies, but for the last."""
_MEAN_OVER_GEOMETRIC = 1.78
"""Of the power of noise."""
_TONE_OFFSETS = np.linspace(-0.6, 0.6, 25)
_RUN_WIDTHS, _SCAR_RUN_PX, _SCAR_SHARE = 1.5, (4, 12), 0.8
"""A fault goes on this far each way along its row: a scar within these bounds, in this share of pixels."""
_OVER_STRAND_JUMP = 1.4
_DARKENED_HEIGHT = 0.25
_STRAND_HEIGHT, _FLANK_WIDTHS, _FLANK_SHARE = 0.65, 1.2, 0.3
"""A strand is at least this high, and this far from its crest it has fallen to this share."""


def mend_scars(heights: Image, strand_px: np.ndarray, strand_height: float) -> None:
    """Stretches of one or two scan lines that jump more abruptly than a strand can are interpolated."""
    step = thinning(heights[1:].size)
    noise = spread(heights[1:].ravel()[::step] - heights[:-1].ravel()[::step]) / np.sqrt(2)
    run = 2 * int(np.clip(_RUN_WIDTHS * strand_px[1], *_SCAR_RUN_PX)) + 1
    for rows in (1, 2):
        if len(heights) < rows + 2:
            break
        inner, outer = 0.5 ** ((np.array([rows - 1, rows + 1]) / strand_px[0]) ** 2)
        jump = max(2 * noise, _OVER_STRAND_JUMP * strand_height * (inner - outer))
        above, below = heights[: -rows - 1], heights[rows + 1 :]
        lines = [heights[1 + row : len(heights) - rows + row] for row in range(rows)]
        raised, sunk = (
            by_strips(partial(_jumped, jump, way), above, lines[0], lines[-1], below) for way in (1, -1)
        )
        for jumped in (raised, sunk):
            scar = _long_runs(jumped, run)
            for row, line in enumerate(lines):
                share = (row + 1) / (rows + 1)
                line[scar] = (1 - share) * above[scar] + share * below[scar]


def _jumped(jump: float, way: int, above: Image, first: Image, last: Image, below: Image) -> Mask:
    if way > 0:
        return np.minimum(first, last) - np.maximum(above, below) > np.float32(jump)
    return np.minimum(above, below) - np.maximum(first, last) > np.float32(jump)


def _long_runs(marked: Mask, run: int) -> tuple[np.ndarray, np.ndarray]:
    rows = np.flatnonzero(marked.sum(axis=1, dtype=np.int32) >= _SCAR_SHARE * run)
    dense = averaged(marked[rows], (1, run)) > _SCAR_SHARE
    row, col = np.nonzero(extremes(dense, (1, run + 2), np.maximum))
    return rows[row], col


def streaks(heights: Image, strand_px: np.ndarray, strand_height: float, length_px: float) -> Image:
    """Long bright or dark smears along the rows, as an earlier, careless levelling leaves them."""
    if length_px > heights.shape[1] / 2:
        return np.zeros_like(heights)
    window = (1, 2 * int(length_px / 2) + 1)
    smooth = averaged(heights, (1, 2 * int(_RUN_WIDTHS * strand_px[1]) + 1))
    found = without_details(smooth, window)
    found -= np.median(thinned(found))
    noise = max(spread(smooth), 1e-9)
    # A careless levelling darkens a row as much as it brightens it. DNA only brightens.
    darkened = found.min(axis=1, keepdims=True) < -max(_DARKENED_HEIGHT * strand_height, 2 * noise)
    if not darkened.any():
        return np.zeros_like(heights)
    found *= extremes(darkened, (3, 1), np.maximum)
    # What has a strand's height and falls away as a strand does may be one, lying along a row.
    reach = round(_FLANK_WIDTHS * strand_px[0])
    padded = np.pad(found, ((reach, reach), (0, 0)))
    crest = by_strips(
        lambda above, middle, below: (
            (middle > _STRAND_HEIGHT * strand_height) & (np.maximum(above, below) < _FLANK_SHARE * middle)
        ),
        padded[: -2 * reach],
        found,
        padded[2 * reach :],
    )
    found *= ~extremes(crest, (2 * reach + 1, window[1]), np.maximum)
    return by_strips(lambda rows: rows * np.clip(np.abs(rows) / noise - 1, 0, 1), found)


def periodic_noise(heights: Image, background: Mask) -> Image:
    """The part of the background that stands out as sharp peaks in its spectrum."""
    if min(heights.shape) < _SMALLEST_PX or background.mean() < _LEAST_BARE:
        return np.zeros_like(heights)
    left, share = heights * background, np.float32(background.mean())
    found = np.zeros_like(heights)
    for tones_left in range(_MOST_TONES, -1, -1):
        spectrum = fft.rfft2(left)
        excess, columns = _standing_out(by_strips(_power, spectrum))
        peaks = excess > _PEAK_OVER_SURROUNDINGS
        if not tones_left or not peaks.any():
            break
        # A strong tone between two frequencies leaks beyond any notch, so it is fitted as a whole.
        rows, cols = np.divmod(np.flatnonzero(peaks), peaks.shape[1])
        strongest = np.argmax(_power(spectrum[rows, cols]))
        found += _tone(left, rows[strongest], cols[strongest], share)
        np.subtract(heights, found, out=left)
        left *= background
    del left
    notch = (extremes(peaks, _NOTCH, np.maximum) & (excess > _NOTCH_OVER_SURROUNDINGS)) | (
        columns & (excess > 0)
    )
    # Few columns of the spectrum are notched, and the rest need no transform down the rows.
    if (notched := np.flatnonzero(notch.any(axis=0))).size:
        part = fft.ifft(spectrum[:, notched] * notch[:, notched], axis=0) / share
        spectrum.fill(0)
        spectrum[:, notched] = part
        found += fft.irfft(spectrum, heights.shape[1])
    return found


def _power(spectrum: np.ndarray) -> Image:
    return spectrum.real**2 + spectrum.imag**2


def _standing_out(power: Image) -> tuple[Image, Mask]:
    """Each frequency's power over that of its surroundings, and the columns that stand out as a whole."""
    # Streaks make lines in the spectrum, so a peak must stand out in both directions.
    floor = np.log(power + np.float32(1e-6 * power.mean() + 1e-30))
    reach = _SURROUNDINGS // 2
    down = averaged(np.pad(floor, ((reach, reach), (0, 0)), "wrap"), (_SURROUNDINGS, 1))[reach:-reach]
    along = averaged(np.pad(floor, ((0, 0), (reach, reach)), "reflect"), (1, _SURROUNDINGS))[:, reach:-reach]
    excess = by_strips(
        lambda own, *around: own / (_MEAN_OVER_GEOMETRIC * np.exp(np.maximum(*around))), power, down, along
    )
    excess[:_LOWEST_CYCLES, :_LOWEST_CYCLES] = excess[-_LOWEST_CYCLES:, :_LOWEST_CYCLES] = 0
    # Hum whose phase changes from one scan line to the next fills a whole column.
    means = floor.mean(axis=0)
    columns = means > ndimage.median_filter(means, _COLUMN_SURROUNDINGS, mode="nearest") + 1
    return excess, columns


def _tone(heights: Image, cycles_down: np.intp, cycles_along: np.intp, share: np.float32) -> Image:
    """The plane wave near this frequency that best fits heights of which only a `share` is known."""
    down, along = (
        np.exp(-2j * np.pi * np.outer(cycles + _TONE_OFFSETS, np.arange(size) / size)).astype(np.complex64)
        for cycles, size in zip((cycles_down, cycles_along), heights.shape, strict=True)
    )
    real, imaginary = np.split(np.vstack([down.real, down.imag]) @ heights, 2)
    amplitudes = (real + 1j * imaginary) @ along.T / heights.size
    row, col = np.unravel_index(np.argmax(np.abs(amplitudes)), amplitudes.shape)
    wave = 2 / share * np.conj(amplitudes[row, col]) * down[row]
    return np.column_stack([wave.real, -wave.imag]) @ np.array([along[col].real, along[col].imag])
