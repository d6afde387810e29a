"""Whether a condition's scans show DNA as a tip feels it, or as a blur.

A tip moves every outline out by the same distance. A blur, as from slow feedback or a filtered picture, also
fades the ends and draws loops inward, by about as much as one or two agents would.
"""

import numpy as np

from contours.contour import Floats
from imaging.footprints.measures import FootprintTable

TIP_TO_BLUR = (1.09, 1.27)
"""With an end blur below the first, strands are rendered as a tip feels them; above the second, as a blur."""
_VOLUME_SLOPES = (0.1, 0.4)
"""Of log volume against log area, among coils. A blur keeps the volume however tightly the DNA is folded, and
its piles outline less of it. Under a tip, strands hide each other, so the smaller patches hold less."""
_FEWEST_COILS = 20
_MOST_COILS = 500
"""Every pair is compared, and more would add nothing."""
_LEAST_AREA_SPREAD = 0.09


def pooled_optics(footprints: FootprintTable, bare_end_blur: float = 0.0) -> Floats:
    """The table's `optics`, with one end blur for all, since a single scan shows too little of it.

    Where its own molecules show too few ends, those of bare DNA are the next best evidence.
    """
    optics = footprints.optics
    optics[:, -1] = shown_end_blur(footprints) or bare_end_blur or _from_coils(footprints)
    return optics


def shown_end_blur(footprints: FootprintTable) -> float:
    """The mean over the molecules, or 0 if most are in scans that show too few ends."""
    blurs = footprints.optics[:, -1]
    return float(blurs[blurs > 0].mean()) if 2 * (blurs > 0).sum() > len(blurs) else 0.0


def toward_other_kind(optics: Floats, share: float) -> Floats:
    """`optics` (k, 4) moved by this share of the way between a tip and a blur, toward the farther."""
    tip, blur = TIP_TO_BLUR
    now = optics[:, -1].clip(tip, blur)
    return np.column_stack(
        [optics[:, :-1], now + np.where(2 * now < tip + blur, share, -share) * (blur - tip)]
    )


def _from_coils(footprints: FootprintTable) -> float:
    """The end blur that goes with how the molecules' volumes vary, where they show hardly any ends."""
    known = footprints.rows(footprints.known)
    logs = np.log(np.maximum([known["area_nm2"], known["amount_nm"]], 1e-9))
    if len(known) < _FEWEST_COILS:
        return 0.0
    scans = np.unique(known["strand_width_nm"], return_inverse=True)[1]
    areas, amounts = (row - (np.bincount(scans, row) / np.bincount(scans))[scans] for row in logs)
    if areas.std() < _LEAST_AREA_SPREAD:
        return 0.0
    # The median slope of all pairs, which a few molecules with dirt on them cannot move.
    rises, runs = (np.subtract.outer(row, row) for row in np.array([amounts, areas])[:, :_MOST_COILS])
    slope = np.median(rises[runs > 0] / runs[runs > 0]) if runs.any() else np.inf
    return float(np.interp(slope, _VOLUME_SLOPES, TIP_TO_BLUR[::-1]))
