"""How wide and how high the DNA appears, measured from the scan itself. All other scales follow from it."""

from dataclasses import dataclass, replace

import numpy as np

from imaging.filters import (
    Image,
    by_strips,
    curvatures,
    curvatures_at,
    gaussian,
    labelled,
    ridge_strength,
    sample,
    spread,
    square_pixels,
    thinning,
)
from imaging.footprints.smoothing import SMOOTHING_VARIANCE
from imaging.footprints.strand_shape import WIDEST_USUAL_NM, lone_strand

_SIGMA_PX = 1.1
_FLANK_PX = 3.0
_SHORTEST_RIDGE_PX, _SHORTEST_RIDGE_NM = 14, 80.0
_MOST_SECTIONS = 700
_FEWEST_CREST_PX, _WIDEST_NM = 9, 80.0
_SMALLEST_PX = 12
_PX_PER_GIVEN_WIDTH = (3, 8)
"""A given width is sought on the grids that give it this many pixels."""
_CURVED_SDS, _RISE_SDS, _FAINT_RISE_SDS = 2.5, 5.0, 3.5
"""How far a ridge's curvature and height exceed the ground's. The last serves where no ridge is that high."""
_LAPLACIAN_PER_CURVATURE, _LEAST_NOISE = 1.6, 1e-3
_CREST_PX = 0.75
_EVEN_FLANKS, _LEVEL_CREST = 0.4, 0.7
_ALONG_ROWS = 0.95
"""A ridge whose normal has this much down the rows may be a scar."""
_COIL_PX_PER_WIDTH, _COIL_SHARE = 3.5, 0.75
"""A ridge is a coil if the strand that its rim shows has under this share of its width."""
_RIM_NOISE = 0.125
"""In heights of the ridge. A rougher ground has steep rims of its own."""
_SECTION_PX, _SECTION_POINTS = 8, 32
_INTERPOLATION_VARIANCE = 0.92
"""What interpolating between pixels adds to a width's square, in square pixels."""


@dataclass(frozen=True)
class Strand:
    """The cross-section of a lone strand: its full width at half height, and its height."""

    width_nm: float
    height: float
    support: float = 0.0
    """The length of ridge that it was measured on, in widths."""


@dataclass(frozen=True)
class _Ridges:
    """Crest points (n, 2) of long ridges and their unit normals, in pixels of `step_nm`."""

    points: np.ndarray
    normals: np.ndarray
    step_nm: float
    evidence: float


def measure_strand(
    heights: Image,
    pixel_nm: np.ndarray,
    width_nm: float | None = None,
    *,
    along_rows: bool = False,
    faint: bool = False,
) -> Strand | None:
    """The strand that the scan's long ridges show, or None if it has none. A given width is kept.

    Ridges `along_rows` are left out until scars and streaks have been removed. `faint` ones are taken
    only where there are no others.
    """
    step_nm = float(max(pixel_nm.min(), pixel_nm.max() / 2))
    image = square_pixels(heights, pixel_nm, step_nm)
    found: list[_Ridges] = []
    while min(image.shape) >= _SMALLEST_PX and (not found or step_nm < _WIDEST_NM / 4):
        smooth = gaussian(image, _SIGMA_PX)
        if width_nm is None or width_nm / _PX_PER_GIVEN_WIDTH[1] < step_nm:
            found.append(
                _long_ridges(
                    smooth, step_nm, along_rows, _FAINT_RISE_SDS if faint else _RISE_SDS, finest=not found
                )
            )
        if width_nm is not None and step_nm > width_nm / _PX_PER_GIVEN_WIDTH[0]:
            break
        image = _halved(image)
        step_nm *= 2
    best = max(found, key=lambda ridges: ridges.evidence, default=None)
    if best is None or best.evidence == 0:
        return None
    strand = _cross_section(heights, pixel_nm, best)
    return replace(strand, width_nm=width_nm) if strand and width_nm else strand


def _halved(image: Image) -> Image:
    rows = image[:-1:2] + image[1::2]
    return (rows[:, :-1:2] + rows[:, 1::2]) * np.float32(0.25)


def _long_ridges(smooth: Image, step_nm: float, along_rows: bool, rise_sds: float, finest: bool) -> _Ridges:
    strength = by_strips(lambda rows: ridge_strength(*curvatures(rows)), smooth, margin=1)
    down, along, _ = curvatures_at(smooth, np.arange(0, smooth.size, thinning(smooth.size)))
    noise = max(spread(down + along) / _LAPLACIAN_PER_CURVATURE, _LEAST_NOISE * float(strength.max()), 1e-30)
    curved = np.flatnonzero(strength > _CURVED_SDS * noise)
    down, along, mixed = curvatures_at(smooth, curved)
    where, angle = np.divmod(curved, smooth.shape[1]), np.arctan2(-2 * mixed, along - down) / 2
    points, normals = np.column_stack(where), np.column_stack([np.cos(angle), np.sin(angle)])
    ahead, behind = sample(smooth, points + normals), sample(smooth, points - normals)
    centre = smooth.ravel()[curved]
    offset = (ahead - behind) / np.maximum(2 * (2 * centre - ahead - behind), 1e-30)
    crest = np.flatnonzero(np.abs(offset) < _CREST_PX)
    pixels, normals = points.take(crest, 0), normals.take(crest, 0)
    points = pixels + offset[crest, None] * normals
    # Both flanks must fall, which a step's do not; and a blob falls along the crest as well.
    flanks = [sample(smooth, points + side * _FLANK_PX * normals) for side in (-1, 1)]
    rise = centre[crest] - np.maximum(*flanks)
    ridge = np.flatnonzero(
        rise > np.maximum(_EVEN_FLANKS * (centre[crest] - np.minimum(*flanks)), rise_sds * noise)
    )
    pixels, points, normals, rise = pixels[ridge], points[ridge], normals[ridge], rise[ridge]
    shortest = (
        np.clip(_SHORTEST_RIDGE_NM / step_nm, _FEWEST_CREST_PX, _SHORTEST_RIDGE_PX)
        if finest
        else _SHORTEST_RIDGE_PX
    )
    keep = (_extents(pixels, smooth.shape) >= shortest) & (along_rows | (np.abs(normals[:, 0]) < _ALONG_ROWS))
    # The slopes of a large particle also fall to both sides, but they are not level along the crest.
    along_crest = _FLANK_PX * normals[:, ::-1] * (1, -1)
    keep &= (
        np.abs(sample(smooth, points + along_crest) - sample(smooth, points - along_crest))
        < _LEVEL_CREST * rise
    )
    if keep.sum() < _SHORTEST_RIDGE_PX / 2:
        return _Ridges(points[:0], normals[:0], step_nm, 0.0)
    evidence = keep.sum() * step_nm * np.median(rise[keep]) / np.sqrt(step_nm)
    return _Ridges(points[keep], normals[keep], step_nm, float(evidence))


def _extents(pixels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """For each pixel, the diagonal of the box around all those connected to it."""
    marked, at = np.zeros(shape, bool), pixels @ (shape[1], 1)
    marked.put(at, True)
    labels, count = labelled(marked)
    label = labels.take(at).astype(np.intp)
    low, high = np.full((2, count + 1), max(shape)), np.zeros((2, count + 1), int)
    for axis in range(2):
        np.minimum.at(low[axis], label, pixels[:, axis])
        np.maximum.at(high[axis], label, pixels[:, axis])
    return np.hypot(*(high - low + 1))[label]


def _cross_section(heights: Image, pixel_nm: np.ndarray, ridges: _Ridges) -> Strand | None:
    every = len(ridges.points) // _MOST_SECTIONS + 1
    centres_nm = (ridges.points[::every] + 0.5) * ridges.step_nm
    across_nm = np.linspace(-_SECTION_PX, _SECTION_PX, 2 * _SECTION_POINTS + 1) * ridges.step_nm
    at_nm = centres_nm[:, None] + across_nm[:, None] * ridges.normals[::every, None]
    profile = np.median(sample(heights, at_nm / pixel_nm - 0.5), axis=0)
    profile = (profile[_SECTION_POINTS:] + profile[_SECTION_POINTS::-1]) / 2
    profile -= profile.min()
    if profile[0] <= profile.max() / 2:
        return None
    outside = int(np.argmax(profile < profile[0] / 2))
    pair = [outside, outside - 1]
    seen_nm = 2 * float(np.interp(profile[0] / 2, profile[pair], across_nm[_SECTION_POINTS:][pair]))
    # Interpolating between pixels widens and lowers the section by a known amount.
    width_nm = float(
        np.sqrt(max(seen_nm**2 - _INTERPOLATION_VARIANCE * np.mean(pixel_nm**2), seen_nm**2 / 2))
    )
    return Strand(
        width_nm, float(profile[0]) * seen_nm / width_nm, len(ridges.points) * ridges.step_nm / width_nm
    )


def within_coils(heights: Image, pixel_nm: np.ndarray, strand: Strand) -> Strand:
    """The strand itself, if the few ridges that gave `strand` are whole coils. Their rims show it."""
    step_nm = float(max(pixel_nm.min(), min(strand.width_nm, WIDEST_USUAL_NM) / _COIL_PX_PER_WIDTH))
    image = square_pixels(heights / np.float32(strand.height), pixel_nm, step_nm)
    smooth = gaussian(image, np.sqrt(SMOOTHING_VARIANCE), truncate=4)
    if strand.width_nm < WIDEST_USUAL_NM or spread(smooth) > _RIM_NOISE:
        return strand
    lone = lone_strand(smooth, strand.width_nm / step_nm, spread(smooth))
    if lone.width * step_nm > _COIL_SHARE * strand.width_nm:
        return strand
    return replace(strand, width_nm=lone.width * step_nm, height=lone.height * strand.height)
