"""Which footprints are one whole molecule, judged by how much DNA they hold and not by any route."""

import numpy as np
from numpy.typing import NDArray

from contours.contour import Floats
from imaging.footprints.measures import FootprintTable

_OF_USUAL_AMOUNT = (0.55, 1.6)
"""One molecule stays within this, however it is folded. Two have twice the usual amount."""
_OF_USUAL_AREA = 1.4
"""Bound protein adds to the amount too, but two molecules also cover more ground."""
_OF_LENGTH = (0.25, 1.25)
"""The ground that one molecule can cover, as a share of what it would cover stretched out."""
_FEWEST_IN_A_SCAN = 8


def are_whole(footprints: FootprintTable, length_nm: float | None) -> NDArray[np.bool_]:
    """For each row, whether it is one molecule: not a scrap, and not two.

    Each is set against the others of its scan, whose optics it shares, or against all if those are few.
    """
    covered_nm = footprints["area_nm2"] / footprints["strand_width_nm"] - footprints["strand_width_nm"]
    least_nm, most_nm = np.multiply(_OF_LENGTH, length_nm) if length_nm else (-np.inf, np.inf)
    possible = footprints.known & (covered_nm > least_nm) & (covered_nm < most_nm)
    if not possible.any():
        return possible
    sizes = np.column_stack([footprints["amount_nm"], footprints["area_nm2"]])[possible]
    usual = np.tile(_usual(sizes), (len(sizes), 1))
    _, scans, counts = np.unique(
        footprints.rows(possible).optics, axis=0, return_inverse=True, return_counts=True
    )
    for scan in np.flatnonzero(counts >= _FEWEST_IN_A_SCAN):
        usual[scans.ravel() == scan] = _usual(sizes[scans.ravel() == scan])
    amount, area = (sizes / usual).T
    # Where strands hide each other, an open molecule among coils shows much more DNA than they do.
    could_be_two = sizes[:, 0] > (most_nm if length_nm else 0)
    is_two = could_be_two & (amount > _OF_USUAL_AMOUNT[1]) & (area > _OF_USUAL_AREA)
    possible[possible.copy()] = (amount > _OF_USUAL_AMOUNT[0]) & ~is_two
    return possible


def _usual(sizes: Floats) -> Floats:
    """The medians of (k, 2) by area, which scraps cannot pull down."""
    return np.quantile(sizes, 0.5, axis=0, weights=sizes[:, 1], method="inverted_cdf")
