"""Faults of the instrument that survive row alignment: scars and periodic noise."""

import numpy as np
from scipy import fft, ndimage

from imaging.grids import Image, Mask, extremes, spread, thinned, without_details

_PEAK_OVER_SURROUNDINGS = 14.0
_LOWEST_CYCLES = 4
_MOST_TONES = 2


def without_scars(heights: Image, strand_px: np.ndarray, strand_height: float) -> Image:
    """Stretches of one or two scan lines that jump more abruptly than a strand can are interpolated."""
    heights = heights.copy()
    noise = spread(np.diff(heights, axis=0)) / np.sqrt(2)
    run = 2 * int(np.clip(1.5 * strand_px[1], 4, 12)) + 1
    for rows in (1, 2):
        if len(heights) < rows + 2:
            break
        inner, outer = 0.5 ** ((np.array([rows - 1, rows + 1]) / strand_px[0]) ** 2)
        jump = max(2 * noise, 1.4 * strand_height * (inner - outer))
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
    rows = np.flatnonzero(marked.sum(axis=1) >= 0.8 * run)
    dense = ndimage.uniform_filter1d(marked[rows].astype(np.float32), run, axis=1) > 0.8
    row, col = np.nonzero(ndimage.maximum_filter1d(dense, run + 2, axis=1))
    return rows[row], col


def streaks(heights: Image, strand_px: np.ndarray, strand_height: float, length_px: float) -> Image:
    """Long bright or dark smears along the rows, as an earlier, careless levelling leaves them."""
    if length_px > heights.shape[1] / 2:
        return np.zeros_like(heights)
    window = (1, 2 * int(length_px / 2) + 1)
    smooth = ndimage.uniform_filter1d(heights, 2 * int(1.5 * strand_px[1]) + 1, axis=1)
    found = without_details(smooth, window)
    found -= np.median(thinned(found))
    noise = max(spread(smooth), 1e-9)
    # A careless levelling darkens a row as much as it brightens it. DNA only brightens.
    darkened = found.min(axis=1, keepdims=True) < -max(0.25 * strand_height, 2 * noise)
    found *= extremes(darkened, (3, 1), np.maximum)
    # What has a strand's height and falls away as a strand does may be one, lying along a row.
    reach = round(1.2 * strand_px[0])
    padded = np.pad(found, ((reach, reach), (0, 0)))
    crest = (found > 0.65 * strand_height) & (
        np.maximum(padded[: -2 * reach], padded[2 * reach :]) < 0.3 * found
    )
    found *= ~extremes(crest, (2 * reach + 1, window[1]), np.maximum)
    return found * np.clip(np.abs(found) / noise - 1, 0, 1)


def periodic_noise(heights: Image, background: Mask) -> Image:
    """The part of the background that stands out as sharp peaks in its spectrum."""
    if min(heights.shape) < 32 or background.mean() < 0.3:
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
    notch = (extremes(peaks, (5, 5), np.maximum) & (excess > 3)) | (columns & (excess > 0))
    return found + fft.irfft2(spectrum * notch, heights.shape) / share if notch.any() else found


def _standing_out(power: Image) -> tuple[Image, Mask]:
    """Each frequency's power over that of its surroundings, and the columns that stand out as a whole."""
    # Streaks make lines in the spectrum, so a peak must stand out in both directions.
    floor = np.log(power + np.float32(1e-6 * power.mean() + 1e-30))
    down = ndimage.uniform_filter1d(floor, 21, axis=0, mode="wrap")
    along = ndimage.uniform_filter1d(floor, 21, axis=1, mode="mirror")
    excess = power / (1.78 * np.exp(np.maximum(down, along)))  # noise power's mean over its geometric mean
    excess[:_LOWEST_CYCLES, :_LOWEST_CYCLES] = excess[-_LOWEST_CYCLES:, :_LOWEST_CYCLES] = 0
    # Hum whose phase changes from one scan line to the next fills a whole column.
    means = floor.mean(axis=0)
    columns = means > ndimage.median_filter(means, 15, mode="nearest") + 1
    return excess, columns


def _tone(heights: Image, cycles_down: np.intp, cycles_along: np.intp) -> Image:
    """The plane wave near this frequency that best fits the heights."""
    down, along = (
        np.exp(-2j * np.pi * np.outer(cycles + np.linspace(-0.6, 0.6, 25), np.arange(size) / size)).astype(
            np.complex64
        )
        for cycles, size in zip((cycles_down, cycles_along), heights.shape, strict=True)
    )
    amplitudes = (down.real @ heights + 1j * (down.imag @ heights)) @ along.T / heights.size
    row, col = np.unravel_index(np.argmax(np.abs(amplitudes)), amplitudes.shape)
    return 2 * np.outer(np.conj(amplitudes[row, col]) * down[row], along[col]).real
