"""The Scans step: the list, the image and the settings, kept in step with the session."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QHBoxLayout, QPushButton, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from common.text import counted
from contours.contour import Contour, Point
from gui.jobs import deferred
from gui.molecules.painting import bounds_of
from gui.scans.offer_bar import OfferBar
from gui.scans.preview import Preview
from gui.scans.scan_list import ListMenu, ScanList
from gui.scans.side_panel import SidePanel
from gui.scans.viewer import ScanViewer
from gui.scans.welcome import Welcome
from gui.shell.file_actions import FileActions
from gui.state import preferences
from gui.state.session import Session
from gui.state.steps import Step
from gui.widgets.theme import WarningLabel, plain_label, primary_button
from imaging.objects.forms import Form
from project.objects import outline_of
from project.records import ScanRecord, ScanStatus
from project.states import State, state_of

_PICK_NM = 30.0


class ScansPage(QStackedWidget):
    def __init__(self, session: Session, file_actions: FileActions) -> None:
        super().__init__()
        self._session, self._file_actions = session, file_actions
        self._framed: tuple[object, ...] = ()
        self.welcome = Welcome(file_actions)
        self.scans = ScanList(session)
        self.menu = ListMenu(file_actions, self.scans, self)
        self.viewer = ScanViewer()
        self.panel = SidePanel(session)
        self.preview = Preview(self)
        self.offers = OfferBar(file_actions)
        self.warnings = WarningLabel()
        self.remedy = primary_button("")
        self.advice = plain_label(muted=True, wrap=True)
        self.missed_button = QPushButton("Trace a missed molecule")
        self.trace_button = QPushButton()
        self.next_button = primary_button("")
        self._soon = deferred(self, self._refresh)
        self.addWidget(self.welcome)
        self.addWidget(self._lay_out())
        self._connect()
        self._reset()

    def _lay_out(self) -> QWidget:
        banner, middle = QHBoxLayout(), QWidget()
        banner.addWidget(self.warnings, 1)
        banner.addWidget(self.remedy)
        column = QVBoxLayout(middle)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.offers)
        column.addLayout(banner)
        column.addWidget(self.viewer, 1)
        splitter = QSplitter()
        for part in (self.scans, middle, self.panel):
            splitter.addWidget(part)
        splitter.setStretchFactor(1, 1)
        splitter.setChildrenCollapsible(False)
        splitter.setSizes([330, 720, 300])
        preferences.remember_sizes(splitter, "scans/splitter")

        footer, body = QHBoxLayout(), QWidget()
        for text, action in (
            ("Add folder…", self._file_actions.choose_folder),
            ("Add scans…", self._file_actions.choose_scans),
        ):
            button = QPushButton(text)
            button.clicked.connect(action)
            footer.addWidget(button)
        more = QPushButton("Selected")
        more.setMenu(self.menu)
        footer.addWidget(more)
        footer.addSpacing(16)
        footer.addWidget(self.advice, 1)
        for button in (self.missed_button, self.trace_button, self.next_button):
            footer.addWidget(button)
        layout = QVBoxLayout(body)
        layout.setContentsMargins(8, 4, 8, 0)
        layout.addWidget(splitter, 1)
        layout.addLayout(footer)
        return body

    def _connect(self) -> None:
        session = self._session
        session.reset.connect(self._reset)
        session.conditions_changed.connect(self.scans.refresh_conditions)
        session.scans_changed.connect(self.scans.refresh)
        for signal in (
            session.conditions_changed,
            session.scans_changed,
            session.molecules_changed,
            self._file_actions.tracing.busy_changed,
            self.viewer.layer_changed,
            self.panel.tracing.changed,
        ):
            signal.connect(lambda *_: self._soon.start())
        self.preview.changed.connect(self._show_preview)
        self.scans.currentItemChanged.connect(self._choose_scan)
        self.scans.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.scans.customContextMenuRequested.connect(lambda at: self.menu.popup(self.scans.mapToGlobal(at)))
        self.viewer.double_clicked.connect(self._open_molecule)
        self.panel.channel.activated.connect(self._choose_channel)
        self.panel.frames.editingFinished.connect(self._choose_frames)
        self.panel.count_repeats.clicked.connect(self._count_repeats)
        self.panel.scale_button.clicked.connect(self.menu.ask_scale)
        self.panel.tracing.applied.connect(lambda: self._file_actions.tracing.start())
        self.remedy.clicked.connect(self._remedy)
        self.missed_button.clicked.connect(self._trace_missed)
        self.trace_button.clicked.connect(lambda: self._file_actions.tracing.start())
        self.next_button.clicked.connect(lambda: session.show_molecules())

    def _reset(self) -> None:
        self._framed = ()
        self.scans.clear()
        self.scans.rebuild()
        self.preview.clear()
        self.offers.reset()
        self.panel.condition.show_condition(None)
        self.panel.tracing.show_scan(None)
        self._soon.start()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._soon.start()
        super().showEvent(event)

    @property
    def busy(self) -> bool:
        return self._soon.isActive() or self.preview.busy or self.offers.busy

    @property
    def _previewing(self) -> bool:
        return self.panel.tracing.is_previewing

    def _choose_scan(self) -> None:
        if scan := self.scans.current_scan():
            self._session.set_current_condition(scan.condition_id)
        self._soon.start()

    def _refresh(self) -> None:
        scan, project = self.scans.current_scan(), self._session.project
        self.setCurrentIndex(0 if scan is None else 1)
        if scan is None or project is None or not self.isVisible():
            return
        self.panel.tracing.show_scan(scan)
        self.preview.show(
            project,
            scan,
            self.panel.settings.value(),
            condition=self._session.conditions[scan.condition_id],
            traced=self._previewing or self.viewer.needs_tracing,
        )
        self.panel.show_scan(scan)
        self._annotate(scan)
        self._advise(scan)
        self.offers.refresh()

    def _show_preview(self) -> None:
        scan = self.scans.current_scan()
        self.viewer.show_layers(self.preview.layers, scan.strand_height if scan else None)
        if scan:
            self._annotate(scan)

    def _annotate(self, scan: ScanRecord) -> None:
        layers = self.preview.layers
        size_nm = (layers.raw.width_nm, layers.raw.height_nm) if layers else scan.size_nm
        self.viewer.image.plot.setOpacity(size_nm is not None)  # Hidden, it would lose its place.
        if size_nm is not None and (scan.id, size_nm) != self._framed:
            self._framed = (scan.id, size_nm)
            self.viewer.show_whole(size_nm)
        if self._previewing and layers is not None and layers.tracing is not None:
            traces: list[tuple[Contour, str]] = [
                (trace.contour, State.UNRESOLVED if trace.unresolvable else trace.status)
                for trace in layers.tracing.molecules
            ]
            caption = f"Preview: {counted(len(traces), 'molecule')}, not saved until you apply"
            others = (each for each in layers.tracing.objects if each.form is not Form.MOLECULE)
            traces += [(Contour(each.outline_nm, closed=True), each.form) for each in others]
        else:
            traces = [
                (molecule.contour, state_of(molecule))
                for molecule in self._session.molecules_of_scan(scan.id)
            ]
            traces += [
                (Contour(outline_of(each)), each.form) for each in self._session.others_of_scan(scan.id)
            ]
            caption = "Double-click one to review it" if traces else ""
        self.viewer.show_traces(traces)
        self.viewer.caption.setText("Working…" if self.preview.busy else caption)

        problem = self.preview.problem or scan.message
        if scan.needs_scale:
            problem = f"{scan.path.name} does not say how large it is. Give its scan width or pixel size."
        notes = (
            problem,
            scan.same_area_note,
            *(layers.raw.warnings if layers else ()),
            *scan.warnings,
            scan.objects_note,
        )
        self.warnings.show_warnings([note for note in dict.fromkeys(notes) if note])
        self.remedy.setText("Relink…" if scan.missing else "Set scale…")
        self.remedy.setVisible(scan.missing or scan.needs_scale or scan.doubtful_aspect)

    def _advise(self, scan: ScanRecord) -> None:
        scans, busy = self._session.scans.values(), self._file_actions.tracing.busy
        waiting = sum(
            not record.missing and (record.status is ScanStatus.PENDING or record.outdated)
            for record in scans
        )
        unscaled = sum(record.needs_scale for record in scans)
        self.trace_button.setText(f"Trace {counted(waiting, 'scan')}")
        self.trace_button.setVisible(waiting > 0 and not busy)
        self.missed_button.setEnabled(scan.status is ScanStatus.OK and not scan.missing)
        molecules = self._session.molecules.values()
        queued = sum(molecule.is_to_review for molecule in molecules)
        self.next_button.setText(
            f"{'Review' if queued else 'See'} {counted(queued or len(molecules), 'molecule')} →"
        )
        self.next_button.setEnabled(bool(self._session.objects))
        if busy:
            advice = "Tracing. You can review molecules as they arrive."
        elif unscaled:
            advice = (
                f"Set the scale of {counted(unscaled, 'scan')} marked “no scale”, or drop a table of scales."
            )
        elif waiting:
            advice = "Some scans are not traced with the present settings. Tracing keeps your marks."
        elif self._session.conditions[scan.condition_id].length_bp is None:
            advice = "Enter this condition's DNA length, if you know it."
        else:
            advice = ""
        self.advice.setText(advice)

    def _remedy(self) -> None:
        scan = self.scans.current_scan()
        if scan is not None and scan.missing:
            self._file_actions.choose_relink()
        else:
            self.menu.ask_scale()

    def _choose_channel(self) -> None:
        scan, channel = self.scans.current_scan(), self.panel.channel.currentData()
        if scan is not None and channel != scan.options.channel:
            self._file_actions.update_scans({scan.id: {"channel": channel}})

    def _choose_frames(self) -> None:
        scan, field = self.scans.current_scan(), self.panel.frames
        if scan is not None and field.isModified():
            field.setModified(False)
            self._file_actions.choose_frames(scan.id, field.text())

    def _count_repeats(self, wanted: bool) -> None:
        if scan := self.scans.current_scan():
            self._file_actions.count_repeats(scan.id, wanted)

    def _open_molecule(self, point_nm: Point) -> None:
        scan = self.scans.current_scan()
        molecules = self._session.molecules_of_scan(scan.id) if scan else []
        others = self._session.others_of_scan(scan.id) if scan else []
        distances = {each.id: each.contour.nearest(point_nm)[1] for each in molecules + others}
        for other in others:
            left, top, right, bottom = bounds_of(other.contour)
            if left <= point_nm[0] <= right and top <= point_nm[1] <= bottom:  # It may be large.
                distances[other.id] = min(distances[other.id], _PICK_NM / 2)
        nearest = min(distances, key=distances.__getitem__, default=None)
        if scan is not None and nearest is not None and distances[nearest] < _PICK_NM:
            form = self._session.objects[nearest].form
            self._session.show_molecules(
                [each.id for each in molecules + others if each.form is form], scan.image
            )
            self._session.molecule_requested.emit(nearest)

    def _trace_missed(self) -> None:
        if scan := self.scans.current_scan():
            self._session.go_to(Step.MOLECULES)
            self._session.edit_scan_requested.emit(scan.id)
