"""Finds marks again on a contour that may since have been retraced, trimmed or reversed."""

import itertools
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from contours.contour import Contour, Floats
from contours.marks.mark_types import SIDE_NM, Anchor, Marks

REACH_NM = 20.0
"""A mark further than this from a contour is not on it."""

WIDEST_CORE_NM = 60.0
"""The radius of the largest core, such as a protein, that a flower's strand may go round and not through."""

_SAME_PLACE_NM = 6.0
_BESIDE_CORE_NM = 35.0
_SMALLEST_LOOP_NM = 3.0


def passes(contour: Contour, point_nm: ArrayLike, *, within_nm: float) -> tuple[Floats, Floats]:
    """Arc and distance of the closest point of each pass within reach of a point, nearest first."""
    arcs, distances = contour.projections(point_nm)
    padded = np.pad(distances, 1, constant_values=np.inf)
    dips = np.flatnonzero((distances <= padded[:-2]) & (distances <= padded[2:]) & (distances <= within_nm))
    kept: list[int] = []
    for dip in dips[np.argsort(distances[dips], kind="stable")]:
        # Two dips belong to one pass unless the strand went away between them.
        if all(
            abs(arcs[dip] - arcs[anchor]) > distances[dip] + distances[anchor] + _SAME_PLACE_NM
            for anchor in kept
        ):
            kept.append(int(dip))
    return arcs[kept], distances[kept]


def _candidates(anchor: Anchor, contour: Contour, slack_nm: float) -> list[tuple[float, float]]:
    """(misfit, arc) of each pass that the anchor may mean."""
    arcs, misfits = passes(contour, anchor.xy_nm, within_nm=contour.nearest(anchor.xy_nm)[1] + slack_nm)
    if anchor.sides_nm is not None:
        sides = contour.at(arcs[:, None] + [-SIDE_NM, SIDE_NM])
        either_way = [
            np.linalg.norm(way - anchor.sides_nm, axis=2).mean(1) for way in (sides, sides[:, ::-1])
        ]
        misfits = misfits + np.minimum(*either_way) / 2
    misfits = misfits + np.abs(arcs - anchor.arc_nm) * (1e-3 if anchor.sides_nm else 0.1)
    return list(zip(misfits.tolist(), arcs.tolist(), strict=True))


def _snapped(arc_nm: float, contour: Contour) -> float:
    """Rounding must not turn a start site of 0 into 1e-13."""
    return next((end for end in (0.0, contour.length_nm) if abs(arc_nm - end) < 1e-6), arc_nm)


def arc_of(anchor: Anchor, contour: Contour) -> float:
    """Where along the contour an anchor lies."""
    return _snapped(min(_candidates(anchor, contour, _SAME_PLACE_NM))[1], contour)


def start_arc(contour: Contour, point_nm: ArrayLike) -> float:
    """The start site at a place. Where passes meet, the shorter tail wins, whichever way they are joined."""
    arcs, _ = passes(contour, point_nm, within_nm=contour.nearest(point_nm)[1] + _SAME_PLACE_NM / 2)
    return _snapped(float(arcs[np.argmin(np.minimum(arcs, contour.length_nm - arcs))]), contour)


def can_be_centre(contour: Contour, point_nm: ArrayLike) -> bool:
    """Whether a flower's centre may lie here: near the strand, or on a core that the strand surrounds."""
    distance_nm = contour.nearest(point_nm)[1]
    if not _BESIDE_CORE_NM < distance_nm <= WIDEST_CORE_NM:
        return distance_nm <= _BESIDE_CORE_NM
    rays = (contour.subdivided(REACH_NM).xy_nm - np.asarray(point_nm, float)) @ (1, 1j)
    angles = np.sort(np.angle(rays[np.abs(rays) < 2 * WIDEST_CORE_NM]))
    return bool(np.diff(angles, append=angles[0] + 2 * np.pi).max() < np.pi)


def contact_arcs(contacts: tuple[Anchor, Anchor], contour: Contour) -> tuple[float, float] | None:
    """The arcs of a loop's two contacts, lower first, or None if the contour has no loop between them."""
    pairs = [
        (first[0] + other[0], *sorted((first[1], other[1])))
        for first, other in itertools.product(
            *(_candidates(anchor, contour, _SAME_PLACE_NM) for anchor in contacts)
        )
        if abs(first[1] - other[1]) >= _SMALLEST_LOOP_NM
    ]
    if not pairs:
        return None
    _, first, second = min(pairs)
    return _snapped(first, contour), _snapped(second, contour)


def marks_on(contour: Contour, marks: Marks, *, reach_nm: float = REACH_NM) -> Marks:
    """The marks without those that lie off this contour, as after a split or a deep trim."""

    def is_off(point_nm: ArrayLike, reach_nm: float = reach_nm) -> bool:
        return contour.nearest(point_nm)[1] > reach_nm

    if marks.contacts and (
        any(is_off(anchor.xy_nm) for anchor in marks.contacts)
        or contact_arcs(marks.contacts, contour) is None
    ):
        marks = replace(marks, contacts=None)
    if marks.diameters:
        ends = np.reshape(marks.diameters, (4, 2))
        if is_off(ends.mean(axis=0), REACH_NM + np.ptp(ends, axis=0).max() / 2):
            marks = replace(marks, diameters=None)
    if marks.start_site and is_off(marks.start_site.xy_nm):
        marks = replace(marks, start_site=None)
    if marks.flower_centre and not can_be_centre(contour, marks.flower_centre):
        marks = replace(marks, flower_centre=None, petals=None)
    return marks
