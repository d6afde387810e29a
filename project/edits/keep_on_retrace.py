"""Carrying a user's work over to a new tracing of the same scan, by place.

A status or a mark moves to a new trace only if that follows the same route from end to end. In every
other case the user's molecule stays exactly as it was, and the new trace beneath it is left out.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from common.text import listed
from contours.contour import Contour
from contours.marks.relocate import marks_on
from contours.measures import Status
from contours.overlap import Neighbourhood, same_route, share_near
from imaging.objects.forms import Form
from project.edits.remeasure import remeasured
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
    for old in (molecule for molecule in present if molecule.edited):
        free = (candidate for candidate in found.around(old.contour) if candidate not in moved)
        if new := next(
            (candidate for candidate in free if _can_take_over(candidate, old, tolerance_nm)), None
        ):
            moved[new] = _with_edits(new, old)
        else:
            standing.append(_with_sizes(_without_heights(old), found.around(old.contour), tolerance_nm))
    claims = [*standing, *deleted]
    claimed = Neighbourhood(((claim, line) for claim in claims for line in _lines(claim)), tolerance_nm)
    fresh = [
        _doubted_if_overlapping(molecule, claimed.around(molecule.contour), tolerance_nm)
        for molecule in traced
        if molecule not in moved and claimed.share_of(molecule.contour) < _SAME_PLACE
    ]
    taken = reserved | {molecule.number for molecule in (*moved.values(), *claims)}
    untouched = [molecule for molecule in present if not molecule.edited and molecule.form is not Form.DIRT]
    fresh = _identified(fresh, untouched, taken, tolerance_nm)
    stranded = [
        molecule
        for molecule in standing
        if molecule.proposal and found.share_of(molecule.contour) < _OVERLAPPING
    ]
    return sorted([*moved.values(), *standing, *fresh], key=lambda molecule: molecule.number), _notes(
        stranded
    )


def _without_heights(molecule: Molecule) -> Molecule:
    """They were those of another levelling, or even another channel."""
    return replace(molecule, proposal=molecule.proposal and replace(molecule.proposal, heights_nm=None))


def _with_sizes(molecule: Molecule, near: Sequence[Molecule], tolerance_nm: float) -> Molecule:
    """A molecule that was drawn, or traced before objects were listed, takes those of the object under it."""
    if molecule.scan_object:
        return molecule
    under = (new for new in near if share_near(new.contour, [molecule.contour], tolerance_nm) >= _SAME_PLACE)
    return replace(molecule, scan_object=next((new.scan_object for new in under), None))


def _neighbourhood(molecules: Sequence[Molecule], tolerance_nm: float) -> Neighbourhood[Molecule]:
    return Neighbourhood(((molecule, molecule.contour) for molecule in molecules), tolerance_nm)


def _lines(molecule: Molecule) -> list[Contour]:
    """What a user cut away was rejected by that user, so the proposal's place is claimed too."""
    return [molecule.contour, *([molecule.proposal.contour] if molecule.proposal else [])]


def _can_take_over(new: Molecule, old: Molecule, tolerance_nm: float) -> bool:
    return (
        not old.trace_by_user
        and new.proposed_form is old.proposed_form
        and same_route(old.contour, new.contour, tolerance_nm)
        and marks_on(new.contour, old.marks) == old.marks
        and (not old.is_molecule or _topology(_with_edits(new, old)) == _topology(old))
    )


def _topology(molecule: Molecule) -> tuple[str, int, int]:
    return molecule.measures.kind, molecule.measures.crossings, molecule.measures.loops


def _with_edits(new: Molecule, old: Molecule) -> Molecule:
    new = replace(
        new, id=old.id, number=old.number, form=old.form, marks=old.marks, particle_marks=old.particle_marks
    )
    if old.status_by_user:
        new = replace(new, status=old.status, reason=old.reason, status_by_user=True, repeat=old.repeat)
    return remeasured(new)


def _doubted_if_overlapping(new: Molecule, claims: Sequence[Molecule], tolerance_nm: float) -> Molecule:
    if new.status is not Status.ACCEPTED or not new.is_molecule:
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
        free = (molecule for molecule in earlier.around(new.contour) if molecule not in successors)
        if old := next(
            (candidate for candidate in free if same_route(candidate.contour, new.contour, tolerance_nm)),
            None,
        ):
            successors[old] = new
    ids = {new: old.id for old, new in successors.items()}
    numbers = {new: old.number for old, new in successors.items() if taken}
    used = taken | set(numbers.values())
    unused = (number for number in count(1) if number not in used)
    return [replace(new, id=ids.get(new, UNSAVED), number=numbers.get(new) or next(unused)) for new in fresh]


def _notes(stranded: Sequence[Molecule]) -> list[str]:
    numbers = listed([f"molecule {molecule.number}" for molecule in stranded])
    return (
        [f"Edited molecules were kept where the tracer no longer finds one. Look at {numbers}."]
        if numbers
        else []
    )
