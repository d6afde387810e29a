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
from project.places import same_route, share_near
from project.records import Molecule

_SAME_PLACE = 0.8
"""A trace with this share of its length along a user's molecules is those molecules."""
_OVERLAPPING = 0.5
"""With this share of either along the other, a trace and a user's molecule may be one counted twice."""


def carry_edits(
    present: Sequence[Molecule],
    removed: Sequence[Molecule],
    traced: Sequence[Molecule],
    *,
    tolerance_nm: float,
) -> tuple[list[Molecule], list[str]]:
    """The scan's molecules after retracing, and notes for the user."""
    fresh, moved, standing = list(traced), [], []
    for old in (one for one in present if one.edited):
        new = next((one for one in fresh if _can_take_over(one, old, tolerance_nm)), None)
        if new is None:
            standing.append(old)
        else:
            fresh.remove(new)
            moved.append(_with_edits(new, old))
    claims = [*standing, *(one for one in removed if one.proposal)]
    lines = [line for one in claims for line in _lines(one)]
    fresh = [one for one in fresh if share_near(one.contour, lines, tolerance_nm) < _SAME_PLACE]
    fresh = [_doubted_if_overlapping(one, claims, tolerance_nm) for one in fresh]
    taken = {one.number for one in (*moved, *standing, *removed)}
    fresh = _identified(fresh, [one for one in present if not one.edited], taken, tolerance_nm)
    molecules = sorted([*moved, *standing, *fresh], key=lambda one: one.number)
    return molecules, _notes(standing, traced, tolerance_nm)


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
    has_edits, formers = bool(taken), []
    for new in fresh:
        formers.append(
            next((one for one in untouched if same_route(one.contour, new.contour, tolerance_nm)), None)
        )
        untouched = [one for one in untouched if one is not formers[-1]]
    taken = taken | {former.number for former in formers if former and has_edits}
    free = (number for number in count(1) if number not in taken)
    return [
        replace(new, id=(former or new).id, number=former.number if former and has_edits else next(free))
        for new, former in zip(fresh, formers, strict=True)
    ]


def _notes(standing: Sequence[Molecule], traced: Sequence[Molecule], tolerance_nm: float) -> list[str]:
    lines = [one.contour for one in traced]
    stranded = [
        str(one.number)
        for one in standing
        if one.proposal and share_near(one.contour, lines, tolerance_nm) < _OVERLAPPING
    ]
    if not stranded:
        return []
    return [f"Edited molecules were kept where the tracer no longer finds one: check {', '.join(stranded)}."]
