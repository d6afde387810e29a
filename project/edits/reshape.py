"""Edits of a molecule's line, and of its way through a crossing."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from common.errors import InputError
from contours.contour import Contour, Floats, Point
from contours.loop_rule import LoopRule
from contours.marks.mark_types import Marks
from contours.marks.relocate import marks_on
from contours.measures import Kind, Status
from contours.overlap import identical
from project.edits.cautions import CORRECTED
from project.edits.remeasure import measures_of, remeasured, riding_along
from project.edits.reroute import next_way
from project.records import UNSAVED, Change, Molecule

_SHORTEST_NM = 2.0
_STEP_NM = 2.0
_MARK_REACH_NM = 10.0
"""About a strand's width. A mark further from the corrected line was on strand that is no longer traced."""
_DEFAULT_RULE = LoopRule()


def corrected(molecule: Molecule, contour: Contour, marks: Marks | None = None) -> Molecule:
    """The molecule on another line. The tracer's verdict was on the old one, so a rejection is lifted."""
    if contour.length_nm < _SHORTEST_NM:
        raise InputError("That would leave almost nothing of the molecule. Delete it instead.")
    marks = _still_on(molecule.marks if marks is None else marks, molecule.contour, contour)
    if contour.closed != molecule.contour.closed and (marks.kind is Kind.CIRCULAR) != contour.closed:
        marks = replace(marks, kind=None)
    if not molecule.status_by_user and molecule.status is not Status.ACCEPTED:
        molecule = replace(molecule, status=Status.REVIEW, reason=CORRECTED)
    return remeasured(replace(molecule, contour=contour, marks=marks, alternatives=(), trace_by_user=True))


def _still_on(marks: Marks, old: Contour, new: Contour) -> Marks:
    """Without the marks whose strand is no longer traced. Diameters and a centre lie beside their strand."""

    def is_left_behind(point_nm: Point) -> bool:
        return new.nearest(point_nm)[1] > old.nearest(point_nm)[1] + _MARK_REACH_NM

    if any(is_left_behind(end) for diameter in marks.diameters or () for end in diameter):
        marks = replace(marks, diameters=None)
    if marks.flower_centre and is_left_behind(marks.flower_centre):
        marks = replace(marks, flower_centre=None, petals=None)
    return marks_on(new, marks, reach_nm=_MARK_REACH_NM)


def line_through(*stretches: Floats, closed: bool = False) -> Contour:
    """Stretches end to end, with no vertex repeated and no long straight step to hide a contact in."""
    xy_nm = np.vstack(stretches)
    xy_nm = xy_nm[np.concatenate([[True], np.hypot(*np.diff(xy_nm, axis=0).T) > 1e-9])]
    if closed and math.dist(xy_nm[0], xy_nm[-1]) <= 1e-9:
        xy_nm = xy_nm[:-1]
    if len(xy_nm) < 2 + closed:
        raise InputError("That leaves too little of the molecule to measure.")
    return Contour(xy_nm, closed).subdivided(2 * _STEP_NM)


def require_ends(molecule: Molecule) -> None:
    if molecule.contour.closed:
        raise InputError(f"Molecule {molecule.number} is a circle, so it has no ends. Split it first.")


def add_molecule(scan_id: int, contour: Contour, *, rule: LoopRule = _DEFAULT_RULE) -> Change:
    """A molecule that the tracer missed. It is accepted, since a user drew it."""
    if contour.length_nm < _SHORTEST_NM:
        raise InputError("Draw along the molecule from one end to the other.")
    molecule = Molecule(
        scan_id=scan_id,
        contour=contour,
        status=Status.ACCEPTED,
        measures=measures_of(contour, rule, Marks()),
        rule=rule,
        trace_by_user=True,
    )
    return Change(after=(molecule,))


def redraw(molecule: Molecule, contour: Contour) -> Change:
    """A whole new line. The marks that lie on it stay."""
    return Change((molecule,), (corrected(molecule, contour),))


def move_point(molecule: Molecule, arc_nm: float, to_nm: ArrayLike, reach_nm: float = 10.0) -> Change:
    """Drags the point at `arc_nm`. The strand follows less and less, up to `reach_nm` to either side."""
    old = molecule.contour.subdivided(max(reach_nm / 4, _STEP_NM / 2))
    arc_nm = float(np.clip(arc_nm, 0, old.length_nm))
    if np.abs(old.arc_nm - arc_nm).min() > 1e-6:
        old = Contour(
            np.insert(old.xy_nm, np.searchsorted(old.arc_nm, arc_nm), old.at(arc_nm), 0), old.closed
        )
    away_nm = np.abs(old.arc_nm[: len(old.xy_nm)] - arc_nm)
    if old.closed:
        away_nm = np.minimum(away_nm, old.length_nm - away_nm)
    pull = (1 + np.cos(np.pi * np.minimum(away_nm / max(reach_nm, 1e-3), 1))) / 2
    new = Contour(old.xy_nm + pull[:, None] * (np.asarray(to_nm, float) - old.at(arc_nm)), old.closed)
    return Change((molecule,), (corrected(molecule, new, riding_along(molecule.marks, old, new)),))


def _halves(contour: Contour, arc_nm: float) -> tuple[Floats, Floats]:
    """The two sides of a cut, the longer first."""
    arc_nm = float(np.clip(arc_nm, 0, contour.length_nm))
    head, tail = contour.between(0, arc_nm), contour.between(arc_nm, contour.length_nm)
    return (head, tail) if arc_nm >= contour.length_nm / 2 else (tail, head)


def trim(molecule: Molecule, arc_nm: float) -> Change:
    """Cuts at `arc_nm` and drops the shorter side."""
    require_ends(molecule)
    return redraw(molecule, line_through(_halves(molecule.contour, arc_nm)[0]))


def split(molecule: Molecule, arc_nm: float) -> Change:
    """Two molecules, of which the longer keeps the number. A circle is opened instead."""
    contour = molecule.contour
    if contour.closed:
        return redraw(
            molecule, line_through(contour.between(arc_nm, contour.length_nm), contour.between(0, arc_nm))
        )
    if not _SHORTEST_NM <= arc_nm <= contour.length_nm - _SHORTEST_NM:
        raise InputError("That is the molecule's end. Click where it should come apart.")
    longer, shorter = (line_through(half) for half in _halves(contour, arc_nm))
    marks = _shared_out(molecule.marks, longer, shorter)
    # Only one piece keeps the proposal, so that reverting both cannot make the same molecule twice.
    new = replace(molecule, id=UNSAVED, number=UNSAVED, proposal=None)
    return Change((molecule,), (corrected(molecule, longer, marks[0]), corrected(new, shorter, marks[1])))


def _shared_out(marks: Marks, longer: Contour, shorter: Contour) -> tuple[Marks, Marks]:
    """Marks describe one loop or flower, so they go together, to the piece that they are on."""
    anchors = [*(marks.contacts or ()), *([marks.start_site] if marks.start_site else [])]
    places = [anchor.xy_nm for anchor in anchors] + [end for line in marks.diameters or () for end in line]
    places += [marks.flower_centre] if marks.flower_centre else []
    is_on_shorter = sum(shorter.nearest(place)[1] - longer.nearest(place)[1] for place in places) < 0
    return (Marks(), marks) if is_on_shorter else (marks, Marks())


def extend(molecule: Molecule, drawn: Contour, *, from_nm: Point | None = None) -> Change:
    """Continues the end that is nearer to `from_nm`, or else to where `drawn` starts."""
    require_ends(molecule)
    own, start = molecule.contour.xy_nm, drawn.xy_nm[0]
    at_head = math.dist(own[0], from_nm or start) < math.dist(own[-1], from_nm or start)
    toward_end = molecule.contour.reversed() if at_head else molecule.contour
    line = line_through(_up_to(toward_end, start), drawn.xy_nm)
    return redraw(molecule, line.reversed() if at_head else line)


def _up_to(contour: Contour, point_nm: Floats) -> Floats:
    """The contour, less a last bit that runs past `point_nm`: walking back over it would add false length."""
    arcs, distances = contour.projections(point_nm)
    is_near_end = arcs >= contour.length_nm - 1.2 * math.dist(contour.xy_nm[-1], point_nm) - 1e-9
    best = np.argmin(np.where(is_near_end, distances, np.inf))
    is_overrun = distances[best] < min(2 * _STEP_NM, contour.length_nm - arcs[best])
    return contour.between(0, arcs[best]) if is_overrun else contour.xy_nm


def join(first: Molecule, second: Molecule) -> Change:
    """One molecule, through the two nearest ends. It has the number of `first`, and the marks of either."""
    if first is second or (first.id == second.id != UNSAVED):
        return close_circle(first)
    if first.scan_id != second.scan_id:
        raise InputError("These molecules are in different scans.")
    require_ends(first)
    require_ends(second)
    head, tail = min(
        (
            (way, other)
            for way in (first.contour, first.contour.reversed())
            for other in (second.contour, second.contour.reversed())
        ),
        key=lambda pair: math.dist(pair[0].xy_nm[-1], pair[1].xy_nm[0]),
    )
    marks = first.marks if first.marks != Marks() else second.marks
    if second.marks not in (Marks(), marks):
        raise InputError(
            "Both molecules have marks, and one molecule cannot keep both. Clear one's marks first."
        )
    joined = corrected(first, line_through(_up_to(head, tail.xy_nm[0]), tail.xy_nm), marks)
    joined = replace(joined, particle_marks=first.particle_marks | second.particle_marks)
    if first.status is not Status.ACCEPTED or second.status is not Status.ACCEPTED:
        joined = replace(joined, status=Status.REVIEW, reason=CORRECTED, status_by_user=False)
    return Change((first, second), (joined,))


def close_circle(molecule: Molecule) -> Change:
    """Joins a molecule's two ends. Its loop marks go, since a circle has no loop or start site."""
    require_ends(molecule)
    return Change(
        (molecule,), (corrected(molecule, line_through(molecule.contour.xy_nm, closed=True), Marks()),)
    )


def next_route(molecule: Molecule, point_nm: ArrayLike | None = None) -> Change:
    """The next way through the place near `point_nm` where the strand meets itself (the first, if None).

    The strand elsewhere stays where it is. Repeating the gesture comes back to the first route.
    """
    from contours.crossings import crossings

    present = molecule.contour
    if point_nm is None and (point_nm := next(iter(crossings(present).xy_nm), None)) is None:
        raise InputError("This molecule does not cross itself, so it has no other route.")
    route, others = next_way(present, molecule.alternatives, np.asarray(point_nm, float))
    edited = replace(corrected(molecule, route), alternatives=tuple(others))
    proposal = molecule.proposal
    if proposal and identical(route, proposal.contour):
        edited = replace(edited, trace_by_user=False)
        if not molecule.status_by_user:
            edited = replace(edited, status=proposal.status, reason=proposal.reason)
    return Change((molecule,), (edited,))
