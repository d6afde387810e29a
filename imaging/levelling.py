"""From raw heights to molecules on a flat background at zero."""

import dataclasses

import numpy as np
from scipy import ndimage

from imaging.artefacts import periodic_noise, without_scars
from imaging.grids import Image, Mask, blurred, odd, spread, thinned
from imaging.scan import Scan
from imaging.settings import TraceSettings
from imaging.strands import Strand, measure_strand

_USUAL_WIDTH_NM = 10.0
_TERRACE_WIDTHS = 6.0
"""Anything flat and wider than this many strands is substrate."""
_WIDTHS_PER_DEGREE = 15
"""A scan only a few molecules wide has too little substrate to fix a high polynomial."""
_ROW_SAMPLES = 256


@dataclasses.dataclass(frozen=True, eq=False)
class Levelled:
    """A levelled scan and what levelling learnt about it. Pixels that are not `valid` had no height."""

    scan: Scan
    valid: Mask
    strand: Strand | None
    noise: float


def level(scan: Scan, *, settings: TraceSettings | None = None) -> Scan:
    """The scan with tilt, row offsets, steps, scars and periodic noise removed. Missing heights become 0."""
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
    valid = np.isfinite(scan.heights)
    pixel_nm = np.array([scan.pixel_height_nm, scan.pixel_width_nm])
    heights, unit = _normalised(scan.heights, valid)
    strand, noise = None, 0.0
    if unit > 0:
        heights = _roughly_aligned(heights, valid, settings.row_degree)
        strand = measure_strand(heights, pixel_nm, settings.strand_width_nm)
        assumed = strand or Strand(settings.strand_width_nm or _USUAL_WIDTH_NM, 4 * spread(heights[valid]))
        strand_px = np.clip(assumed.width_nm / pixel_nm, 1.5, max(2, *heights.shape))
        heights, background = _flattened(heights, valid, strand_px, assumed.height, settings)
        noise = unit * spread(heights[background])
        if strand is None:
            strand = measure_strand(heights, pixel_nm, settings.strand_width_nm)
        strand = strand and Strand(strand.width_nm, strand.height * unit)
    return Levelled(dataclasses.replace(scan, heights=heights * np.float32(unit)), valid, strand, noise)


def _normalised(heights: np.ndarray, valid: Mask) -> tuple[Image, float]:
    """Heights about zero and of order one, so that single precision serves whatever their offset and unit."""
    if not valid.any():
        return np.zeros(heights.shape, np.float32), 0.0
    centred = np.where(valid, heights - float(np.median(thinned(heights[valid]))), 0)
    unit = float(np.percentile(np.abs(thinned(centred)), 99) or np.abs(centred).max())
    return np.clip(centred / (unit or 1), -1e4, 1e4).astype(np.float32), unit


def _row_polynomials(heights: Image, weights: np.ndarray, basis: Image) -> Image:
    """Weighted least-squares coefficients (rows, terms) of each row in `basis` (cols, terms)."""
    terms = basis.shape[1]
    weights = weights.astype(np.float32, copy=False)
    products = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
    normal = (weights @ products).reshape(-1, terms, terms).astype(float)
    # A slight penalty keeps a mostly masked row from swinging.
    normal += (1e-5 * normal[:, :1, :1] + 1e-9) * np.diag(np.arange(terms) ** 2 + 1e-3)
    return np.linalg.solve(normal, ((weights * heights) @ basis)[..., None])[..., 0].astype(np.float32)


def _basis(cols: int, degree: int) -> Image:
    return np.polynomial.legendre.legvander(np.linspace(-1, 1, cols), degree).astype(np.float32)


def _roughly_aligned(heights: Image, valid: Mask, degree: int) -> Image:
    """Each row less a polynomial through its lower heights: there is no mask yet."""
    basis = _basis(heights.shape[1], degree)
    every = max(1, heights.shape[1] // _ROW_SAMPLES)
    some, known = heights[:, ::every], valid[:, ::every]
    weights: np.ndarray = known
    for _ in range(6):
        coefficients = _without_outliers(_row_polynomials(some, weights, basis[::every]))
        residual = some - coefficients @ basis[::every].T
        scale = np.float32(max(spread(residual[known]), 1e-6))
        weights = known / (1 + (np.maximum(residual, -residual / 2) / (1.5 * scale)) ** 2)
    return (heights - coefficients @ basis.T) * valid


def _without_outliers(coefficients: Image) -> Image:
    """A row that curves much more than those around it has followed a molecule, not the substrate."""
    for term in coefficients.T[1:]:
        trend = ndimage.median_filter(term, len(term) // 2 | 1, mode="reflect")
        limit = 3 * np.median(np.abs(term - trend))
        term[:] = np.clip(term, trend - limit, trend + limit)
    return coefficients


def _aligned(heights: Image, background: Mask, degree: int) -> Image:
    basis = _basis(heights.shape[1], degree)
    return heights - _row_polynomials(heights, background + np.float32(1e-4), basis) @ basis.T


def _flattened(
    heights: Image, valid: Mask, strand_px: np.ndarray, strand_height: float, settings: TraceSettings
) -> tuple[Image, Mask]:
    """Levelled heights, and the pixels that are bare substrate."""
    degree = min(settings.row_degree, max(1, int(heights.shape[1] / strand_px[1] / _WIDTHS_PER_DEGREE)))
    if settings.remove_scars:
        heights = without_scars(heights, strand_px, strand_height)
    smooth = blurred(heights, strand_px / 3)
    background = valid & _bare(smooth - _terraces(smooth, strand_px), strand_px, strand_height)
    heights = _aligned(heights, background, degree) * valid
    smooth = blurred(heights, strand_px / 3)
    terraces = _terraces(smooth, strand_px)
    background = valid & _bare(smooth - terraces, strand_px, strand_height)
    heights = _aligned(heights - terraces, background, degree)
    weights = background + np.float32(1e-4)
    heights -= blurred(heights * weights, 2.5 * strand_px) / blurred(weights, 2.5 * strand_px)
    if settings.remove_periodic_noise:
        heights -= periodic_noise(heights, background)
    return heights * valid, background


def _terraces(smooth: Image, strand_px: np.ndarray) -> Image:
    """The substrate under the molecules. Unlike a blur, an opening keeps the edge of a mica step sharp."""
    window = odd(_TERRACE_WIDTHS * strand_px)
    return ndimage.grey_closing(ndimage.grey_opening(smooth, window), window)


def _bare(smooth: Image, strand_px: np.ndarray, strand_height: float) -> Mask:
    raised = smooth > np.median(thinned(smooth)) + max(2.5 * spread(smooth), 0.3 * strand_height)
    return ~ndimage.maximum_filter(raised, odd(1.3 * strand_px + 1))
