"""From raw heights to molecules on a flat background at zero."""

import dataclasses

import numpy as np
from scipy import ndimage

from imaging.filters import (
    Image,
    Mask,
    blurred,
    by_strips,
    extremes,
    median,
    odd,
    sample,
    spread,
    thinned,
    without_details,
)
from imaging.levelling.row_alignment import (
    on_their_floors,
    roughly_aligned,
    row_errors,
    scanned_by_columns,
    sunken_rows,
)
from imaging.levelling.scars_and_hum import mend_scars, periodic_noise, streaks
from imaging.levelling.strand_size import Strand, measure_strand, within_coils
from imaging.scan import Scan
from imaging.settings import TraceSettings

_USUAL_WIDTH_NM = 10.0
_TERRACE_WIDTHS = 6.0
"""Anything flat and wider than this many strands is substrate."""
_ROUNDING = 1e-4
"""Relief below this share of the raw range is left over from arithmetic."""
_ENOUGH_WIDTHS = 30
_MOUND_WIDTHS = 24.0
_WIDTHS_PER_DEGREE = 15
"""A scan only a few molecules wide has too little substrate to fix a high polynomial."""
_STREAK_WIDTHS, _STREAK_NM = 10, 120.0
"""DNA does not keep to one scan line for this long."""
_FAINTEST_SDS, _NARROWEST_PX = 4, 1.5
"""Of the strand that is assumed until one is measured."""
_STRONG_HUM = 0.1
"""In strand heights. It may have spoilt the first measure of the strand."""
_UNIT_PERCENTILE, _LARGEST = 99, 1e4
_SWELL_WIDTHS, _LEAST_BARE = 2.5, 0.02
"""What is left of the ground's swell is averaged over this far, and fades out where so little is bare."""
_MOUND_HEIGHT, _MOUND_FLANK_WIDTHS = 2.5, 4
_STEP_WIDTHS, _STEP_SAMPLES = 5, 8
"""A step is read this far to each side."""
_STRAIGHT_HEIGHT, _OVER_STRAIGHTEST, _STRAIGHTEST_QUANTILE, _RANGE_SDS = 0.2, 1.5, 0.25, 1.2
"""It is straight where it scatters by less than the first, or not much more than its straightest parts."""
_RAISED_SDS, _RAISED_HEIGHT, _FOOT_WIDTHS = 2.8, 0.3, 1.3
"""What stands out by both of the first two is no substrate, nor is its foot."""


@dataclasses.dataclass(frozen=True, eq=False)
class Levelled:
    """A levelled scan and what levelling learnt about it. Pixels that are not `valid` had no height."""

    scan: Scan
    valid: Mask
    strand: Strand | None
    noise: float


def level(scan: Scan, *, settings: TraceSettings | None = None) -> Scan:
    """Removes tilt, row offsets, steps, scars and periodic noise.

    Parameters
    ----------
    scan
        As `read_scan` gives it.
    settings
        Whatever is left at None is measured from the scan.

    Returns
    -------
    Scan
        Of the same shape and scale. Missing heights become 0.
    """
    return level_and_measure(scan, settings or TraceSettings()).scan


def level_and_measure(scan: Scan, settings: TraceSettings) -> Levelled:
    top, bottom, left, right = scan.data_area or (0, None, 0, None)
    area = slice(top, bottom), slice(left, right)
    inner = _levelled(dataclasses.replace(scan, heights=scan.heights[area]), settings)
    heights, valid = inner.scan.heights, inner.valid
    if scan.data_area is not None:
        heights, valid = np.zeros(scan.heights.shape, np.float32), np.zeros(scan.heights.shape, bool)
        heights[area], valid[area] = inner.scan.heights, inner.valid
    return dataclasses.replace(inner, scan=dataclasses.replace(scan, heights=heights), valid=valid)


def _levelled(scan: Scan, settings: TraceSettings) -> Levelled:
    raw, valid = _with_dropouts_filled(scan.heights)
    pixel_nm = np.array([scan.pixel_height_nm, scan.pixel_width_nm])
    heights, unit = _normalised(raw, valid)
    if unit == 0:
        return Levelled(dataclasses.replace(scan, heights=heights), valid, None, 0.0)
    if scanned_by_columns(heights):
        heights = heights.T.copy()
        heights, strand, noise = _measured(heights, valid.T.copy(), pixel_nm[::-1], settings)
        heights = heights.T.copy()
    else:
        heights, strand, noise = _measured(heights, valid, pixel_nm, settings)
    strand = (
        dataclasses.replace(strand, height=strand.height * unit)
        if strand and strand.height > _ROUNDING
        else None
    )
    return Levelled(
        dataclasses.replace(scan, heights=heights * np.float32(unit)), valid, strand, noise * unit
    )


def _measured(
    raw: Image, valid: Mask, pixel_nm: np.ndarray, settings: TraceSettings
) -> tuple[Image, Strand | None, float]:
    """Levelled heights, in the place of the `raw` ones; the strand; and the noise."""
    heights = roughly_aligned(raw, valid, settings.row_degree)
    strand = measure_strand(heights, pixel_nm, settings.strand_width_nm)
    assumed = strand or Strand(
        settings.strand_width_nm or _USUAL_WIDTH_NM, max(_FAINTEST_SDS * spread(heights, valid), _ROUNDING)
    )
    strand_px = np.clip(assumed.width_nm / pixel_nm, _NARROWEST_PX, max(2, *heights.shape))
    affordable = max(1, int(heights.shape[1] / strand_px[1] / _WIDTHS_PER_DEGREE))
    settings = dataclasses.replace(settings, row_degree=min(settings.row_degree, affordable))
    if affordable < 3:  # molecules fill much of a crop's rows, and have misled their alignment
        heights = roughly_aligned(raw, valid, min(settings.row_degree, 1))
        heights = on_their_floors(heights, valid, strand_px[1], assumed.height)
    raw[:], heights = heights, raw  # That frees an image, since the caller still holds the raw one.
    background = _flattened(heights, valid, pixel_nm, strand_px, assumed.height, settings)
    hum = periodic_noise(heights, background) if settings.remove_periodic_noise else np.zeros_like(heights)
    heights -= hum * valid
    scarce = strand is None or strand.support < _ENOUGH_WIDTHS
    if scarce or thinned(hum).std() > _STRONG_HUM * assumed.height:
        strand = measure_strand(heights, pixel_nm, settings.strand_width_nm, along_rows=scarce)
    if strand is None:
        strand = measure_strand(heights, pixel_nm, settings.strand_width_nm, faint=True)
    elif strand.support < _ENOUGH_WIDTHS and not settings.strand_width_nm:
        strand = within_coils(heights, pixel_nm, strand)
    return heights, strand, spread(heights, background)


def _with_dropouts_filled(heights: np.ndarray) -> tuple[np.ndarray, Mask]:
    """Single missing pixels take a neighbour's height. Larger holes stay invalid, like the scan's edge."""
    missing = ~np.isfinite(heights)
    if not missing.any() or missing.all():
        return heights, ~missing
    nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    return heights[tuple(nearest)], ~extremes(extremes(missing, (3, 3), np.minimum), (3, 3), np.maximum)


def _normalised(heights: np.ndarray, valid: Mask) -> tuple[Image, float]:
    """Heights about zero and of order one, so that single precision serves whatever their offset and unit."""
    if not valid.any():
        return np.zeros(heights.shape, np.float32), 0.0
    middle = float(median(thinned(heights, valid)))

    def centred(values: np.ndarray, known: Mask) -> np.ndarray:
        return np.where(known, values - middle, 0)

    sizes = np.abs(centred(thinned(heights), thinned(valid)))
    unit = float(np.percentile(sizes, _UNIT_PERCENTILE) or np.abs(centred(heights, valid)).max())
    return by_strips(
        lambda *strip: np.clip(centred(*strip) / (unit or 1), -_LARGEST, _LARGEST).astype(np.float32),
        heights,
        valid,
    ), unit


def _flattened(
    heights: Image,
    valid: Mask,
    pixel_nm: np.ndarray,
    strand_px: np.ndarray,
    strand_height: float,
    settings: TraceSettings,
) -> Mask:
    """Levels `heights` in place, and gives the pixels that are bare substrate."""
    heights -= sunken_rows(heights, strand_px, strand_height) * valid
    if settings.remove_scars:
        mend_scars(heights, strand_px, strand_height)
    smooth = blurred(heights, strand_px / 3)
    if (mounds := _mounds(heights, smooth, strand_px, strand_height)) is not None:
        heights -= mounds
    for first in (True, False):
        if mounds is not None or not first:
            smooth = blurred(heights, strand_px / 3)
        terraces = without_details(smooth, odd(_TERRACE_WIDTHS * strand_px))
        smooth -= terraces
        if mounds is not None:
            smooth += mounds
        background = valid & _bare(smooth, strand_px, strand_height)
        del smooth  # A large scan has room for only a few whole images at once.
        heights -= row_errors(heights - terraces, background, settings.row_degree, strand_px[1]) * valid
        if first and settings.remove_scars:
            length_px = max(_STREAK_WIDTHS * strand_px[1], _STREAK_NM / pixel_nm[1])
            heights -= streaks(heights - terraces, strand_px, strand_height, length_px)
    terraces = _with_sharp_steps(terraces, heights, strand_px, strand_height)
    heights -= terraces if mounds is None else terraces - mounds
    del terraces, mounds
    heights -= median(thinned(heights, background if background.any() else None))
    swell = blurred(heights * background, _SWELL_WIDTHS * strand_px)
    swell /= blurred(background.astype(np.float32), _SWELL_WIDTHS * strand_px) + np.float32(_LEAST_BARE)
    heights -= swell
    heights *= valid
    return background


def _mounds(heights: Image, smooth: Image, strand_px: np.ndarray, strand_height: float) -> Image | None:
    """Any aggregates broad enough to be taken for substrate, which would leave a moat around each."""
    core_px = odd(2 * strand_px)
    if not extremes(smooth > smooth.min() + _MOUND_HEIGHT * strand_height, core_px, np.minimum).any():
        return None  # No floor lies lower, and most scans are spared finding it.
    floor = without_details(smooth, odd(_MOUND_WIDTHS * strand_px))
    cores = extremes(smooth - floor > _MOUND_HEIGHT * strand_height, core_px, np.minimum)
    if cores.any():  # A terrace is flat on top, and an aggregate is not.
        tops = smooth - without_details(smooth, odd(_TERRACE_WIDTHS * strand_px)) > strand_height
        cores &= extremes(tops, core_px, np.minimum)
    if not cores.any():
        return None
    near = extremes(cores, odd(2 * _TERRACE_WIDTHS * strand_px), np.maximum)
    near &= extremes(smooth - floor > 2 * strand_height, odd(_MOUND_FLANK_WIDTHS * strand_px), np.maximum)
    labels, count = ndimage.label(near & (smooth - floor > 0.5 * strand_height))
    has_core = np.bincount(labels[cores], minlength=count + 1) > 0
    has_core[0] = False
    ground = median(thinned(smooth) - thinned(floor))
    return by_strips(lambda own, low, label: (own - low - ground) * has_core[label], heights, floor, labels)


def _with_sharp_steps(terraces: Image, heights: Image, strand_px: np.ndarray, strand_height: float) -> Image:
    """The terraces come from blurred heights; taken from a sharp step, they would leave a ridge along it."""
    window = odd(strand_px + 1)
    steps = (
        extremes(terraces, window, np.maximum) - extremes(terraces, window, np.minimum) > 0.5 * strand_height
    )
    if not steps.any():
        return terraces
    sharp = without_details(heights, odd(_TERRACE_WIDTHS * strand_px))
    floor = np.where(steps, sharp + median((heights - sharp)[steps]), terraces)
    # A strand on a step's slope is part of the slope to an opening. It shows only along the step.
    where = np.nonzero(extremes(steps, window, np.maximum))
    along, disagreement = _along_steps(heights, terraces, np.column_stack(where), strand_px)
    straightest = float(np.quantile(disagreement, _STRAIGHTEST_QUANTILE))
    straight = disagreement < max(_STRAIGHT_HEIGHT * strand_height, _OVER_STRAIGHTEST * straightest)
    floor[where] = np.where(straight, along - median(thinned(heights - terraces)), floor[where])
    return floor


def _along_steps(
    heights: Image, terraces: Image, pixels: np.ndarray, strand_px: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The usual height on the step's tangent through each of `pixels` (n, 2), and the scatter about it."""
    down, along = np.array(np.gradient(terraces))
    cosine, sine = (
        blurred(part, 3 * strand_px)[tuple(pixels.T)] for part in (down**2 - along**2, 2 * down * along)
    )
    normal = np.arctan2(sine, cosine) / 2
    tangent = np.column_stack([-np.sin(normal), np.cos(normal)]) * strand_px.mean()
    offsets = np.linspace(-_STEP_WIDTHS, _STEP_WIDTHS, 2 * _STEP_SAMPLES + 1)
    seen = sample(heights, pixels[:, None] + offsets[:, None] * tangent[:, None])
    # Opposite samples are averaged, which cancels an error in the tangent's direction.
    pairs = np.sort(seen[:, :_STEP_SAMPLES] + seen[:, :_STEP_SAMPLES:-1]) / 2
    lower = pairs[:, : _STEP_SAMPLES // 2 + 1]  # a strand raises the rest
    return lower[:, 1:].mean(axis=1), (lower[:, -1] - lower[:, 0]) / _RANGE_SDS


def _bare(smooth: Image, strand_px: np.ndarray, strand_height: float) -> Mask:
    """Away from molecules, and from pits."""
    least = max(_RAISED_SDS * spread(smooth), _RAISED_HEIGHT * strand_height)
    middle = median(thinned(smooth))
    apart = by_strips(lambda rows: np.abs(rows - middle) > least, smooth)
    return ~extremes(apart, odd(_FOOT_WIDTHS * strand_px + 1), np.maximum)
