"""A tip with two points draws every molecule twice, always at the same offset."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from contours.contour import Contour, Floats
from imaging.filters import gaussian
from imaging.scan import Scan

_PX_PER_WIDTH = 2.5
_LARGEST_SIDE_PX = 768
"""The middle of a larger scan holds enough strand to judge by."""
_NEAREST_WIDTHS, _FARTHEST_NM = 1.2, 300.0
"""A nearer ghost only widens the strand. A tip's points are no further apart."""
_FAINTEST_GHOST = 0.2
"""In strand heights. Lower relief is taken for ground."""
_TALLEST = 1.5
"""In strand heights, so that a few tall particles do not outweigh the DNA."""
_RING_PX = 3
"""Strands that merely run side by side still match this far from their best offset. A ghost does not."""
_LEAST_SHARE, _LEAST_LEAD = 0.1, 2.3
"""The share of the relief that must repeat (equal ghosts give 0.5), and its ratio to that at any other
offset. A lattice, or chance among a few molecules, repeats about as well at many."""
_FEWEST_TRACES = 4
"""Two molecules and their ghosts. The two sides of one narrow ring can look like a copy."""
_LEAST_PAIRED = 0.7
"""The share of the traced strand that must have a partner at the offset."""
_ON_A_STRAND = 0.3
"""In strand heights."""
_LOWEST_SOURCE = 0.7
"""As a share of its ghost's height. It would be 1 without noise."""


@dataclass(frozen=True, eq=False)
class DoubleTip:
    offset_nm: Floats
    """(x, y) from a molecule to its ghost, which is the lower of the two."""
    levelled: Scan
    strand_height: float

    def ghost_share(self, contour: Contour) -> float:
        """How much of a trace, from 0 to 1, lies where another strand casts its ghost."""
        source, own, cast = self._relief_beside(contour.xy_nm)
        has_source = source > np.maximum(_ON_A_STRAND, _LOWEST_SOURCE * own)
        # Where its source would lie beyond the edge, a strand is a ghost unless it casts one.
        return float(np.where(np.isnan(source), ~(cast > _FAINTEST_GHOST), has_source).mean())

    def paired_share(self, points_nm: Floats) -> float:
        source, _, cast = self._relief_beside(points_nm)
        is_paired = np.fmax(source, cast) > _FAINTEST_GHOST
        return float(is_paired.sum() / max(1, (is_paired | ~np.isnan(source + cast)).sum()))

    def _relief_beside(self, points_nm: Floats) -> Floats:
        """(3, n): strand heights one offset behind each point, at it, and ahead. NaN is beyond the edge."""
        row_col = self.levelled.to_pixels([points_nm - self.offset_nm, points_nm, points_nm + self.offset_nm])
        heights = ndimage.map_coordinates(
            self.levelled.heights, np.moveaxis(row_col, -1, 0), output=float, order=1, cval=np.nan
        )
        return heights / self.strand_height


def find_double_tip(
    levelled: Scan, traces: Sequence[Contour], *, width_nm: float, height: float
) -> DoubleTip | None:
    """`width_nm` and `height` are the strand's."""
    offset_nm = _repeated_offset(levelled, width_nm, height) if len(traces) >= _FEWEST_TRACES else None
    if offset_nm is None:
        return None
    tip = DoubleTip(offset_nm, levelled, height)
    return tip if tip.paired_share(np.vstack([trace.xy_nm for trace in traces])) > _LEAST_PAIRED else None


def _repeated_offset(levelled: Scan, width_nm: float, height: float) -> Floats | None:
    """The one sharp peak in the autocorrelation of the strands' crests, if it has one."""
    pixel_nm = np.array([levelled.pixel_height_nm, levelled.pixel_width_nm])
    bins = np.maximum(1, np.rint(width_nm / _PX_PER_WIDTH / pixel_nm)).astype(int)
    step_nm = pixel_nm * bins
    relief = _binned_middle(levelled.heights, bins) / np.float32(height)
    reach = np.minimum(_FARTHEST_NM / step_nm, np.array(relief.shape) / 2).astype(int)
    if reach.min() <= 2 * _RING_PX:
        return None
    sigma_px = width_nm / step_nm / 2
    relief = gaussian(relief, sigma_px / 2.5, truncate=2.5)
    raised = np.clip(relief, _FAINTEST_GHOST, _TALLEST)
    crests = raised - gaussian(raised, sigma_px * 1.5, truncate=2.5)
    match = _correlation(crests, crests, reach)
    if match[tuple(reach)] <= 0:
        return None
    match /= match[tuple(reach)]
    offsets_px = np.moveaxis(np.indices(match.shape), 0, -1) - reach
    ring = np.abs(np.hypot(*np.indices((2 * _RING_PX + 1,) * 2) - _RING_PX) - _RING_PX) < 0.5
    peaks = match - ndimage.maximum_filter(match, footprint=ring).clip(0)
    peaks[np.linalg.norm(offsets_px * step_nm, axis=-1) < _NEAREST_WIDTHS * width_nm] = 0
    best = offsets_px[np.unravel_index(peaks.argmax(), peaks.shape)]
    apart = np.minimum(*(np.linalg.norm(offsets_px - sign * best, axis=-1) for sign in (-1, 1)))
    if peaks.max() < max(_LEAST_SHARE, _LEAST_LEAD * peaks[apart > _RING_PX].max(initial=0)):
        return None
    # Weighing the first of each pair more than the second favours the way from the higher to the lower.
    downhill = _correlation(crests.clip(0) ** 2, crests.clip(0), reach)
    way = best if downhill[tuple(reach + best)] >= downhill[tuple(reach - best)] else -best
    return (way * step_nm)[::-1]


def _binned_middle(heights: NDArray[np.floating], bins: NDArray[np.int_]) -> NDArray[np.float32]:
    rows, cols = np.minimum(heights.shape // bins, _LARGEST_SIDE_PX)
    top, left = (heights.shape - bins * (rows, cols)) // 2
    middle = heights[top : top + rows * bins[0], left : left + cols * bins[1]]
    bands = middle.reshape(rows, bins[0], -1).sum(axis=1, dtype=np.float32)
    return np.add.reduce([bands[:, first :: bins[1]] for first in range(bins[1])]) / np.float32(bins.prod())


def _correlation(first: NDArray, second: NDArray, reach: NDArray[np.int_]) -> NDArray[np.float32]:
    """The sum of first(p) × second(p + offset), for offsets up to `reach`, with zero in the middle."""
    shape = [fft.next_fast_len(int(side), real=True) for side in first.shape + reach]
    spectrum = fft.rfft2(first, shape)
    product = spectrum.conj() * (spectrum if second is first else fft.rfft2(second, shape))
    return np.roll(fft.irfft2(product, shape), reach, (0, 1))[: 2 * reach[0] + 1, : 2 * reach[1] + 1]
