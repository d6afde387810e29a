"""Measures that follow a user's marks. Whatever the kind becomes, the other values agree with it."""

import math
from dataclasses import replace

import numpy as np

from contours.anchors import arc_of, contact_arcs, marks_on
from contours.contour import Contour, as_point
from contours.crossings import strand_of
from contours.guesses import Arcs, flower_around, likeliest_flower, likeliest_loop, loop_around, loop_from
from contours.kernel.loop import mean_diameter
from contours.marks import Marks
from contours.measures import Kind, Measures
from contours.rule import LoopRule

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
        arcs = loop_from(contour, arc_of(start, contour)) if start else likeliest_loop(contour, rule)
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
        arc_nm = arc_of(marks.start_site, contour)
        measures = _noting(with_tails(measures, (arc_nm, arc_nm)), _START)
    return _noting(measures, {"kind"} if stated else set())
