"""Measures that follow a user's marks. Whatever the kind becomes, the other values agree with it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from contours.contour import Contour, Floats, Point, as_point
from contours.crossings import crossings, strand_of
from contours.kernel.flower import find_visits, tail_lengths
from contours.kernel.loop import mean_diameter
from contours.loop_rule import LoopRule
from contours.marks.mark_types import Marks
from contours.marks.relocate import contact_arcs, marks_on, start_arc
from contours.measures import Kind, Measures

Arcs = tuple[float, float]

WIDEST_GAP = 0.6
"""Gap over arc. A stretch more open than this, about a half circle, is no loop by any reading."""

_CENTRE_SIZES = (1.0, 0.6, 1.4, 1.8)
"""Times the rule's radius: a smaller centre shows small petals, and larger ones span a blob."""

_MOST_POINTS = 400


@dataclass(frozen=True)
class Flower:
    centre_nm: Point
    petals: int
    tail_arcs_nm: Arcs
    """Where each of the two tails reaches the centre."""


def _simple_loops(contour: Contour, rule: LoopRule) -> Floats:
    """Arcs (k, 2) of the crossings whose loop holds no other loop."""
    arcs = crossings(contour, overlap_nm=rule.overlap_nm).arcs_nm
    return arcs[[not ((arcs[:, 0] > first) & (arcs[:, 1] < second)).any() for first, second in arcs]]


def _tightest_return(contour: Contour, from_nm: Floats) -> Arcs | None:
    """Of the stretches that begin or end at one of these arcs, the one with least gap for its length."""
    to_nm = np.linspace(0, contour.length_nm, int(np.clip(contour.length_nm, 2, 4 * _MOST_POINTS)))
    gaps = np.linalg.norm(contour.at(from_nm)[:, None] - contour.at(to_nm), axis=2)
    openness = (gaps + 1) / (np.abs(from_nm[:, None] - to_nm) + 1e-9)
    start, other = np.unravel_index(np.argmin(openness), openness.shape)
    first, second = sorted((float(from_nm[start]), float(to_nm[other])))
    return (first, second) if openness[start, other] < WIDEST_GAP else None


def likeliest_loop(contour: Contour, rule: LoopRule) -> Arcs | None:
    """The largest simple loop, since stray crossings make small ones; else the most nearly closed stretch."""
    loops = _simple_loops(contour, rule)
    if len(loops):
        return as_point(loops[np.argmax(loops[:, 1] - loops[:, 0])])
    return _tightest_return(contour, np.linspace(0, contour.length_nm, _MOST_POINTS))


def loop_from(contour: Contour, arc_nm: float) -> Arcs | None:
    """The loop that starts at this arc."""
    return _tightest_return(contour, np.array([arc_nm]))


def _visits(contour: Contour, centre_nm: Point, radius_nm: float, min_petal_nm: float) -> Floats:
    visits = np.empty((len(contour.path_nm), 2))
    return visits[: find_visits(strand_of(contour), *centre_nm, radius_nm, min_petal_nm, visits)]


def loop_around(contour: Contour, centre_nm: Point, diameter_nm: float, rule: LoopRule) -> Arcs | None:
    """The loop across which diameters were drawn; if the trace does not go round it, the stretch along it."""
    loops = [as_point(arcs) for arcs in _simple_loops(contour, rule)]
    if not loops and (closed := likeliest_loop(contour, rule)):
        loops = [closed]
    offsets = [np.linalg.norm(contour.at(np.linspace(*arcs, 64)).mean(axis=0) - centre_nm) for arcs in loops]
    if loops and min(offsets) < diameter_nm / 2:
        return loops[int(np.argmin(offsets))]
    visits = _visits(contour, centre_nm, diameter_nm / 2 + 1, 0.0)
    return (float(visits[0, 0]), float(visits[-1, 1])) if len(visits) else None


def flower_around(
    contour: Contour, centre_nm: ArrayLike, rule: LoopRule, petals: int | None = None
) -> Flower:
    """The flower with this centre, whichever way the trace runs through it.

    The centre is widened, as for a blob, until it shows the stated number of petals, or at least two.
    """
    centre = as_point(centre_nm)
    nearest_arc, off_strand_nm = contour.nearest(centre)
    # A core holds the strand away from its middle, so the centre grows by the core's radius.
    core_nm = max(0.0, off_strand_nm - rule.flower_radius_nm / 2)
    flowers: list[Flower] = []
    for size in _CENTRE_SIZES:
        if size > 1 and petals is None and any(flower.petals >= 2 for flower in flowers):
            break
        radius_nm = core_nm + size * rule.flower_radius_nm
        visits = _visits(contour, centre, radius_nm, rule.min_petal_nm + 2 * core_nm)
        if len(visits):
            head, tail = tail_lengths(contour.length_nm, visits[0, 0], visits[-1, 1], radius_nm)
            count = len(visits) - 1
            if contour.closed:  # What look like two tails are one more petal.
                count, head, tail = count + (head + tail > rule.min_petal_nm), 0.0, 0.0
            flowers.append(Flower(centre, count, (head, contour.length_nm - tail)))
    if not flowers:
        return Flower(centre, 0, (nearest_arc, nearest_arc))
    return max(flowers, key=lambda flower: (flower.petals == petals, flower.petals))


def likeliest_flower(contour: Contour, rule: LoopRule, petals: int | None = None) -> Flower | None:
    """The flower with most petals about a crossing, the middle of the crossings, or an end."""
    points = crossings(contour, overlap_nm=rule.overlap_nm).xy_nm
    if len(points):
        middle = points.mean(axis=0)
        points = np.vstack([middle, points[np.argsort(np.linalg.norm(points - middle, axis=1))[:20]]])
    flowers = [flower_around(contour, point, rule, petals) for point in (*points, *contour.xy_nm[[0, -1]])]
    best = max(flowers, key=lambda flower: (flower.petals == petals, flower.petals))
    return best if best.petals else None


_START = frozenset({"start_site_nm", "start_arc_nm"})
_LOOP = _START | {"circumference_nm", "contact_arcs_nm", "centre_nm"}


def with_tails(measures: Measures, arcs_nm: Arcs) -> Measures:
    """The start site is the shorter of the tails that end at these two arcs."""
    head, tail = arcs_nm[0], measures.length_nm - arcs_nm[1]
    start_nm = min(head, tail)
    return replace(
        measures, start_site_nm=start_nm if start_nm > 1e-9 else 0.0, start_arc_nm=arcs_nm[head > tail]
    )


def with_loop(measures: Measures, contour: Contour, arcs_nm: Arcs, rule: LoopRule) -> Measures:
    circumference_nm = arcs_nm[1] - arcs_nm[0]
    if rule.circumference == "diameters":
        circumference_nm = math.pi * mean_diameter(strand_of(contour), *arcs_nm)
    return replace(
        with_tails(measures, arcs_nm),
        circumference_nm=circumference_nm,
        contact_arcs_nm=arcs_nm,
        centre_nm=as_point(contour.at(arcs_nm).mean(axis=0)),
    )


def _noting(measures: Measures, names: frozenset[str] | set[str]) -> Measures:
    """Only a value that exists can follow from a mark."""
    known = {name for name in names if getattr(measures, name, True) is not None}
    return replace(measures, marked=measures.marked | known)


def _stated_kind(proposed: Kind, marks: Marks) -> Kind | None:
    if marks.kind is not None:
        return Kind(marks.kind)
    if marks.flower_centre or marks.petals:
        return Kind.FLOWER
    if marks.contacts or marks.diameters or (marks.start_site and proposed is Kind.UNLOOPED):
        return Kind.SINGLE
    return None


def _single(measures: Measures, contour: Contour, marks: Marks, rule: LoopRule) -> Measures:
    arcs, drawn_nm = measures.contact_arcs_nm, None
    if marks.diameters:
        drawn_nm = float(np.mean([math.dist(*line) for line in marks.diameters]))
    if marks.contacts:
        arcs = contact_arcs(marks.contacts, contour)
    elif marks.diameters and drawn_nm and arcs is None:
        arcs = loop_around(contour, as_point(np.mean(marks.diameters, axis=(0, 1))), drawn_nm, rule)
    elif arcs is None:
        start = marks.start_site
        arcs = loop_from(contour, start_arc(contour, start.xy_nm)) if start else likeliest_loop(contour, rule)
    if arcs is not None:
        measures = _noting(with_loop(measures, contour, arcs, rule), _LOOP if marks.contacts else set())
    if drawn_nm:
        measures = replace(measures, circumference_nm=math.pi * drawn_nm)
        measures = _noting(measures, {"circumference_nm", "diameters"})
    return replace(measures, loops=1)


def _flower(measures: Measures, contour: Contour, marks: Marks, rule: LoopRule) -> Measures:
    flower = None
    if marks.flower_centre:
        flower = flower_around(contour, marks.flower_centre, rule, marks.petals)
    elif measures.centre_nm is None:
        flower = likeliest_flower(contour, rule, marks.petals)
    if flower:
        measures = replace(
            with_tails(measures, flower.tail_arcs_nm), centre_nm=flower.centre_nm, loops=flower.petals
        )
    if marks.flower_centre:
        measures = _noting(measures, _START | {"centre_nm"})
    measures = replace(measures, loops=marks.petals or max(2, measures.loops))
    return _noting(measures, {"loops"} if marks.petals else set())


def overridden(proposed: Measures, contour: Contour, marks: Marks, rule: LoopRule) -> Measures:
    marks = marks_on(contour, marks)
    stated = _stated_kind(proposed.kind, marks)
    measures = proposed
    if stated not in (None, proposed.kind):
        measures = replace(proposed, kind=stated, loops=0, **dict.fromkeys(_LOOP))  # type: ignore[arg-type]
    if measures.kind is Kind.SINGLE:
        measures = _single(measures, contour, marks, rule)
    elif measures.kind is Kind.FLOWER:
        measures = _flower(measures, contour, marks, rule)
    if marks.start_site and measures.kind in (Kind.SINGLE, Kind.FLOWER, Kind.MULTI):
        arc_nm = start_arc(contour, marks.start_site.xy_nm)
        measures = _noting(with_tails(measures, (arc_nm, arc_nm)), _START)
    return _noting(measures, {"kind"} if stated else set())
