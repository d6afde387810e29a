"""Carrying a user's work over to a new tracing of the same scan, by place.

A status or a mark moves to a new trace only if that follows the same route from end to end. In every
other case the user's molecule stays exactly as it was, and the new trace beneath it is left out.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from contours.anchors import marks_on
from contours.contour import Contour
from contours.measures import Status
from project.measuring import remeasured
from project.places import Neighbourhood, same_route, share_near
from project.records import UNSAVED, Molecule

_SAME_PLACE = 0.8
"""A trace with this share of its length along a user's molecules is those molecules."""
_OVERLAPPING = 0.5
"""With this share of either along the other, a trace and a user's molecule may be one counted twice."""


def carry_edits(
    present: Sequence[Molecule],
    deleted: Sequence[Molecule],
    traced: Sequence[Molecule],
    *,
    reserved: set[int],
    tolerance_nm: float,
) -> tuple[list[Molecule], list[str]]:
    """The scan's molecules after retracing, and notes for the user. None gets a `reserved` number."""
    moved: dict[Molecule, Molecule] = {}
    standing, found = [], _neighbourhood(traced, tolerance_nm)
    for old in (one for one in present if one.edited):
        free = (one for one in found.around(old.contour) if one not in moved)
        if new := next((one for one in free if _can_take_over(one, old, tolerance_nm)), None):
            moved[new] = _with_edits(new, old)
        else:
            standing.append(old)
    claims = [*standing, *deleted]
    claimed = Neighbourhood(((one, line) for one in claims for line in _lines(one)), tolerance_nm)
    fresh = [
        _doubted_if_overlapping(one, claimed.around(one.contour), tolerance_nm)
        for one in traced
        if one not in moved and claimed.share_of(one.contour) < _SAME_PLACE
    ]
    taken = reserved | {one.number for one in (*moved.values(), *claims)}
    fresh = _identified(fresh, [one for one in present if not one.edited], taken, tolerance_nm)
    stranded = [one for one in standing if one.proposal and found.share_of(one.contour) < _OVERLAPPING]
    return sorted([*moved.values(), *standing, *fresh], key=lambda one: one.number), _notes(stranded)


def _neighbourhood(molecules: Sequence[Molecule], tolerance_nm: float) -> Neighbourhood[Molecule]:
    return Neighbourhood(((one, one.contour) for one in molecules), tolerance_nm)


def _lines(molecule: Molecule) -> list[Contour]:
    """What a user cut away was rejected by that user, so the proposal's place is claimed too."""
    return [molecule.contour, *([molecule.proposal.contour] if molecule.proposal else [])]


def _can_take_over(new: Molecule, old: Molecule, tolerance_nm: float) -> bool:
    return (
        not old.trace_by_user
        and same_route(old.contour, new.contour, tolerance_nm)
        and marks_on(new.contour, old.marks) == old.marks
        and _topology(_with_edits(new, old)) == _topology(old)
    )


def _topology(molecule: Molecule) -> tuple[str, int, int]:
    return molecule.measures.kind, molecule.measures.crossings, molecule.measures.loops


def _with_edits(new: Molecule, old: Molecule) -> Molecule:
    new = replace(new, id=old.id, number=old.number, marks=old.marks)
    if old.status_by_user:
        new = replace(new, status=old.status, reason=old.reason, status_by_user=True)
    return remeasured(new)


def _doubted_if_overlapping(new: Molecule, claims: Sequence[Molecule], tolerance_nm: float) -> Molecule:
    if new.status is not Status.ACCEPTED:
        return new
    for claim in claims:
        shares = (share_near(a.contour, [b.contour], tolerance_nm) for a, b in ((new, claim), (claim, new)))
        if max(shares) >= _OVERLAPPING:
            return replace(new, status=Status.REVIEW, reason="overlaps an edited molecule")
    return new


def _identified(
    fresh: Sequence[Molecule], untouched: list[Molecule], taken: set[int], tolerance_nm: float
) -> list[Molecule]:
    """Molecules found again keep their ids. Once a scan has edits they keep their numbers too, because
    a user's notes may name them; until then the numbers are those of a first tracing."""
    earlier = _neighbourhood(untouched, tolerance_nm)
    successors: dict[Molecule, Molecule] = {}
    for new in fresh:
        free = (one for one in earlier.around(new.contour) if one not in successors)
        if old := next((one for one in free if same_route(one.contour, new.contour, tolerance_nm)), None):
            successors[old] = new
    ids = {new: old.id for old, new in successors.items()}
    numbers = {new: old.number for old, new in successors.items() if taken}
    used = taken | set(numbers.values())
    unused = (number for number in count(1) if number not in used)
    return [replace(new, id=ids.get(new, UNSAVED), number=numbers.get(new) or next(unused)) for new in fresh]


def _notes(stranded: Sequence[Molecule]) -> list[str]:
    numbers = ", ".join(str(one.number) for one in stranded)
    return (
        [f"Edited molecules were kept where the tracer no longer finds one: check {numbers}."]
        if numbers
        else []
    )
