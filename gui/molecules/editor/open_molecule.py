"""The molecule in the editor, and the one way by which gestures change it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from PyQt6.QtCore import QObject

from common.errors import InputError
from common.text import listed
from contours.contour import Point
from contours.marks.mark_types import Marks
from gui.molecules import labels
from gui.molecules.painting import bounds_of
from gui.qt import OwnedObject, pyqtSignal
from gui.state.session import Session
from imaging.scan import Scan
from project import edits
from project.edits.cautions import Surroundings, cautions, held_for_review
from project.records import Change, Molecule, ScanRecord


class OpenMolecule(OwnedObject):
    """A scan can be open with no molecule, to trace one that was missed."""

    leaving = pyqtSignal()
    """The last moment to save a gesture that is under way."""
    opened = pyqtSignal()
    changed = pyqtSignal()
    complained = pyqtSignal(str)
    picked = pyqtSignal(int)
    """The user has clicked or drawn this molecule in the editor."""
    made = pyqtSignal(int)
    """A gesture has made this molecule, which belongs next to the open one in the list."""

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.molecule_id: int | None = None
        self.scan_id: int | None = None
        self._drafted: Change | None = None
        self.draft_caption = "", False
        """What the gesture under way would do, and whether any of that is suspect."""
        self.nm_per_px = 1.0

    @property
    def molecule(self) -> Molecule | None:
        return None if self.molecule_id is None else self.session.molecules.get(self.molecule_id)

    @property
    def object(self) -> Molecule | None:
        """What is open, whatever it is. Only a `molecule` can be marked and corrected."""
        return None if self.molecule_id is None else self.session.objects.get(self.molecule_id)

    @property
    def draft(self) -> Molecule | None:
        """What the gesture under way would leave."""
        return self._drafted.after[0] if self._drafted else None

    @property
    def shown(self) -> Molecule | None:
        return self.draft or self.molecule

    @property
    def scan(self) -> ScanRecord | None:
        return None if self.scan_id is None else self.session.scans.get(self.scan_id)

    @property
    def image(self) -> Scan | None:
        return self.session.images.get(self.scan.id) if self.scan else None

    @property
    def nominal_length_nm(self) -> float | None:
        condition = self.scan and self.session.conditions.get(self.scan.condition_id)
        return condition.length_nm if condition else None

    @property
    def surroundings(self) -> Surroundings:
        if (scan := self.scan) is None:
            return Surroundings()
        return Surroundings(
            neighbours=self.session.molecules_of_scan(scan.id),
            levelled=self.image,
            strand_height=scan.strand_height,
            strand_width_nm=scan.strand_width_nm,
            nominal_length_nm=self.nominal_length_nm,
        )

    def neighbours_in(self, low_nm: Point, high_nm: Point, *, margin_nm: float = 0) -> list[Molecule]:
        """The scan's other molecules whose bounds reach into a box."""
        molecules = self.session.molecules_of_scan(self.scan.id) if self.scan else []
        return self._within(molecules, low_nm, high_nm, margin_nm)

    def others_in(self, low_nm: Point, high_nm: Point, *, margin_nm: float = 0) -> list[Molecule]:
        """Likewise its objects that are not molecules."""
        others = self.session.others_of_scan(self.scan.id) if self.scan else []
        return self._within(others, low_nm, high_nm, margin_nm)

    def _within(
        self, others: list[Molecule], low_nm: Point, high_nm: Point, margin_nm: float
    ) -> list[Molecule]:
        left, top = low_nm[0] - margin_nm, low_nm[1] - margin_nm
        right, bottom = high_nm[0] + margin_nm, high_nm[1] + margin_nm

        def reaches(molecule: Molecule) -> bool:
            x0, y0, x1, y1 = bounds_of(molecule.contour)
            return x0 <= right and x1 >= left and y0 <= bottom and y1 >= top

        return [neighbour for neighbour in others if neighbour.id != self.molecule_id and reaches(neighbour)]

    def open(self, molecule_id: int | None, *, scan_id: int | None = None) -> None:
        self.leaving.emit()
        self.molecule_id, self._drafted = molecule_id, None
        self.scan_id = self.object.scan_id if self.object else scan_id
        self.opened.emit()
        self.changed.emit()

    def preview(self, change: Change | None) -> None:
        self._drafted = change
        if change:
            found = cautions(change, self.surroundings)
            self.draft_caption = labels.outcome(change, found), bool(found)
        self.changed.emit()

    @contextmanager
    def complaints(self) -> Iterator[None]:
        """A gesture that makes no sense gets a sentence beside the pointer's work, not a dialog."""
        try:
            yield
        except InputError as error:
            self.complained.emit(str(error))

    def commit(self, change: Change, text: str, found: Sequence[str] = ()) -> Change | None:
        """Saves one gesture, and says what was `found` suspect and which marks it displaced."""
        self._drafted = None
        if saved := self.session.edit(change, text):
            for molecule_id in {molecule.id for molecule in saved.after} - {
                molecule.id for molecule in saved.before
            }:
                self.made.emit(molecule_id)
            notes = [f"That {listed(found)}."] if found else []
            if lost := labels.lost_marks(saved):
                notes.append(f"That removed your {listed(lost)}.")
            if notes:
                self.session.notify(" ".join([*notes, "Ctrl+Z undoes it."]))
        self.changed.emit()
        return saved

    def correct(self, change: Change, text: str) -> Change | None:
        """Saves a tool's gesture, once checked. Marking what is already marked is no undo step."""
        before, after = (
            [(molecule.contour, molecule.marks, molecule.particle_marks) for molecule in side]
            for side in (change.before, change.after)
        )
        if before == after:
            return None
        found = cautions(change, self.surroundings)
        return self.commit(held_for_review(change, found), text, found)

    def edit(self, text: str, gesture: Callable[[Molecule], Change]) -> None:
        if molecule := self.molecule:
            with self.complaints():
                self.correct(gesture(molecule), text)

    def mark(self, text: str, marks_for: Callable[[Molecule], Marks]) -> None:
        self.edit(text, lambda molecule: edits.set_marks(molecule, marks_for(molecule)))
