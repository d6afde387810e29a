"""Faults of the instrument that survive row alignment: scars and periodic noise."""

import numpy as np
from scipy import fft, ndimage

from imaging.filters import Image, Mask, extremes, spread, thinned, without_details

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


def without_scars(heights: Image, strand_px: np.ndarray, strand_height: float) -> Image:
    """Stretches of one or two scan lines that jump more abruptly than a strand can are interpolated."""
    heights = heights.copy()
    noise = spread(np.diff(heights, axis=0)) / np.sqrt(2)
    run = 2 * int(np.clip(_RUN_WIDTHS * strand_px[1], *_SCAR_RUN_PX)) + 1
    for rows in (1, 2):
        if len(heights) < rows + 2:
            break
        inner, outer = 0.5 ** ((np.array([rows - 1, rows + 1]) / strand_px[0]) ** 2)
        jump = max(2 * noise, _OVER_STRAND_JUMP * strand_height * (inner - outer))
        above, below = heights[: -rows - 1], heights[rows + 1 :]
        lines = [heights[1 + row : len(heights) - rows + row] for row in range(rows)]
        raised = np.minimum(lines[0], lines[-1]) - np.maximum(above, below) > jump
        sunk = np.minimum(above, below) - np.maximum(lines[0], lines[-1]) > jump
        for jumped in (raised, sunk):
            scar = _long_runs(jumped, run)
            for row, line in enumerate(lines):
                share = (row + 1) / (rows + 1)
                line[scar] = (1 - share) * above[scar] + share * below[scar]
    return heights


def _long_runs(marked: Mask, run: int) -> tuple[np.ndarray, np.ndarray]:
    rows = np.flatnonzero(marked.sum(axis=1) >= _SCAR_SHARE * run)
    dense = ndimage.uniform_filter1d(marked[rows].astype(np.float32), run, axis=1) > _SCAR_SHARE
    row, col = np.nonzero(ndimage.maximum_filter1d(dense, run + 2, axis=1))
    return rows[row], col


def streaks(heights: Image, strand_px: np.ndarray, strand_height: float, length_px: float) -> Image:
    """Long bright or dark smears along the rows, as an earlier, careless levelling leaves them."""
    if length_px > heights.shape[1] / 2:
        return np.zeros_like(heights)
    window = (1, 2 * int(length_px / 2) + 1)
    smooth = ndimage.uniform_filter1d(heights, 2 * int(_RUN_WIDTHS * strand_px[1]) + 1, axis=1)
    found = without_details(smooth, window)
    found -= np.median(thinned(found))
    noise = max(spread(smooth), 1e-9)
    # A careless levelling darkens a row as much as it brightens it. DNA only brightens.
    darkened = found.min(axis=1, keepdims=True) < -max(_DARKENED_HEIGHT * strand_height, 2 * noise)
    found *= extremes(darkened, (3, 1), np.maximum)
    # What has a strand's height and falls away as a strand does may be one, lying along a row.
    reach = round(_FLANK_WIDTHS * strand_px[0])
    padded = np.pad(found, ((reach, reach), (0, 0)))
    crest = (found > _STRAND_HEIGHT * strand_height) & (
        np.maximum(padded[: -2 * reach], padded[2 * reach :]) < _FLANK_SHARE * found
    )
    found *= ~extremes(crest, (2 * reach + 1, window[1]), np.maximum)
    return found * np.clip(np.abs(found) / noise - 1, 0, 1)


def periodic_noise(heights: Image, background: Mask) -> Image:
    """The part of the background that stands out as sharp peaks in its spectrum."""
    if min(heights.shape) < _SMALLEST_PX or background.mean() < _LEAST_BARE:
        return np.zeros_like(heights)
    bare, share = heights * background, np.float32(background.mean())
    found = np.zeros_like(heights)
    for tones_left in range(_MOST_TONES, -1, -1):
        spectrum = fft.rfft2(bare - found * background)
        power = spectrum.real**2 + spectrum.imag**2
        excess, columns = _standing_out(power)
        peaks = excess > _PEAK_OVER_SURROUNDINGS
        if not tones_left or not peaks.any():
            break
        # A strong tone between two frequencies leaks beyond any notch, so it is fitted as a whole.
        found += (
            _tone(bare - found * background, *np.unravel_index(np.argmax(power * peaks), power.shape)) / share
        )
    notch = (extremes(peaks, _NOTCH, np.maximum) & (excess > _NOTCH_OVER_SURROUNDINGS)) | (
        columns & (excess > 0)
    )
    return found + fft.irfft2(spectrum * notch, heights.shape) / share if notch.any() else found


def _standing_out(power: Image) -> tuple[Image, Mask]:
    """Each frequency's power over that of its surroundings, and the columns that stand out as a whole."""
    # Streaks make lines in the spectrum, so a peak must stand out in both directions.
    floor = np.log(power + np.float32(1e-6 * power.mean() + 1e-30))
    down = ndimage.uniform_filter1d(floor, _SURROUNDINGS, axis=0, mode="wrap")
    along = ndimage.uniform_filter1d(floor, _SURROUNDINGS, axis=1, mode="mirror")
    excess = power / (_MEAN_OVER_GEOMETRIC * np.exp(np.maximum(down, along)))
    excess[:_LOWEST_CYCLES, :_LOWEST_CYCLES] = excess[-_LOWEST_CYCLES:, :_LOWEST_CYCLES] = 0
    # Hum whose phase changes from one scan line to the next fills a whole column.
    means = floor.mean(axis=0)
    columns = means > ndimage.median_filter(means, _COLUMN_SURROUNDINGS, mode="nearest") + 1
    return excess, columns


def _tone(heights: Image, cycles_down: np.intp, cycles_along: np.intp) -> Image:
    """The plane wave near this frequency that best fits the heights."""
    down, along = (
        np.exp(-2j * np.pi * np.outer(cycles + _TONE_OFFSETS, np.arange(size) / size)).astype(np.complex64)
        for cycles, size in zip((cycles_down, cycles_along), heights.shape, strict=True)
    )
    amplitudes = (down.real @ heights + 1j * (down.imag @ heights)) @ along.T / heights.size
    row, col = np.unravel_index(np.argmax(np.abs(amplitudes)), amplitudes.shape)
    return 2 * np.outer(np.conj(amplitudes[row, col]) * down[row], along[col]).real
