"""The Molecules step: it keeps the list, the editor and the session in step."""

from itertools import islice

from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QSplitter, QStackedLayout, QVBoxLayout, QWidget

from gui import places
from gui.empty_state import EmptyState
from gui.jobs import LatestJob
from gui.molecules.browser.browser import Browser
from gui.molecules.desk import Desk
from gui.molecules.editor.editor import Editor
from gui.molecules.panel import Panel
from gui.molecules.review import Review
from gui.molecules.tools.drawing import NewTool
from gui.molecules.tools.warming import warm_up
from gui.session import Session
from gui.steps import Step
from project.records import Change, ScanStatus

_LOOK_AHEAD = 8
_BY_HAND = "Trace one by hand"


class MoleculesPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._needs_rebuild = True
        self.desk = Desk(session, self)
        self.browser = Browser(session)
        self.panel = Panel(self.desk, Review(self.desk, self.browser))
        self.editor = Editor(self.desk, self.panel)
        self.empty = EmptyState(
            "", "", [("Go to Scans", lambda: session.go_to(Step.SCANS)), (_BY_HAND, self._edit_first_scan)]
        )
        self._work = self._work_area()
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._work)
        self._connect()
        LatestJob(self).start(lambda _task: warm_up())

    def _work_area(self) -> QWidget:
        splitter = QSplitter()
        splitter.addWidget(self.browser)
        splitter.addWidget(self.editor)
        splitter.setChildrenCollapsible(False)
        splitter.setSizes([3000, 7000])
        places.remember_sizes(splitter, "molecules/splitter")
        area = QWidget()
        column = QVBoxLayout(area)
        column.setContentsMargins(8, 6, 8, 2)
        column.addWidget(self.browser.filters)
        column.addWidget(splitter, 1)
        return area

    def _connect(self) -> None:
        session = self._session
        session.reset.connect(self._start_over)
        session.conditions_changed.connect(self._follow_conditions)
        session.scans_changed.connect(self._follow_scans)
        session.molecules_changed.connect(self._follow_molecules)
        session.replayed.connect(self._show_replayed)
        session.molecules_requested.connect(self.browser.filters.show_only)
        session.molecule_requested.connect(self.browser.select)
        session.edit_scan_requested.connect(self._edit_scan)
        session.images.ready.connect(self._show_image)
        self.browser.current_changed.connect(self._open_current)
        self.installEventFilter(self.editor.toolbox)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._catch_up()
        self.browser.view.setFocus()

    def hideEvent(self, event: QHideEvent | None) -> None:
        if event and not event.spontaneous():
            self.desk.leaving.emit()

    def _catch_up(self) -> None:
        self.browser.filters.list_conditions()
        if self._needs_rebuild:
            self._needs_rebuild = False
            self.browser.rebuild(keep_current=True)
            self.editor.canvas.frame_molecule()  # A corrected scale moves it.
        self.editor.canvas.show_image()
        self.desk.changed.emit()
        self._choose_face()

    def _start_over(self) -> None:
        self.editor.toolbox.tool.abandon()
        self.browser.filters.clear()
        self.browser.select(None)
        self.desk.open(None)
        self._needs_rebuild = True
        if self.isVisible():
            self._catch_up()

    def _follow_conditions(self) -> None:
        self.browser.filters.list_conditions()
        self._needs_rebuild |= self.browser.filters.filter != self.browser.listing.filter
        if self.isVisible():
            self._catch_up()

    def _follow_scans(self, changed: set[int]) -> None:
        if not self.isVisible():
            self._needs_rebuild |= self.browser.listing.filter.condition_id is not None
            return
        if self.desk.scan_id in changed:
            self.editor.canvas.show_image()
            self.desk.changed.emit()
        self._choose_face()

    def _follow_molecules(self, changed: set[int]) -> None:
        if self.desk.molecule_id in changed:
            self.editor.toolbox.tool.let_go()
        if not self.isVisible():
            self._needs_rebuild = True
            return
        self.browser.take_in(changed)
        if self.desk.scan is None:
            self.browser.step(1)
        self.desk.changed.emit()
        self._choose_face()

    def _show_replayed(self, change: Change) -> None:
        """An undo opens the molecule that it changed, so that it never acts unseen."""
        ids = [one.id for one in change.after]
        if ids and self.desk.molecule_id not in ids:
            self.browser.select(ids[0])

    def _open_current(self) -> None:
        wanted, scan = self.browser.current_id, self.desk.scan
        self.desk.leaving.emit()
        if self.browser.current_id != wanted:  # Finishing a drawing has opened the new molecule.
            self.browser.select(wanted)
        if wanted != self.desk.molecule_id:
            is_scan_bare = scan is not None and not self._session.molecules_of_scan(scan.id)
            self.desk.open(wanted, scan_id=self.desk.scan_id if is_scan_bare else None)
            self._read_ahead()

    def _show_image(self, scan_id: int) -> None:
        if scan_id == self.desk.scan_id and self.isVisible():
            self.editor.canvas.show_image()
            if self.desk.molecule is None:
                self.editor.canvas.frame_scan()
            self._read_ahead()

    def _read_ahead(self) -> None:
        """The next scan loads while the user looks at this one."""
        listing, row = self.browser.listing, self.browser.listing.row_of(self.desk.molecule_id)
        if row is not None and self.desk.image is not None:
            coming = map(listing.molecule, range(row, row + _LOOK_AHEAD))
            for molecule in islice((one for one in coming if one and one.scan_id != self.desk.scan_id), 1):
                self._session.images.get(molecule.scan_id)

    def _edit_scan(self, scan_id: int) -> None:
        self.browser.select(None)
        self.desk.open(None, scan_id=scan_id)
        self.editor.toolbox.choose(NewTool)
        self._choose_face()

    def _edit_first_scan(self) -> None:
        self._edit_scan(next(one.id for one in self._session.scans.values() if one.status is ScanStatus.OK))

    def _choose_face(self) -> None:
        if self._session.molecules or self.desk.scan:
            self._stack.setCurrentWidget(self._work)
            return
        statuses = {scan.status for scan in self._session.scans.values()}
        self.empty.set_message(*_nothing_yet(statuses))
        self.empty.buttons[_BY_HAND].setVisible(ScanStatus.OK in statuses)
        self._stack.setCurrentWidget(self.empty)


def _nothing_yet(statuses: set[ScanStatus]) -> tuple[str, str]:
    if not statuses:
        return (
            "No molecules yet",
            "Add your scans in step 1. They are traced at once, and their molecules appear here.",
        )
    if ScanStatus.PENDING in statuses:
        return (
            "No molecules yet",
            "They appear here as each scan is traced. If tracing has stopped, Ctrl+T carries on.",
        )
    if ScanStatus.OK in statuses:
        return (
            "No molecules were found",
            "Check the scale and the tracing settings in step 1, or trace a molecule by hand.",
        )
    return "No scan could be traced", "Step 1 shows what each scan needs, such as its scale."
