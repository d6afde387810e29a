"""The Scans step: the list, the image and the settings, kept in step with the session."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QHBoxLayout, QPushButton, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from comparison.wording import counted
from contours.contour import Point
from gui import places
from gui.deferring import deferred
from gui.documents import Documents
from gui.scans.list_menu import ListMenu
from gui.scans.preview import Preview
from gui.scans.scan_list import ScanList
from gui.scans.side_panel import SidePanel
from gui.scans.viewer import ScanViewer
from gui.scans.welcome import Welcome
from gui.session import Session
from gui.steps import Step
from gui.theme import WarningLabel, plain_label, primary_button
from project.records import ScanRecord, ScanStatus

_PICK_NM = 30.0


class ScansPage(QStackedWidget):
    def __init__(self, session: Session, documents: Documents) -> None:
        super().__init__()
        self._session, self._documents = session, documents
        self._framed: tuple[object, ...] = ()
        self.welcome = Welcome(documents)
        self.scans = ScanList(session)
        self.menu = ListMenu(documents, self.scans, self)
        self.viewer = ScanViewer()
        self.panel = SidePanel(session)
        self.preview = Preview(self)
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
        column.addLayout(banner)
        column.addWidget(self.viewer, 1)
        splitter = QSplitter()
        for part in (self.scans, middle, self.panel):
            splitter.addWidget(part)
        splitter.setStretchFactor(1, 1)
        splitter.setChildrenCollapsible(False)
        splitter.setSizes([330, 720, 300])
        places.remember_sizes(splitter, "scans/splitter")

        footer, body = QHBoxLayout(), QWidget()
        for text, action in (
            ("Add folder…", self._documents.choose_folder),
            ("Add scans…", self._documents.choose_scans),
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
            self._documents.tracing.busy_changed,
            self.viewer.layer_changed,
            self.panel.settings.changed,
        ):
            signal.connect(lambda *_: self._soon.start())
        self.preview.changed.connect(self._show_preview)
        self.scans.currentItemChanged.connect(self._choose_scan)
        self.scans.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.scans.customContextMenuRequested.connect(lambda at: self.menu.popup(self.scans.mapToGlobal(at)))
        self.viewer.double_clicked.connect(self._open_molecule)
        self.panel.channel.activated.connect(self._choose_channel)
        self.panel.scale_button.clicked.connect(self.menu.ask_scale)
        self.panel.apply_button.clicked.connect(self._apply_settings)
        self.panel.revert_button.clicked.connect(self._revert_settings)
        self.remedy.clicked.connect(self._remedy)
        self.missed_button.clicked.connect(self._trace_missed)
        self.trace_button.clicked.connect(lambda: self._documents.tracing.start())
        self.next_button.clicked.connect(lambda: session.go_to(Step.MOLECULES))

    def _reset(self) -> None:
        self._framed = ()
        self.scans.clear()
        self.scans.rebuild()
        self.preview.clear()
        self.panel.condition.show_condition(None)
        self._revert_settings()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._soon.start()
        super().showEvent(event)

    @property
    def busy(self) -> bool:
        return self._soon.isActive() or self.preview.busy

    @property
    def _previewing(self) -> bool:
        return self.panel.settings.value() != self._stored_settings

    def _choose_scan(self) -> None:
        if scan := self.scans.current_scan():
            self._session.set_current_condition(scan.condition_id)
        self._soon.start()

    def _refresh(self) -> None:
        scan, project = self.scans.current_scan(), self._session.project
        self.setCurrentIndex(0 if scan is None else 1)
        if scan is None or project is None or not self.isVisible():
            return
        self.preview.show(
            project,
            scan,
            self.panel.settings.value(),
            expected_length_nm=self._session.conditions[scan.condition_id].length_nm,
            traced=self._previewing or self.viewer.needs_tracing,
        )
        self.panel.show_scan(scan)
        self.panel.apply_button.setEnabled(self._previewing)
        self.panel.revert_button.setEnabled(self._previewing)
        self._annotate(scan)
        self._advise(scan)

    def _show_preview(self) -> None:
        self.viewer.show_layers(self.preview.layers)
        if scan := self.scans.current_scan():
            self._annotate(scan)

    def _annotate(self, scan: ScanRecord) -> None:
        layers = self.preview.layers
        size_nm = (layers.raw.width_nm, layers.raw.height_nm) if layers else scan.size_nm
        self.viewer.image.plot.setOpacity(size_nm is not None)  # Hidden, it would lose its place.
        if size_nm is not None and (scan.id, size_nm) != self._framed:
            self._framed = (scan.id, size_nm)
            self.viewer.show_whole(size_nm)
        if self._previewing and layers is not None and layers.tracing is not None:
            traces = [(one.contour, one.status) for one in layers.tracing.molecules]
            caption = f"Preview: {counted(len(traces), 'molecule')}, not saved until you apply"
        else:
            traces = [(one.contour, one.status) for one in self._session.molecules_of_scan(scan.id)]
            caption = "Double-click a molecule to review it" if traces else ""
        self.viewer.show_traces(traces)
        self.viewer.caption.setText("Working…" if self.preview.busy else caption)

        problem = self.preview.problem or scan.message
        if scan.needs_scale:
            problem = f"{scan.path.name} does not say how large it is. Give its scan width or pixel size."
        notes = (problem, *(layers.raw.warnings if layers else ()), *scan.warnings)
        self.warnings.show_warnings([note for note in dict.fromkeys(notes) if note])
        self.remedy.setText("Relink…" if scan.missing else "Set scale…")
        self.remedy.setVisible(scan.missing or scan.needs_scale)

    def _advise(self, scan: ScanRecord) -> None:
        scans, busy = self._session.scans.values(), self._documents.tracing.busy
        waiting = sum(not one.missing and (one.status is ScanStatus.PENDING or one.outdated) for one in scans)
        unscaled = sum(one.needs_scale for one in scans)
        self.trace_button.setText(f"Trace {counted(waiting, 'scan')}")
        self.trace_button.setVisible(waiting > 0 and not busy)
        self.missed_button.setEnabled(scan.status is ScanStatus.OK and not scan.missing)
        self.next_button.setText(f"Review {counted(len(self._session.molecules), 'molecule')} →")
        self.next_button.setEnabled(bool(self._session.molecules))
        if busy:
            advice = "Tracing. You can review molecules as they arrive."
        elif unscaled:
            advice = f"Set the scale of {counted(unscaled, 'scan')} marked “no scale”."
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
            self._documents.choose_relink()
        else:
            self.menu.ask_scale()

    def _choose_channel(self) -> None:
        scan, channel = self.scans.current_scan(), self.panel.channel.currentData()
        if scan is not None and channel != scan.options.channel:
            self._documents.update_scans({scan.id: {"channel": channel}})

    def _apply_settings(self) -> None:
        with self._session.refusals():
            project = self._session.ensure_project()
            project.trace_settings = self.panel.settings.value()
            self._session.images.forget()
            self._session.recheck_scans()
            self._revert_settings()
            self._documents.tracing.start()

    def _revert_settings(self) -> None:
        self._stored_settings = self._session.trace_settings
        self.panel.settings.set_value(self._stored_settings)
        self._soon.start()

    def _open_molecule(self, point_nm: Point) -> None:
        scan = self.scans.current_scan()
        molecules = self._session.molecules_of_scan(scan.id) if scan else []
        distances = {one.id: one.contour.nearest(point_nm)[1] for one in molecules}
        nearest = min(distances, key=distances.__getitem__, default=None)
        if scan is not None and nearest is not None and distances[nearest] < _PICK_NM:
            self._session.show_molecules(distances, scan.image)
            self._session.molecule_requested.emit(nearest)

    def _trace_missed(self) -> None:
        if scan := self.scans.current_scan():
            self._session.go_to(Step.MOLECULES)
            self._session.edit_scan_requested.emit(scan.id)
