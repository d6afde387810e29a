"""The Molecules step: it keeps the list, the editor and the session in step."""

from itertools import islice

from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QSplitter, QStackedLayout, QVBoxLayout, QWidget

from gui.jobs import LatestJob
from gui.molecules.browser.browser import Browser
from gui.molecules.editor.editor import Editor
from gui.molecules.editor.measures_panel import Panel
from gui.molecules.editor.object_panel import FormButton
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.review_actions import Review
from gui.molecules.tools.draw_tools import NewTool
from gui.molecules.tools.precompile import warm_up
from gui.state import preferences
from gui.state.session import Session
from gui.state.steps import Step
from gui.widgets.empty_state import EmptyState
from project.records import Change, ScanStatus

_LOOK_AHEAD = 8
_BY_HAND = "Trace one by hand"


class MoleculesPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._needs_rebuild = True
        self.open_molecule = OpenMolecule(session, self)
        self.browser = Browser(session)
        review = Review(self.open_molecule, self.browser)
        self.panel, self.form_button = (
            Panel(self.open_molecule, review),
            FormButton(self.open_molecule, review),
        )
        self.editor = Editor(self.open_molecule, self.panel, self.form_button)
        self.empty = EmptyState(
            "", "", [("Go to Scans", lambda: session.go_to(Step.SCANS)), (_BY_HAND, self._edit_first_scan)]
        )
        self._work = self._work_area()
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._work)
        self._connect()
        LatestJob(self).start(lambda task: warm_up(task.cancel))

    def _work_area(self) -> QWidget:
        splitter = QSplitter()
        splitter.addWidget(self.browser)
        splitter.addWidget(self.editor)
        splitter.setChildrenCollapsible(False)
        splitter.setSizes([3000, 7000])
        preferences.remember_sizes(splitter, "molecules/splitter")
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
        session.molecules_requested.connect(self._show_only)
        session.molecule_requested.connect(self._select)
        session.blind_changed.connect(self._follow_blind)
        session.edit_scan_requested.connect(self._edit_scan)
        session.images.ready.connect(self._show_image)
        self.browser.current_changed.connect(self._open_current)
        self.installEventFilter(self.editor.toolbox)  # type: ignore[arg-type]

    def showEvent(self, event: QShowEvent | None) -> None:
        self._catch_up()
        self.browser.view.setFocus()

    def hideEvent(self, event: QHideEvent | None) -> None:
        if event and not event.spontaneous():
            self.open_molecule.leaving.emit()
            # A selection from another step is for one visit. Left in place, it would hide the queue.
            self._needs_rebuild |= self.browser.filters.drop_selection()

    def _catch_up(self) -> None:
        self.browser.filters.list_conditions()
        if self._needs_rebuild:
            self._needs_rebuild = False
            self.browser.rebuild(keep_current=True)
            self.editor.canvas.frame_molecule()  # A corrected scale moves it.
        self.editor.canvas.show_image()
        self.open_molecule.changed.emit()
        self._choose_face()

    def _start_over(self) -> None:
        self.editor.toolbox.tool.abandon()
        self.browser.follow_blind()
        self.browser.select(None)
        self.open_molecule.open(None)
        self._needs_rebuild = True
        if self.isVisible():
            self._catch_up()

    def _follow_blind(self) -> None:
        """The review starts from the top, since it is known where the open molecule came from."""
        self.open_molecule.leaving.emit()
        self._start_over()
        self.browser.view.setFocus()
        self._session.notify(f"Blind review is {'on' if self._session.blind.is_on else 'off'}.")

    def _may_pick(self) -> bool:
        """Molecules picked in a scan or a plot are of a known condition, whatever names are hidden."""
        if self._session.blind.is_on:
            self._session.notify("Blind review is on. Switch it off to pick molecules from a scan or a plot.")
        return not self._session.blind.is_on

    def _show_only(self, molecule_ids: list[int] | None, label: str) -> None:
        if molecule_ids is None or self._may_pick():
            self.browser.filters.show_only(molecule_ids, label)

    def _select(self, molecule_id: int) -> None:
        if self._may_pick():
            self.browser.select(molecule_id)

    def _follow_conditions(self) -> None:
        self.browser.filters.list_conditions()
        self._needs_rebuild |= self.browser.filters.filter != self.browser.listing.filter
        if self.isVisible():
            self._catch_up()

    def _follow_scans(self, changed: set[int]) -> None:
        if not self.isVisible():
            self._needs_rebuild |= self.browser.listing.filter.condition_id is not None
            return
        if self.open_molecule.scan_id in changed:
            self.editor.canvas.show_image()
            self.open_molecule.changed.emit()
        self._choose_face()

    def _follow_molecules(self, changed: set[int]) -> None:
        if self.open_molecule.molecule_id in changed:
            self.editor.toolbox.tool.let_go()
        if not self.isVisible():
            self._needs_rebuild = True
            return
        self.browser.take_in(changed)
        if self.open_molecule.scan is None:
            self.browser.step(1)
        self.open_molecule.changed.emit()
        self._choose_face()

    def _show_replayed(self, change: Change) -> None:
        """An undo opens the molecule that it changed, so that it never acts unseen."""
        ids = [molecule.id for molecule in change.after]
        if ids and self.open_molecule.molecule_id not in ids:
            self.browser.select(ids[0])

    def _open_current(self) -> None:
        wanted, scan = self.browser.current_id, self.open_molecule.scan
        self.open_molecule.leaving.emit()
        if self.browser.current_id != wanted:  # Finishing a drawing has opened the new molecule.
            self.browser.select(wanted)
        if wanted != self.open_molecule.molecule_id:
            is_scan_bare = scan is not None and not self._session.molecules_of_scan(scan.id)
            self.open_molecule.open(wanted, scan_id=self.open_molecule.scan_id if is_scan_bare else None)
            self._read_ahead()

    def _show_image(self, scan_id: int) -> None:
        if scan_id == self.open_molecule.scan_id and self.isVisible():
            self.editor.canvas.show_image()
            if self.open_molecule.object is None:
                self.editor.canvas.frame_scan()
            self._read_ahead()

    def _read_ahead(self) -> None:
        """The next scan loads while the user looks at this one."""
        listing, row = self.browser.listing, self.browser.listing.row_of(self.open_molecule.molecule_id)
        if row is not None and self.open_molecule.image is not None:
            coming = map(listing.molecule, range(row, row + _LOOK_AHEAD))
            for molecule in islice(
                (
                    molecule
                    for molecule in coming
                    if molecule and molecule.scan_id != self.open_molecule.scan_id
                ),
                1,
            ):
                self._session.images.get(molecule.scan_id)

    def _edit_scan(self, scan_id: int) -> None:
        if self._session.molecules and not self._may_pick():
            return
        self.browser.select(None)
        self.open_molecule.open(None, scan_id=scan_id)
        self.editor.toolbox.choose(NewTool)
        self._choose_face()

    def _edit_first_scan(self) -> None:
        self._edit_scan(
            next(scan.id for scan in self._session.scans.values() if scan.status is ScanStatus.OK)
        )

    def _has_objects(self) -> bool:
        return bool(self._session.objects) or any(scan.other_objects for scan in self._session.scans.values())

    def _choose_face(self) -> None:
        if self._has_objects() or self.open_molecule.scan:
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
