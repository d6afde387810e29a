"""What the keys do to the selected molecules, and where the review goes next.

A gesture on thousands of molecules is saved in portions, so the window stays alive, and undone as one.
"""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QCoreApplication, QEventLoop
from PyQt6.QtGui import QUndoCommand

from common.text import counted
from contours.marks import from_gestures
from contours.marks.mark_types import Marks
from contours.measures import Kind, Status
from gui.molecules.browser.browser import Browser
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.qt import OwnedObject
from imaging.objects.forms import Form
from project import edits
from project.records import Change, Molecule

PORTION = 60


class _Pause(QUndoCommand):
    """Lets the window repaint. Keys and clicks wait, so none can land in the middle of the step."""

    def redo(self) -> None:
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

    def undo(self) -> None:
        self.redo()


def edit_all(
    open_molecule: OpenMolecule,
    molecules: list[Molecule],
    edit: Callable[[list[Molecule]], Change],
    text: str,
) -> bool:
    """False if a portion was refused; those before it stay, and can be undone."""
    session = open_molecule.session
    if len(molecules) <= PORTION or (session.project and session.project.read_only):
        return open_molecule.commit(edit(molecules[:PORTION]), text) is not None
    session.undo_stack.beginMacro(text)
    try:
        for first in range(0, len(molecules), PORTION):
            # A scan may have been traced again during a pause.
            present = [session.objects.get(molecule.id) for molecule in molecules[first : first + PORTION]]
            if open_molecule.commit(edit([molecule for molecule in present if molecule]), text) is None:
                return False
            session.undo_stack.push(_Pause())
    finally:
        session.undo_stack.endMacro()
    return True


_VERBS = {Status.ACCEPTED: "Accept", Status.REJECTED: "Reject", Status.REVIEW: "Leave to review"}


class Review(OwnedObject):
    def __init__(self, open_molecule: OpenMolecule, browser: Browser) -> None:
        super().__init__(open_molecule)
        self._open_molecule, self._browser = open_molecule, browser
        self._detour: tuple[int, int] | None = None
        """The molecule that the user left in the list, and the neighbour opened instead."""
        open_molecule.picked.connect(self._visit)
        open_molecule.made.connect(browser.place_after_current)

    def _visit(self, molecule_id: int) -> None:
        left = self._left_behind() or self._open_molecule.molecule_id
        self._detour = None if left is None or left == molecule_id else (left, molecule_id)
        self._browser.select(molecule_id)

    def _left_behind(self) -> int | None:
        is_away = self._detour and self._detour[1] == self._open_molecule.molecule_id
        return self._detour[0] if self._detour and is_away else None

    def _apply(
        self,
        verb: str,
        needs: Callable[[Molecule], bool],
        edit: Callable[[list[Molecule]], Change],
        *,
        any_form: bool = False,
    ) -> bool:
        """Edits those of the selected molecules that it would change. False if that was refused."""
        self._open_molecule.leaving.emit()
        molecules = [
            each for each in self._browser.selected() if (any_form or each.is_molecule) and needs(each)
        ]
        if not molecules:
            return True
        noun = "molecule" if all(each.is_molecule for each in molecules) else "object"
        what = f"{noun} {molecules[0].number}" if len(molecules) == 1 else counted(len(molecules), noun)
        with self._open_molecule.complaints():
            return edit_all(self._open_molecule, molecules, edit, f"{verb} {what}")
        return False

    def decide(self, status: Status) -> None:
        selected = self._browser.selected()
        # Their lines are guesses, which only a look at each can vouch for.
        is_bulk_accept = status is Status.ACCEPTED and len(selected) > 1
        spared = {molecule.id for molecule in selected if is_bulk_accept and molecule.is_unresolved}

        def needs(molecule: Molecule) -> bool:
            return molecule.id not in spared and not (molecule.status_by_user and molecule.status is status)

        was_queued = self._browser.listing.tally().to_review
        if not self._apply(_VERBS[status], needs, lambda molecules: edits.set_status(molecules, status)):
            return
        has_moved, tally = self._move_on(), self._browser.listing.tally()
        if tally.to_review:
            then = f"Still to review: {tally.to_review + tally.hidden:,}."
        elif tally.hidden:
            then = f"The filters hide {counted(tally.hidden, 'molecule')} to review."
        else:
            then = "No molecules are left to review. Check the others, or go on to Simulate."
        if spared:
            self._open_molecule.session.notify(
                f"Left as unresolved, in which state they count already: {counted(len(spared), 'molecule')}."
            )
        elif not has_moved:
            self._open_molecule.session.notify(f"That was the last molecule in the list. {then}")
        elif was_queued and not tally.to_review:
            self._open_molecule.session.notify(then)

    def _move_on(self) -> bool:
        """After a look at a neighbour, the review carries on where it was."""
        left = self._open_molecule.session.objects.get(self._left_behind() or 0)
        self._detour = None
        if left is None:
            return self._browser.step(1)
        self._browser.select(left.id)
        return not left.status_by_user or self._browser.step(1)

    def set_kind(self, kind: Kind | None) -> None:
        self._apply(
            "Set the kind of",
            lambda molecule: molecule.marks.kind != kind,
            lambda molecules: edits.set_kind(molecules, kind),
        )

    def set_form(self, form: Form) -> None:
        self._apply(
            "Rename",
            lambda molecule: molecule.form is not form,
            lambda molecules: edits.set_form(molecules, form),
            any_form=True,
        )

    def add_petals(self, count: int) -> None:
        self._open_molecule.leaving.emit()
        self._open_molecule.mark(
            "Correct the petal count",
            lambda molecule: from_gestures.with_petals(molecule.marks, molecule.measures.loops + count),
        )

    def clear_marks(self) -> None:
        def cleared(molecules: list[Molecule]) -> Change:
            return Change(
                tuple(molecules), tuple(edits.set_marks(molecule, Marks()).after[0] for molecule in molecules)
            )

        self._apply("Clear the marks of", lambda molecule: molecule.marks != Marks(), cleared)

    def revert(self) -> None:
        revert = partial(edits.revert, among=self._open_molecule.session.molecules.values())
        self._apply("Revert", lambda molecule: bool(molecule.proposal and molecule.edited), revert)

    def delete(self) -> None:
        if self._apply("Delete", lambda _: True, edits.delete):
            self._open_molecule.session.notify("Deleted. Ctrl+Z brings it back.")
