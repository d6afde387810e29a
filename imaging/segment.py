"""Which pixels are DNA: groups of raised pixels, each cut out as a patch with its own ridge mask."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from imaging.grids import NEIGHBOURS, Image, Mask, curvatures, extremes, ridge_strength, spread, square_pixels
from imaging.levelling import Levelled
from imaging.strands import Strand

FINE_PX_PER_WIDTH = 4.5
_COARSE_PX_PER_WIDTH = 3.0
_SMOOTHING_WIDTHS = 0.25
_JOINING_WIDTHS = 2.3
_MARGIN_WIDTHS = 2.0
_LEAST_RIDGE = 0.22
_TALLEST_DNA = 2.3
_SPECK_AREA = 3.6
"""In square strand widths."""


@dataclass(frozen=True, eq=False)
class Field:
    """The levelled scan on square pixels, no finer than the strand needs, in strand heights."""

    heights: Image
    smooth: Image
    valid: Mask
    particles: Mask
    """Too tall to be DNA: proteins, aggregates and debris, down to their feet."""
    step_nm: float
    width: float
    """Of a strand, in these pixels."""
    noise: float
    """Of the smoothed heights."""

    @property
    def smoothing(self) -> float:
        return _SMOOTHING_WIDTHS * self.width


@dataclass(frozen=True, eq=False)
class Patch:
    """One group of strands that touch or nearly do. `corner` is its first pixel in the field."""

    corner: np.ndarray
    heights: Image
    trust: Image
    fine: Image
    """Smoothed heights on a grid `zoom` times finer, as are the next two."""
    fine_particles: Mask
    mask: Mask
    zoom: float

    def from_fine(self, points: np.ndarray) -> np.ndarray:
        return (points + 0.5) / self.zoom - 0.5


def make_field(levelled: Levelled, strand: Strand) -> Field:
    scan = levelled.scan
    pixel_nm = np.array([scan.pixel_height_nm, scan.pixel_width_nm])
    step_nm = float(max(pixel_nm.min(), strand.width_nm / _COARSE_PX_PER_WIDTH))
    if step_nm < 1.2 * pixel_nm.min():
        step_nm = float(pixel_nm.min())
    heights = square_pixels((scan.heights / strand.height).astype(np.float32), pixel_nm, step_nm)
    valid = square_pixels(levelled.valid.astype(np.float32), pixel_nm, step_nm) > 0.5
    width = max(strand.width_nm / step_nm, 1.2)
    smooth = ndimage.gaussian_filter(heights, _SMOOTHING_WIDTHS * width, truncate=3)
    return Field(heights, smooth, valid, _particles(smooth, width), step_nm, width, spread(smooth[valid]))


def _particles(smooth: Image, width: float) -> Mask:
    cores = smooth > _TALLEST_DNA
    if not cores.any():
        return cores
    body = ndimage.binary_dilation(cores, NEIGHBOURS, round(width), mask=smooth > 1.2)
    window = (int(1.7 * width) | 1,) * 2
    broad = extremes(extremes(smooth, window, np.minimum), window, np.maximum) > 0.3
    feet = ndimage.binary_dilation(body, NEIGHBOURS, round(0.8 * width), mask=broad)
    return ndimage.binary_dilation(body | feet, iterations=max(1, round(0.3 * width)))


def patches(field: Field, *, threshold: float, min_length_nm: float) -> Iterator[Patch]:
    """Groups in reading order. `threshold` is in strand heights."""
    low = max(0.75 * threshold, 1.5 * field.noise)
    pieces, count = ndimage.label(field.smooth > low, NEIGHBOURS)
    tall = np.bincount(pieces[field.smooth > max(1.2 * threshold, 3.5 * field.noise)], minlength=count + 1)
    area = np.bincount(pieces.ravel(), minlength=count + 1)
    solid = (tall > 0) & (area > 1.2 * field.width**2)
    solid[0] = False
    raised = solid[pieces]
    joined = extremes(raised, (int(_JOINING_WIDTHS * field.width) | 1,) * 2, np.maximum)
    groups, count = ndimage.label(joined, NEIGHBOURS)
    in_sight = raised & ~field.particles
    area = np.bincount(groups[in_sight], minlength=count + 1)
    # Specks that happen to lie close make no molecule: one piece at least must be larger than a speck.
    large = np.bincount(pieces[in_sight], minlength=len(solid)) > _SPECK_AREA * field.width**2
    area *= np.bincount(groups[large[pieces]], minlength=count + 1) > 0
    margin = int(_MARGIN_WIDTHS * field.width) // 2 + 1
    for label, box in enumerate(ndimage.find_objects(groups), 1):
        if area[label] >= 0.6 * field.width * max(min_length_nm / field.step_nm, 3 * field.width):
            box = tuple(slice(max(0, span.start - margin), span.stop + margin) for span in box)
            yield _patch(field, box, groups[box] == label, raised[box], low)


def _patch(field: Field, box: tuple[slice, ...], group: Mask, raised: Mask, low: float) -> Patch:
    zoom = FINE_PX_PER_WIDTH / field.width
    heights = field.heights[box]
    fine = ndimage.gaussian_filter(
        square_pixels(heights, np.ones(2), 1 / zoom), _SMOOTHING_WIDTHS * FINE_PX_PER_WIDTH, truncate=3
    )
    own = square_pixels((group & raised).astype(np.float32), np.ones(2), 1 / zoom) > 0.1
    down, along, mixed = curvatures(fine)
    # In units of a lone strand's curvature. It parts strands that lie side by side, and opens small loops.
    ridge = ridge_strength(down, along, mixed) * (0.5 * FINE_PX_PER_WIDTH) ** 2 / 0.8
    particles = square_pixels(field.particles[box].astype(np.float32), np.ones(2), 1 / zoom) > 0.5
    mask = own & (fine > 0.9 * low) & ((ridge > _LEAST_RIDGE) | (particles & (fine > 1)))
    trust = field.valid[box] & (group | ~raised) & ~field.particles[box]
    return Patch(
        np.array([span.start for span in box]), heights, trust.astype(np.float32), fine, particles, mask, zoom
    )
