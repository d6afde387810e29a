"""Edits of what is said about a molecule: its status, kind and marks, and whether it is one at all."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from common.errors import InputError
from contours.marks.mark_types import Marks
from contours.measures import Kind, Status
from contours.overlap import identical, share_near
from contours.particles import ParticleMarks
from imaging.objects.forms import Form
from project.edits.remeasure import remeasured
from project.records import Change, Molecule

Molecules = Molecule | Iterable[Molecule]

_REASONS = {Status.REJECTED: "rejected by user", Status.REVIEW: "set aside by user"}
_PIECE_WITHIN_NM = 3.0
_PIECE_SHARE = 0.5


def _many(molecules: Molecules) -> tuple[Molecule, ...]:
    return (molecules,) if isinstance(molecules, Molecule) else tuple(molecules)


def _each(molecules: Molecules, edited: Callable[[Molecule], Molecule]) -> Change:
    before = _many(molecules)
    return Change(before, tuple(map(edited, before)))


def set_status(molecules: Molecules, status: Status | str) -> Change:
    """An accepted molecule keeps the tracer's doubt as its reason, as a record of what was overruled."""
    chosen = Status(status)

    def edited(molecule: Molecule) -> Molecule:
        doubt = molecule.proposal.reason if molecule.proposal else ""
        return replace(molecule, status=chosen, reason=_REASONS.get(chosen, doubt), status_by_user=True)

    return _each(molecules, edited)


def set_kind(molecules: Molecules, kind: Kind | str | None) -> Change:
    """Marks that belong to another kind go. None leaves the kind to the ruler again."""
    from contours.marks.from_gestures import with_kind

    return _each(
        molecules, lambda current: remeasured(replace(current, marks=with_kind(current.marks, kind)))
    )


def set_form(molecules: Molecules, form: Form | str) -> Change:
    """What the objects are. One that had no trace becomes an unresolved molecule, known by its footprint."""
    return _each(molecules, lambda current: remeasured(replace(current, form=Form(form))))


def set_marks(molecule: Molecule, marks: Marks) -> Change:
    """`contours.marks.from_gestures` turns clicks into marks."""
    return Change((molecule,), (remeasured(replace(molecule, marks=marks)),))


def delete(molecules: Molecules) -> Change:
    """Retracing does not bring a deleted molecule back."""
    return Change(before=_many(molecules))


def revert(molecules: Molecules, *, among: Iterable[Molecule] = ()) -> Change:
    """Back to the tracer's line and status, without marks.

    Give the project's molecules as `among`: the pieces that were split off then go, and do not count twice.
    """

    def edited(molecule: Molecule) -> Molecule:
        if (proposal := molecule.proposal) is None:
            raise InputError(f"Molecule {molecule.number} was added by hand, so it has no automatic trace.")
        routes = (molecule.contour, *molecule.alternatives) if molecule.alternatives else ()
        return remeasured(
            replace(
                molecule,
                form=proposal.form,
                contour=proposal.contour,
                status=proposal.status,
                reason=proposal.reason,
                marks=Marks(),
                particle_marks=ParticleMarks(),
                alternatives=tuple(route for route in routes if not identical(route, proposal.contour)),
                status_by_user=False,
                trace_by_user=False,
            )
        )

    change = _each(molecules, edited)
    redrawn = [new for old, new in zip(change.before, change.after, strict=True) if old.trace_by_user]
    return change + delete(route for route in among if route.proposal is None and _is_piece(route, redrawn))


def _is_piece(molecule: Molecule, wholes: Sequence[Molecule]) -> bool:
    lines = [whole.contour for whole in wholes if whole.scan_id == molecule.scan_id]
    return share_near(molecule.contour, lines, _PIECE_WITHIN_NM) >= _PIECE_SHARE
