"""What the keys do to the selected molecules, and where the review goes next."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QObject

from comparison.wording import counted
from contours import marking
from contours.marks import Marks
from contours.measures import Kind, Status
from gui.molecules.browser.browser import Browser
from gui.molecules.bulk import edit_all
from gui.molecules.desk import Desk
from project import edits
from project.records import Change, Molecule

_VERBS = {Status.ACCEPTED: "Accept", Status.REJECTED: "Reject", Status.REVIEW: "Set aside"}


class Review(QObject):
    def __init__(self, desk: Desk, browser: Browser) -> None:
        super().__init__(desk)
        self._desk, self._browser = desk, browser
        self._detour: tuple[int, int] | None = None
        """The molecule that the user left in the list, and the neighbour opened instead."""
        desk.picked.connect(self._visit)
        desk.made.connect(browser.place_after_current)

    def _visit(self, molecule_id: int) -> None:
        left = self._left_behind() or self._desk.molecule_id
        self._detour = None if left is None or left == molecule_id else (left, molecule_id)
        self._browser.select(molecule_id)

    def _left_behind(self) -> int | None:
        is_away = self._detour and self._detour[1] == self._desk.molecule_id
        return self._detour[0] if self._detour and is_away else None

    def _apply(
        self, verb: str, needs: Callable[[Molecule], bool], edit: Callable[[list[Molecule]], Change]
    ) -> bool:
        """Edits those of the selected molecules that it would change. False if that was refused."""
        self._desk.leaving.emit()
        molecules = [one for one in self._browser.selected() if needs(one)]
        if not molecules:
            return True
        what = (
            f"molecule {molecules[0].number}" if len(molecules) == 1 else counted(len(molecules), "molecule")
        )
        with self._desk.complaints():
            return edit_all(self._desk, molecules, edit, f"{verb} {what}")
        return False

    def decide(self, status: Status) -> None:
        def needs(molecule: Molecule) -> bool:
            return not (molecule.status_by_user and molecule.status is status)

        had_doubts = self._browser.listing.tally().doubtful
        if not self._apply(_VERBS[status], needs, lambda molecules: edits.set_status(molecules, status)):
            return
        has_moved, doubts = self._move_on(), self._browser.listing.tally().doubtful
        if not has_moved:
            then = f"Still doubtful: {doubts:,}." if doubts else "Simulate is the next step."
            self._desk.session.notify(f"That was the last molecule in the list. {then}")
        elif had_doubts and not doubts:
            self._desk.session.notify(
                "No doubtful molecules are left. Check the others, or go on to Simulate."
            )

    def _move_on(self) -> bool:
        """After a look at a neighbour, the review carries on where it was."""
        left = self._desk.session.molecules.get(self._left_behind() or 0)
        self._detour = None
        if left is None:
            return self._browser.step(1)
        self._browser.select(left.id)
        return not left.status_by_user or self._browser.step(1)

    def set_kind(self, kind: Kind | None) -> None:
        self._apply(
            "Set the kind of",
            lambda one: one.marks.kind != kind,
            lambda molecules: edits.set_kind(molecules, kind),
        )

    def add_petals(self, count: int) -> None:
        self._desk.leaving.emit()
        self._desk.mark(
            "Correct the petal count", lambda one: marking.with_petals(one.marks, one.measures.loops + count)
        )

    def clear_marks(self) -> None:
        def cleared(molecules: list[Molecule]) -> Change:
            return Change(
                tuple(molecules), tuple(edits.set_marks(one, Marks()).after[0] for one in molecules)
            )

        self._apply("Clear the marks of", lambda one: one.marks != Marks(), cleared)

    def revert(self) -> None:
        revert = partial(edits.revert, among=self._desk.session.molecules.values())
        self._apply("Revert", lambda one: bool(one.proposal and one.edited), revert)

    def delete(self) -> None:
        if self._apply("Delete", lambda _: True, edits.delete):
            self._desk.session.notify("Deleted. Ctrl+Z brings it back.")
