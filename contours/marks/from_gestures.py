"""Turns a user's gesture into marks. The newest mark drops older ones that contradict it."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from common.errors import InputError
from contours.contour import Contour, as_point
from contours.loop_rule import LoopRule
from contours.marks.find_loop import clicked_loop
from contours.marks.mark_types import Anchor, Line, Marks
from contours.marks.relocate import REACH_NM, arc_of, can_be_centre, marks_on, start_arc
from contours.measures import Kind
from contours.ruler import measure

__all__ = [
    "arc_of",
    "flower_at",
    "loop_at",
    "marks_from_dict",
    "marks_on",
    "marks_to_dict",
    "move_contact",
    "start_site_at",
    "with_contacts",
    "with_diameters",
    "with_kind",
    "with_petals",
]

_DEFAULT_RULE = LoopRule()
_END_SNAP_NM = 2.0
_SMALLEST_LOOP_NM = 5.0


def _too_far(contour: Contour, point_nm: ArrayLike, advice: str) -> InputError:
    return InputError(f"That point is {contour.nearest(point_nm)[1]:.0f} nm from the molecule. {advice}")


def _snapped_to_end(contour: Contour, arc_nm: float) -> float:
    return next((end for end in (0.0, contour.length_nm) if abs(arc_nm - end) < _END_SNAP_NM), arc_nm)


def with_contacts(contour: Contour, first_nm: float, second_nm: float) -> Marks:
    """A single loop between two arcs. It settles every measure of the loop, so no other mark stays."""
    if abs(first_nm - second_nm) < _SMALLEST_LOOP_NM:
        raise InputError(
            f"A loop's two contacts must be at least {_SMALLEST_LOOP_NM:g} nm apart along the strand."
        )
    first_nm, second_nm = sorted((first_nm, second_nm))
    return Marks(contacts=(Anchor.on(contour, first_nm), Anchor.on(contour, second_nm)))


def loop_at(contour: Contour, marks: Marks, point_nm: ArrayLike, *, rule: LoopRule = _DEFAULT_RULE) -> Marks:
    """The loop that closes at this point, or else the one that goes round it or through it."""
    if (arcs := clicked_loop(contour, point_nm, rule)) is None:
        raise InputError(
            "The strand does not come back to this point. Click where the loop closes, or inside it."
        )
    return with_contacts(contour, *arcs)


def move_contact(
    contour: Contour, marks: Marks, which: int, point_nm: ArrayLike, *, rule: LoopRule = _DEFAULT_RULE
) -> Marks:
    """Slides the lower (0) or upper (1) contact along its own pass toward a point, never onto another."""
    current = measure(contour, rule=rule, marks=marks).contact_arcs_nm
    if current is None:
        raise InputError("This molecule has no single loop whose contacts could be moved.")
    arcs, distances = contour.projections(point_nm)
    # The best place is near the pointer and can be reached without first going away from it.
    here = int(np.argmin(np.abs(arcs - current[which])))
    detours = np.concatenate(
        [np.maximum.accumulate(distances[here::-1])[:0:-1], np.maximum.accumulate(distances[here:])]
    )
    moved = float(arcs[np.argmin(distances + (detours - distances[here]))])
    if which == 0:
        return with_contacts(contour, max(0.0, min(moved, current[1] - 1.01 * _SMALLEST_LOOP_NM)), current[1])
    return with_contacts(
        contour, current[0], min(contour.length_nm, max(moved, current[0] + 1.01 * _SMALLEST_LOOP_NM))
    )


def with_diameters(marks: Marks, first: Line, second: Line) -> Marks:
    """A single loop whose circumference is π × the mean length of two drawn lines."""
    lines = (as_point(first[0]), as_point(first[1])), (as_point(second[0]), as_point(second[1]))
    if not all(math.dist(*line) > 0 for line in lines):
        raise InputError("A diameter needs two different ends. Drag across the loop.")
    start_site = None if marks.flower_centre else marks.start_site
    return Marks(contacts=marks.contacts, diameters=lines, start_site=start_site)


def start_site_at(contour: Contour, marks: Marks, point_nm: ArrayLike) -> Marks:
    """The start site at the strand's nearest point. Where passes meet, the shorter tail wins."""
    if contour.closed and not marks.flower_centre:
        raise InputError("A circular molecule has no ends, so it has no start site.")
    if contour.nearest(point_nm)[1] > REACH_NM:
        raise _too_far(contour, point_nm, "Click on the strand.")
    arc_nm = _snapped_to_end(contour, start_arc(contour, point_nm))
    kind = None if marks.kind in (Kind.UNLOOPED, Kind.CIRCULAR) else marks.kind
    return replace(marks, kind=kind, start_site=Anchor.on(contour, arc_nm))


def flower_at(contour: Contour, marks: Marks, point_nm: ArrayLike) -> Marks:
    """A flower with its centre here. Petals are counted from it, unless their number was corrected."""
    if not can_be_centre(contour, point_nm):
        raise _too_far(contour, point_nm, "Click where the petals meet, or on the core that they leave.")
    return Marks(flower_centre=as_point(point_nm), petals=marks.petals)


def with_petals(marks: Marks, petals: int | None) -> Marks:
    """A flower with this many petals; None counts them again."""
    if petals is None:
        return replace(marks, petals=None)
    if petals < 2:
        raise InputError("A flower has at least two petals. Mark one petal as a single loop.")
    return replace(with_kind(marks, Kind.FLOWER), petals=int(petals))


def with_kind(marks: Marks, kind: Kind | str | None) -> Marks:
    """States the kind, and keeps only the marks that belong to it. None withdraws the statement."""
    if kind is None:
        return replace(marks, kind=None)
    kind = Kind(kind)
    was_flower = bool(marks.flower_centre or marks.petals or marks.kind is Kind.FLOWER)
    was_single = bool(marks.contacts or marks.diameters or marks.kind is Kind.SINGLE)
    agrees = (kind is Kind.SINGLE and not was_flower) or (kind is Kind.FLOWER and not was_single)
    return replace(marks, kind=kind) if agrees else Marks(kind=kind)


def marks_to_dict(marks: Marks) -> dict[str, Any]:
    """Only the marks that are set, ready for JSON."""
    return {name: value for name, value in asdict(marks).items() if value is not None}


def _line(stored: Any) -> Line:
    return as_point(stored[0]), as_point(stored[1])


def _anchor(stored: Mapping[str, Any]) -> Anchor:
    sides = stored.get("sides_nm")
    return Anchor(as_point(stored["xy_nm"]), float(stored["arc_nm"]), _line(sides) if sides else None)


def marks_from_dict(stored: Mapping[str, Any]) -> Marks:
    readers: dict[str, Any] = {
        "kind": Kind,
        "contacts": lambda pair: (_anchor(pair[0]), _anchor(pair[1])),
        "diameters": lambda pair: (_line(pair[0]), _line(pair[1])),
        "start_site": _anchor,
        "flower_centre": as_point,
        "petals": int,
    }
    try:
        return Marks(**{name: read(stored[name]) for name, read in readers.items() if stored.get(name)})
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"The stored marks are damaged: {error}.") from error
