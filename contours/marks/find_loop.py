"""The loop that a click means: the one that closes there, or else the one around it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from contours.contour import Contour, Floats, as_point
from contours.crossings import crossings
from contours.loop_rule import LoopRule
from contours.marks.apply import WIDEST_GAP, Arcs
from contours.marks.relocate import REACH_NM, passes
from contours.ruler import measure

SNAP_NM = 6.0
_WIDEST_GAP_NM = 60.0
_MOST_POINTS = 400


def clicked_loop(contour: Contour, point_nm: ArrayLike, rule: LoopRule) -> Arcs | None:
    """A closed loop always comes before an open stretch, and the smallest before those around it."""
    point = np.asarray(point_nm, float)
    crossed = [as_point(arcs) for arcs in crossings(contour, overlap_nm=rule.overlap_nm).arcs_nm]
    proposed = measure(contour, rule=rule).contact_arcs_nm
    necks = _necks(contour, rule)
    closed = [arcs for arcs in necks if _gap_nm(contour, arcs) <= rule.closing_gap_nm]
    here = _closest_approach(contour, point)
    arc_nm, off_strand_nm = contour.nearest(point)

    def closing_within(loops: list[Arcs], reach_nm: float) -> Arcs | None:
        away_nm = {arcs: math.dist(contour.at(arcs).mean(axis=0), point) for arcs in loops}
        return min(
            (arcs for arcs in loops if away_nm[arcs] <= reach_nm), key=away_nm.__getitem__, default=None
        )

    def smallest(loops: list[Arcs], *, or_under: bool = False) -> Arcs | None:
        is_on_strand = or_under and off_strand_nm <= SNAP_NM
        meant = (
            arcs
            for arcs in loops
            if _encloses(contour, arcs, point) or (is_on_strand and arcs[0] <= arc_nm <= arcs[1])
        )
        return min(meant, key=lambda arcs: arcs[1] - arcs[0], default=None)

    found = crossed or ([proposed] if proposed else [])
    touching = [here] if here and _gap_nm(contour, here) <= rule.closing_gap_nm else []
    return (
        closing_within(crossed, SNAP_NM)
        or smallest(crossed)
        or closing_within(crossed, 2 * SNAP_NM)
        or closing_within(touching, SNAP_NM)
        or smallest(found)
        or smallest(closed)
        or closing_within(closed, 2 * SNAP_NM)
        or smallest(found + closed, or_under=True)
        or closing_within(necks, 2 * SNAP_NM)
        or smallest(necks)
        or closing_within(crossed, REACH_NM)
        or here
    )


def _gap_nm(contour: Contour, arcs_nm: Arcs) -> float:
    return math.dist(*contour.at(arcs_nm))


def _encloses(contour: Contour, arcs_nm: Arcs, point_nm: Floats) -> bool:
    """Whether the stretch, closed by a straight line, winds round the point."""
    rays = (contour.between(*arcs_nm) - point_nm) @ (1, 1j)
    return bool(abs(np.angle(np.roll(rays, -1) * rays.conj()).sum()) > math.pi)


def _necks(contour: Contour, rule: LoopRule) -> list[Arcs]:
    """Each stretch whose ends are closer than those of any like it, and close for its length."""
    from scipy.ndimage import minimum_filter

    arcs_nm = np.linspace(0, contour.length_nm, int(np.clip(contour.length_nm / 2, 2, _MOST_POINTS)))
    points = contour.at(arcs_nm) @ (1, 1j)
    gaps_nm, spans_nm = np.abs(points[:, None] - points), arcs_nm - arcs_nm[:, None]
    like = 1 + 2 * math.ceil(2 * SNAP_NM / max(arcs_nm[1], 1.0))
    is_neck = (gaps_nm == minimum_filter(gaps_nm, like, mode="nearest")) & (spans_nm > rule.min_arc_nm)
    is_neck &= gaps_nm < np.minimum(WIDEST_GAP * spans_nm, _WIDEST_GAP_NM)
    return [_tightened(contour, *pair) for pair in arcs_nm[np.argwhere(is_neck)]]


def _tightened(contour: Contour, first_nm: float, second_nm: float) -> Arcs:
    """The closest pair of points near these arcs. Along passes that run side by side, the arcs stay."""
    near = np.linspace(-SNAP_NM, SNAP_NM, 49)
    firsts, seconds = (np.clip(arc + near, 0, contour.length_nm) for arc in sorted((first_nm, second_nm)))
    gaps = np.linalg.norm(contour.at(firsts)[:, None] - contour.at(seconds), axis=2)
    i, j = np.unravel_index(np.argmin(gaps + 0.02 * (np.abs(near)[:, None] + np.abs(near))), gaps.shape)
    return float(firsts[i]), float(seconds[j])


def _closest_approach(contour: Contour, point_nm: Floats) -> Arcs | None:
    """Where the two passes nearest to a point come closest, close by it."""
    arcs, _ = passes(contour, point_nm, within_nm=_WIDEST_GAP_NM)
    for other in arcs[1:]:
        first_nm, second_nm = _tightened(contour, arcs[0], other)
        if _gap_nm(contour, (first_nm, second_nm)) < WIDEST_GAP * (second_nm - first_nm - SNAP_NM):
            return first_nm, second_nm
    return None
