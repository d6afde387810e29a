"""Edits that put a line drawn along the ridge into a trace: beyond an end, or in place of a stretch."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from common.errors import InputError
from contours.contour import Contour, Floats, Point, as_point
from contours.marks.relocate import passes
from contours.overlap import share_near
from project.edits.cautions import DOUBLES_BACK, Surroundings, added_faults_nm
from project.edits.reroute import ARM_NM, turn_rad
from project.edits.reshape import extend, line_through, redraw, require_ends
from project.records import Change, Molecule

_FAULT_WEIGHT = 4.0
"""An extension that is this many times longer is still better than one that lies on a trace or on nothing."""
_MOST_DOUBLED_WIDTHS = 2.0
"""An end may merge with its own strand at a slant. Any more is a walk back along it."""
_ON_TRACE_NM = 6.0
_COVERED_SHARE = 0.5
_NM_PER_RAD = 50.0
"""A right angle at a joint counts like throwing away 80 nm of trace."""
_SHARPEST_RAD = math.radians(120)


def extend_to(
    molecule: Molecule, point_nm: Point, follow: Callable[[list[Point]], Contour], around: Surroundings
) -> Change:
    """Continues the end that has the shortest way to the point along strand that is not yet traced.

    The nearer end may lie on another part of the strand. `follow` gives the ridge between two points.
    """
    require_ends(molecule)
    ends = sorted(map(as_point, molecule.contour.xy_nm[[0, -1]]), key=lambda end: math.dist(end, point_nm))
    best, least_nm = Change(), math.inf
    for end in ends:
        if math.dist(end, point_nm) < least_nm:
            drawn = follow([end, point_nm])
            change = extend(molecule, drawn, from_nm=end)
            cost_nm = drawn.length_nm + _FAULT_WEIGHT * sum(added_faults_nm(change, around).values())
            if cost_nm < least_nm:
                best, least_nm = change, cost_nm
    is_on_trace = molecule.contour.nearest(point_nm)[1] < around.width_nm / 2
    most_nm = around.width_nm * (_MOST_DOUBLED_WIDTHS / 4 if is_on_trace else _MOST_DOUBLED_WIDTHS)
    if added_faults_nm(best, around).get(DOUBLES_BACK, 0) > most_nm:
        raise InputError("The way there runs back along the trace. Click just beyond an end, or use Redraw.")
    return best


def redraw_stretch(molecule: Molecule, drawn: Contour) -> Change:
    """Puts `drawn` in place of the stretch between its ends, where these lie on the trace.

    An end of `drawn` that is off the trace becomes an end of the molecule, so with both off it replaces all.
    """
    old = molecule.contour
    if drawn.closed:
        return redraw(molecule, drawn)
    starts, stops = (passes(old, end, within_nm=_ON_TRACE_NM)[0] for end in drawn.xy_nm[[0, -1]])
    if old.closed:
        rests = [rest for start in starts for stop in stops for rest in _ways_round(old, stop, start)]
        if not rests:
            return redraw(molecule, drawn)
        rest = min(rests, key=lambda rest: _joining_cost(rest, drawn, rest, Contour(rest).length_nm))
        if _is_covered(rest, drawn):
            return redraw(molecule, drawn)
        return redraw(molecule, line_through(rest, _between(rest, drawn, rest), closed=True))
    nothing, options = np.empty((0, 2)), []
    for way, sense in ((old, 1), (old.reversed(), -1)):
        heads, tails = (
            [arc_nm if sense > 0 else old.length_nm - arc_nm for arc_nm in arcs] or [end_nm]
            for arcs, end_nm in ((starts, 0.0), (stops, old.length_nm))
        )
        for head_nm, tail_nm in itertools.product(heads, tails):
            if head_nm <= tail_nm:
                sides = way.between(0, head_nm), way.between(tail_nm, old.length_nm)
                head, tail = (nothing if _is_covered(side, drawn) else side for side in sides)
                kept_nm = sum(Contour(side).length_nm for side in (head, tail) if len(side))
                options.append((_joining_cost(head, drawn, tail, kept_nm), head, tail, sense))
    _, head, tail, sense = min(options, key=lambda option: option[0])
    line = line_through(head, _between(head, drawn, tail), tail)
    return redraw(molecule, line if sense > 0 else line.reversed())


def _ways_round(ring: Contour, from_nm: float, to_nm: float) -> tuple[Floats, Floats]:
    low, high = sorted((from_nm, to_nm))
    across_seam = np.vstack([ring.between(high, ring.length_nm), ring.between(0, low)])[::-1]
    step = 1 if from_nm <= to_nm else -1
    return ring.between(low, high)[::step], across_seam[::step]


def _is_covered(side: Floats, drawn: Contour) -> bool:
    """The drawing has gone over this part too, so keeping it would count it twice."""
    return share_near(Contour(side), [drawn], _ON_TRACE_NM / 2) > _COVERED_SHARE or not np.ptp(side, 0).any()


def _joining_cost(head: Floats, drawn: Contour, tail: Floats, kept_nm: float) -> tuple[int, float]:
    """Least where no joint turns back, and then for the joints that are straightest and keep most."""
    turns = [
        turn_rad(side[0] - Contour(side).at(ARM_NM), way.at(ARM_NM) - way.xy_nm[0])
        for side, way in ((head[::-1], drawn), (tail, drawn.reversed()))
        if len(side)
    ]
    return sum(turn > _SHARPEST_RAD for turn in turns), _NM_PER_RAD * sum(turns) - kept_nm


def _between(head: Floats, drawn: Contour, tail: Floats) -> Floats:
    """The drawing, less its tips where it joins the trace, so that a step sideways becomes a slant."""
    cut_nm = min(_ON_TRACE_NM / 2, drawn.length_nm / 3)
    return drawn.between(cut_nm * bool(len(head)), drawn.length_nm - cut_nm * bool(len(tail)))
