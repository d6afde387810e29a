"""The molecule in the editor, and the one way by which gestures change it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PyQt6.QtCore import QObject, pyqtSignal

from contours.contour import Point
from contours.marks import Marks
from gui.molecules import words
from gui.molecules.painting import bounds_of
from gui.session import Session
from imaging.scan import Scan
from project import edits
from project.records import Change, Molecule, ScanRecord
from resources.errors import InputError


class Desk(QObject):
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
        self.draft: Molecule | None = None
        """What the gesture under way would leave."""
        self.nm_per_px = 1.0

    @property
    def molecule(self) -> Molecule | None:
        return None if self.molecule_id is None else self.session.molecules.get(self.molecule_id)

    @property
    def shown(self) -> Molecule | None:
        return self.draft or self.molecule

    @property
    def scan(self) -> ScanRecord | None:
        return None if self.scan_id is None else self.session.scans.get(self.scan_id)

    @property
    def image(self) -> Scan | None:
        return self.session.images.get(self.scan.id) if self.scan else None

    def neighbours_in(self, low_nm: Point, high_nm: Point, *, margin_nm: float = 0) -> list[Molecule]:
        """The scan's other molecules whose bounds reach into a box."""
        others = self.session.molecules_of_scan(self.scan.id) if self.scan else []
        left, top = low_nm[0] - margin_nm, low_nm[1] - margin_nm
        right, bottom = high_nm[0] + margin_nm, high_nm[1] + margin_nm

        def reaches(molecule: Molecule) -> bool:
            x0, y0, x1, y1 = bounds_of(molecule.contour)
            return x0 <= right and x1 >= left and y0 <= bottom and y1 >= top

        return [one for one in others if one.id != self.molecule_id and reaches(one)]

    def open(self, molecule_id: int | None, *, scan_id: int | None = None) -> None:
        self.leaving.emit()
        self.molecule_id, self.draft = molecule_id, None
        self.scan_id = self.molecule.scan_id if self.molecule else scan_id
        self.opened.emit()
        self.changed.emit()

    def preview(self, change: Change | None) -> None:
        self.draft = change.after[0] if change else None
        self.changed.emit()

    @contextmanager
    def complaints(self) -> Iterator[None]:
        """A gesture that makes no sense gets a sentence beside the pointer's work, not a dialog."""
        try:
            yield
        except InputError as error:
            self.complained.emit(str(error))

    def commit(self, change: Change, text: str) -> Change | None:
        """Saves one gesture, and says so if it displaced any of the user's marks."""
        self.draft = None
        if saved := self.session.edit(change, text):
            for molecule_id in {one.id for one in saved.after} - {one.id for one in saved.before}:
                self.made.emit(molecule_id)
            if lost := _lost_marks(saved):
                self.session.notify(f"That removed your {' and '.join(lost)}. Ctrl+Z undoes it.")
        self.changed.emit()
        return saved

    def edit(self, text: str, gesture: Callable[[Molecule], Change]) -> None:
        if molecule := self.molecule:
            with self.complaints():
                self.commit(gesture(molecule), text)

    def mark(self, text: str, marks_for: Callable[[Molecule], Marks]) -> None:
        """Marking what is already marked is no undo step."""
        if (molecule := self.molecule) is None:
            return
        with self.complaints():
            if (marks := marks_for(molecule)) != molecule.marks:
                self.edit(text, lambda one: edits.set_marks(one, marks))


def _lost_marks(change: Change) -> list[str]:
    return [
        name
        for field, name in words.MARKS.items()
        if any(getattr(one.marks, field) for one in change.before)
        and not any(getattr(one.marks, field) for one in change.after)
    ]
