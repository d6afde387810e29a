"""Which of the patches that the tracer rejected or missed are coils of DNA, and which are dirt."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from imaging.footprints.measures import FootprintTable
from imaging.footprints.of_scan import Patches
from imaging.footprints.whole import are_whole

_TALLEST_COIL = 5.0
"""In strand heights."""
_STREAK_WIDTHS = 1.5
"""A streak keeps to one scan line, so it spans less than this down the scan."""
_DOME_CORRELATION = -0.93
"""A speck's heights fall this evenly with the distance from its middle. Most coils' are lumpy."""
_FEWEST_TO_JUDGE_BY = 5
_OVER_UPPER_QUARTILE = 1.3
"""The tightest coils' mean height stays below this many times that of the scan's other molecules."""
_SAME_AMOUNT = 0.2
"""A blur makes a dome of a tight coil, but keeps its volume within this share of the others'."""
_LARGE_AMONG_SCRAPS = 0.75
"""Where scraps outnumber the molecules, some lie together. A coil needs this share of the usual amount."""


def are_dna(
    patches: Patches,
    groups: Sequence[Sequence[int]],
    footprints: FootprintTable,
    traced: NDArray[np.bool_],
    length_nm: float | None,
) -> NDArray[np.bool_]:
    """For each group of labels, whether it is DNA clear of the edge. Those that are `traced` need no proof.

    Whether strands pile up depends on the tip, so a patch is judged by the scan's other molecules.
    """
    inside = np.array([bool(labels) and not patches.are_cut(labels) for labels in groups], bool)
    roundness = np.full(len(groups), np.nan)
    for place in np.flatnonzero(inside & ~traced).tolist():
        roundness[place] = _roundness(patches, groups[place])
    likely = inside & (traced | (roundness > _DOME_CORRELATION))
    others = np.flatnonzero(likely)[are_whole(footprints.rows(likely), length_nm)]
    if len(others) < _FEWEST_TO_JUDGE_BY:
        return likely
    amounts_nm = footprints["amount_nm"]
    heights = amounts_nm / footprints["area_nm2"]
    is_low = heights < _OVER_UPPER_QUARTILE * np.quantile(heights[others], 0.75)
    of_usual = amounts_nm / np.median(amounts_nm[others])
    is_alike = np.isfinite(roundness) & (np.abs(of_usual - 1) < _SAME_AMOUNT)
    is_small = inside & ~traced & (of_usual < _LARGE_AMONG_SCRAPS)
    if is_small.sum() > len(others):
        likely &= ~is_small
    # Dirt has no hole, so a ring counts however high protein has made it.
    return (likely & (traced | is_low | (footprints["holes"] > 0))) | (is_low & is_alike)


def _roundness(patches: Patches, labels: Sequence[int]) -> float:
    """The correlation of height with distance from the middle. NaN for what cannot be a coil at all."""
    xy_nm, heights = patches.pixels(labels)
    away_nm = np.linalg.norm(xy_nm - xy_nm.mean(axis=0), axis=1)
    is_streak = np.ptp(xy_nm[:, 1]) < _STREAK_WIDTHS * patches.optics.strand_width_nm
    if is_streak or heights.max() > _TALLEST_COIL or not (np.ptp(heights) and np.ptp(away_nm)):
        return np.nan
    return float(np.corrcoef(away_nm, heights)[0, 1])
