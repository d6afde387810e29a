"""The open project as the pages see it: records held in memory, undo, and signals for every change."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QUndoCommand, QUndoStack

from common.errors import InputError
from contours.loop_rule import LoopRule
from gui.jobs import deferred
from gui.qt import OwnedObject, pyqtSignal
from gui.state import preferences
from gui.state.image_cache import ImageCache
from gui.state.steps import Step
from imaging.objects.forms import Form
from imaging.settings import TraceSettings
from project.blind_review import BlindReview
from project.errors import RemovedError
from project.project import Project
from project.records import Change, Condition, Molecule, ScanRecord

_SCANS_A_TURN = 60
_ALL_BUT_DIRT = [form for form in Form if form is not Form.DIRT]
"""A scan may have a thousand specks, so those are read only when they are to be shown."""


@dataclass(frozen=True)
class Contents:
    """All of a project, as read in a worker thread."""

    conditions: list[Condition] = field(default_factory=list)
    scans: list[ScanRecord] = field(default_factory=list)
    objects: list[Molecule] = field(default_factory=list)

    @classmethod
    def of(cls, project: Project) -> "Contents":
        return cls(project.conditions(), project.scans(), project.objects(forms=_ALL_BUT_DIRT))


class _Gesture(QUndoCommand):
    def __init__(self, session: "Session", change: Change, text: str) -> None:
        super().__init__(text)
        self._session, self._change, self._saved_already = session, change, True

    def redo(self) -> None:
        if self._saved_already:
            self._saved_already = False
        else:
            self._replay(self._change)

    def undo(self) -> None:
        self._replay(self._change.inverted())

    def _replay(self, change: Change) -> None:
        saved = self._session.save(change)
        if saved is None:
            self.setObsolete(True)
        else:
            self._session.replayed.emit(saved)


class Session(OwnedObject):
    """The dictionaries are keyed by id, and change only on the event loop. Copy them for a worker."""

    reset = pyqtSignal()
    """Another project, or none: everything is new."""
    conditions_changed = pyqtSignal()
    scans_changed = pyqtSignal(object)
    """The set of ids of the scans added, changed or removed."""
    molecules_changed = pyqtSignal(object)
    """The set of ids of the molecules and other objects added, changed or removed."""
    replayed = pyqtSignal(object)
    """The Change that an undo or redo has just saved."""
    blind_changed = pyqtSignal()
    current_condition_changed = pyqtSignal()
    """The id of the condition, or None."""
    step_requested = pyqtSignal(int)
    molecules_requested = pyqtSignal(object, str)
    molecule_requested = pyqtSignal(int)
    edit_scan_requested = pyqtSignal(int)
    """The user wants to trace a missed molecule on this scan."""
    notified = pyqtSignal(str)
    refused = pyqtSignal(str)
    """Something was not done, and the user must know: the window shows a dialog."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project: Project | None = None
        self.is_tracing = False
        self.undo_stack = QUndoStack(self)
        self.images = ImageCache(self)
        self._rechecking = deferred(self, self._recheck_some)
        self._fill(Contents())

    def attach(self, project: Project | None, contents: Contents | None = None) -> None:
        """Shows this project. The previous one is the caller's to close."""
        self.project = project
        self.undo_stack.clear()
        self.images.reset(project)
        self._fill(contents or (Contents.of(project) if project else Contents()))
        self.reset.emit()

    def ensure_project(self) -> Project:
        """The open project, or else a new untitled one."""
        if self.project is None:
            self.project = Project.create(preferences.new_untitled_path())
            self.images.reset(self.project)
            self.reset.emit()
        return self.project

    def _fill(self, contents: Contents) -> None:
        self.conditions = {condition.id: condition for condition in contents.conditions}
        self.scans = {scan.id: scan for scan in contents.scans}
        self.molecules: dict[int, Molecule] = {}
        self.objects: dict[int, Molecule] = {}
        """The molecules too. Of the dirt, what `read_dirt` has read."""
        self._with_dirt: set[int] = set()
        self._by_scan: dict[int, dict[int, Molecule]] = {}
        self._swap((), contents.objects)
        self.blind = BlindReview.of(self.project) if self.project else BlindReview()
        self._unchecked: list[int] = []
        self.current_condition_id = next(iter(self.conditions), None)

    @property
    def loop_rule(self) -> LoopRule:
        return self.project.loop_rule if self.project else LoopRule()

    @property
    def trace_settings(self) -> TraceSettings:
        return self.project.trace_settings if self.project else TraceSettings()

    def scans_of(self, condition_id: int | None) -> list[ScanRecord]:
        return [scan for scan in self.scans.values() if scan.condition_id == condition_id]

    def molecules_of_scan(self, scan_id: int) -> list[Molecule]:
        molecules = (each for each in self._by_scan.get(scan_id, {}).values() if each.is_molecule)
        return sorted(molecules, key=lambda molecule: molecule.number)

    def others_of_scan(self, scan_id: int) -> list[Molecule]:
        """Its objects that are not molecules."""
        self.read_dirt([scan_id])
        return [each for each in self._by_scan.get(scan_id, {}).values() if not each.is_molecule]

    def read_dirt(self, scan_ids: Iterable[int]) -> None:
        for scan_id in set(scan_ids) - self._with_dirt:
            self._with_dirt.add(scan_id)
            dirt = self.ensure_project().objects(scan_id=scan_id, forms=[Form.DIRT])
            self._swap((), [each for each in dirt if each.id not in self.objects])

    def molecules_of(self, condition_id: int | None) -> list[Molecule]:
        return [
            molecule for scan in self.scans_of(condition_id) for molecule in self.molecules_of_scan(scan.id)
        ]

    def edit(self, change: Change, text: str) -> Change | None:
        """One gesture: saved at once, and one undo step. Gives the change as saved, or None if refused."""
        saved = self.save(change)
        if saved is not None:
            self.undo_stack.push(_Gesture(self, saved, text))
        return saved

    def save(self, change: Change) -> Change | None:
        saved = None
        with self.refusals():
            saved = self.ensure_project().apply(change)
        if saved is not None:
            changed = self._swap(saved.before, saved.after)
            if [each.form for each in saved.before] != [each.form for each in saved.after]:
                self._reread_scans({molecule.scan_id for molecule in saved.before + saved.after})
            self.molecules_changed.emit(changed)
        return saved

    @contextmanager
    def refusals(self) -> Iterator[None]:
        """Shows an InputError from the block to the user, and carries on after it."""
        try:
            yield
        except InputError as error:
            self.refused.emit(str(error))

    def _swap(self, before: Iterable[Molecule], after: Iterable[Molecule]) -> set[int]:
        changed = set()
        for molecule in before:
            self.molecules.pop(molecule.id, None)
            self.objects.pop(molecule.id, None)
            self._by_scan.get(molecule.scan_id, {}).pop(molecule.id, None)
            changed.add(molecule.id)
        for molecule in after:
            self.objects[molecule.id] = self._by_scan.setdefault(molecule.scan_id, {})[molecule.id] = molecule
            if molecule.is_molecule:
                self.molecules[molecule.id] = molecule
            changed.add(molecule.id)
        return changed

    def _reread_scans(self, scan_ids: set[int]) -> None:
        found, removed = [], []
        for scan_id in scan_ids & self.scans.keys():
            try:
                found.append(self.ensure_project().scan(scan_id))
            except RemovedError:
                removed.append(scan_id)
        self.take_scans(found, removed=removed)

    def reread_scan(self, scan_id: int) -> None:
        """After a scan was traced or rescaled."""
        if self.project is not None and scan_id in self.scans:
            forms = list(Form) if scan_id in self._with_dirt else _ALL_BUT_DIRT
            known = list(self._by_scan.get(scan_id, {}).values())
            changed = self._swap(known, self.project.objects(scan_id=scan_id, forms=forms))
            self._reread_scans({scan_id})
            self.molecules_changed.emit(changed)
            if (scan := self.scans.get(scan_id)) and scan.frames > 1 and scan.options.frame is None:
                # Tracing a file finds its other images.
                self.take_scans(
                    other for other in self.project.frames_of(scan_id) if other.id not in self.scans
                )

    def recheck_scans(self) -> None:
        """After a change that may outdate them. Each is looked for on disk, so a few are done at a time."""
        self._unchecked = list(self.scans)
        self._recheck_some()

    def _recheck_some(self) -> None:
        some, self._unchecked = self._unchecked[:_SCANS_A_TURN], self._unchecked[_SCANS_A_TURN:]
        if some:
            self._reread_scans(set(some))
        if self._unchecked:
            self._rechecking.start(1)

    def take_scans(self, scans: Iterable[ScanRecord], *, removed: Iterable[int] = ()) -> None:
        """Takes in records that the project has just given, and drops the scans removed from it."""
        changed, gone = set(), list[Molecule]()
        for scan in scans:
            old = self.scans.get(scan.id)
            if old is not None and _source(old) != _source(scan):
                self.images.forget(scan.id)
            if old != scan:
                self.scans[scan.id] = scan
                changed.add(scan.id)
        for scan_id in removed:
            del self.scans[scan_id]
            self.images.forget(scan_id)
            gone += self._by_scan.get(scan_id, {}).values()
            changed.add(scan_id)
        dropped = self._swap(gone, ())
        self.reread_conditions()
        if dropped:
            self.molecules_changed.emit(dropped)
        if changed:
            self.scans_changed.emit(changed)

    def reread_conditions(self) -> None:
        old, self.conditions = (
            self.conditions,
            {condition.id: condition for condition in self.ensure_project().conditions()},
        )
        if old == self.conditions:
            return
        current_is_gone = self.current_condition_id not in self.conditions
        if current_is_gone:
            self.current_condition_id = next(iter(self.conditions), None)
        self.conditions_changed.emit()
        if current_is_gone:
            self.current_condition_changed.emit()

    def update_condition(self, condition_id: int, **changes: Any) -> None:
        with self.refusals():
            project = self.ensure_project()
            old, new = self.conditions[condition_id], project.update_condition(condition_id, **changes)
            self.reread_conditions()
            if (old.length_bp, old.topology) != (new.length_bp, new.topology):
                self.recheck_scans()

    def set_current_condition(self, condition_id: int | None) -> None:
        if condition_id != self.current_condition_id:
            self.current_condition_id = condition_id
            self.current_condition_changed.emit()

    def switch_blind(self) -> None:
        self.blind = self.blind.switched(self.objects.values())
        if self.project is not None and not self.project.read_only:
            with self.refusals():
                self.blind.save(self.project)
        self.blind_changed.emit()

    def go_to(self, step: Step) -> None:
        self.step_requested.emit(step)

    def show_molecules(self, molecule_ids: Iterable[int] | None = None, label: str = "") -> None:
        """Opens the Molecules step on just these, or on all. `label` says how they were chosen."""
        self.go_to(Step.MOLECULES)
        self.molecules_requested.emit(None if molecule_ids is None else list(map(int, molecule_ids)), label)

    def notify(self, text: str) -> None:
        """A passing message in the status bar."""
        self.notified.emit(text)


def _source(scan: ScanRecord) -> tuple[object, ...]:
    return scan.path, scan.options, scan.content_hash, scan.missing, scan.trace_settings
