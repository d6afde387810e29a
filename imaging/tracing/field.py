"""The levelled scan as the tracer sees it: in strand heights, with particles marked and no streaks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from skimage.draw import disk

from contours.particles import Particle
from imaging.filters import (
    NEIGHBOURS,
    Image,
    Mask,
    averaged,
    extremes,
    gaussian,
    spread,
    square_pixels,
    thinned,
)
from imaging.levelling.flatten import Levelled
from imaging.levelling.strand_size import Strand
from imaging.particles import find_particles

SMOOTHING_WIDTHS = 0.25
_PX_PER_WIDTH = 3.0
_WORTH_RESAMPLING, _NARROWEST_PX = 1.2, 1.2
_UPPER_QUANTILE, _UPPER_SDS = 0.95, 1.645
_BODY_HEIGHT, _FOOT_HEIGHT, _ABOVE_ANY_DNA = 1.2, 0.3, 4.0
_BODY_WIDTHS, _FOOT_WIDTHS, _RIM_WIDTHS = 0.5, 0.8, 0.3
"""How far a particle's body reaches beyond its half height, its foot beyond that, and its rim beyond that."""
_BROAD_WIDTHS = 1.7
"""A foot is at least this broad, which a strand is not."""
_STREAK_WIDTHS, _STREAK_WOBBLE, _STREAK_UNBROKEN = 11, 0.1, 0.85
"""A crest that keeps so long to one scan line, with a standard deviation of so many widths, is a streak."""
_STREAK_HEIGHT, _STREAK_THICKNESS = 0.3, 2.2
_FEWEST_STREAKS, _STREAK_SHARES = 3, (0.015, 0.3)
"""Of all that is raised. DNA lies so straight more rarely than the first, unless it is combed."""
_STRAND_HEIGHTS = (0.6, 1.3)
"""In a scan with fewer streaks, one of such a height is taken for DNA."""


@dataclass(frozen=True, eq=False)
class Field:
    """On square pixels, no finer than the strand needs."""

    heights: Image
    smooth: Image
    valid: Mask
    particles: tuple[Particle, ...]
    """Too tall to be DNA: proteins, aggregates and debris."""
    hidden: Mask
    """Under those, down to their feet."""
    step_nm: float
    width: float
    """Of a strand, in these pixels."""
    noise: float
    """How far the smoothed ground rises, be it noise or grain, as a standard deviation."""

    @cached_property
    def particle_places(self) -> np.ndarray:
        """(k, 3): how far down and along each particle lies, and its radius, in these pixels."""
        return np.array([(each.y_nm, each.x_nm, each.radius_nm) for each in self.particles]) / self.step_nm


def make_field(levelled: Levelled, strand: Strand, *, remove_streaks: bool) -> Field:
    scan = levelled.scan
    pixel_nm = np.array([scan.pixel_height_nm, scan.pixel_width_nm])
    step_nm = strand.width_nm / _PX_PER_WIDTH
    if step_nm < _WORTH_RESAMPLING * pixel_nm.min():
        step_nm = float(pixel_nm.min())
    heights = square_pixels((scan.heights / strand.height).astype(np.float32, copy=False), pixel_nm, step_nm)
    valid = np.ones(heights.shape, bool)
    if not levelled.valid.all():
        valid = square_pixels(levelled.valid.astype(np.float32), pixel_nm, step_nm) > 0.5
    width = max(strand.width_nm / step_nm, _NARROWEST_PX)
    smooth = smoothed(heights, width)
    if remove_streaks and (streaks := _streaks(smooth, width)).any():
        window = (int(_STREAK_THICKNESS * width) | 1, 1)
        thin = smooth - extremes(extremes(smooth, window, np.minimum), window, np.maximum)
        heights = heights - thin * streaks
        smooth = smoothed(heights, width)
    particles = tuple(find_particles(scan, strand_width_nm=strand.width_nm, strand_height=strand.height))
    hidden = _hidden(smooth, particles, step_nm, width)
    return Field(
        heights,
        smooth,
        valid,
        particles,
        hidden,
        step_nm,
        width,
        _grain(smooth if valid.all() else smooth[valid]),
    )


def smoothed(heights: Image, width: float) -> Image:
    return gaussian(heights, SMOOTHING_WIDTHS * width)


def _grain(heights: np.ndarray) -> float:
    """Only the ground's upper half can pass for DNA, and a coating has deep pits and flat tops.

    Molecules and dirt inflate that half, and then the lower one stands in for it.
    """
    if heights.size == 0:
        return 0.0
    middle, upper = np.quantile(thinned(heights), (0.5, _UPPER_QUANTILE))
    return min(spread(heights), float(upper - middle) / _UPPER_SDS)


def _streaks(smooth: Image, width: float) -> Mask:
    """Ridges that keep to one scan line."""
    found, run = np.zeros(smooth.shape, bool), int(_STREAK_WIDTHS * width) | 1
    raised = smooth > _STREAK_HEIGHT
    rows = 1 + np.flatnonzero(raised[1:-1].sum(axis=1) > _STREAK_UNBROKEN * run)
    above, middle, below = smooth[rows - 1], smooth[rows], smooth[rows + 1]
    offset = (below - above) / np.maximum(2 * (2 * middle - above - below), np.float32(1e-6))
    crest = raised[rows] & (np.abs(offset) < 1)
    # Few rows have so much crest within one run, and only they need a closer look.
    likely = averaged(crest, (1, run)) > _STREAK_UNBROKEN
    rows, offset, crest = (each[likely.any(axis=1)] for each in (rows, offset, crest))
    share, mean, square = (
        ndimage.uniform_filter1d(np.where(crest, values, np.float32(0)), run, axis=1, mode="constant")
        for values in (np.float32(1), offset, offset**2)
    )
    steady = (share > _STREAK_UNBROKEN) & (square * share - mean**2 < (_STREAK_WOBBLE * width * share) ** 2)
    found[rows] = extremes(steady, (1, run), np.maximum) & crest
    if not found.any():
        return found
    labels, count = ndimage.label(extremes(found, (int(_STREAK_THICKNESS * width) | 1, 1), np.maximum))
    share = np.count_nonzero(labels[raised]) / raised.sum()
    if count >= _FEWEST_STREAKS and _STREAK_SHARES[0] < share < _STREAK_SHARES[1]:
        return labels > 0
    tops = np.asarray(ndimage.mean(extremes(smooth, (3, 1), np.maximum), labels * found, range(1, count + 1)))
    return np.append(False, (tops < _STRAND_HEIGHTS[0]) | (tops > _STRAND_HEIGHTS[1]))[labels]


def _hidden(smooth: Image, particles: tuple[Particle, ...], step_nm: float, width: float) -> Mask:
    discs = np.zeros(smooth.shape, bool)
    if not particles:
        return discs
    for particle in particles:
        centre = particle.y_nm / step_nm - 0.5, particle.x_nm / step_nm - 0.5
        discs[disk(centre, max(particle.radius_nm / step_nm, 1), shape=discs.shape)] = True
    tall, window = smooth > _BODY_HEIGHT, (int(_BROAD_WIDTHS * width) | 1,) * 2
    broad = extremes(extremes(smooth > _FOOT_HEIGHT, window, np.minimum), window, np.maximum)
    hidden = (discs & tall) | (smooth > _ABOVE_ANY_DNA)
    for widths, within in ((_BODY_WIDTHS, tall), (_FOOT_WIDTHS, broad)):
        for _ in range(max(1, round(widths * width))):
            hidden |= extremes(hidden, NEIGHBOURS.shape, np.maximum) & within
    for _ in range(max(1, round(_RIM_WIDTHS * width))):
        hidden = extremes(hidden, (1, 3), np.maximum) | extremes(hidden, (3, 1), np.maximum)
    return hidden
