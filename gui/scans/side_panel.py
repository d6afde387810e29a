"""Beside the image: the scan's condition, its channel and scale, and the tracing settings."""

from PyQt6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QWidget

from gui.scans.tracing_panel import TracingPanel
from gui.state.session import Session
from gui.widgets.forms import LONGEST_BP, NumberBox, Sidebar, form_layout, guard_wheel, narrow_combo
from gui.widgets.theme import heading, plain_label, tooltip
from project.records import Condition, ScanRecord, Topology
from project.scan_files.frames import as_text


class ConditionForm(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._condition_id: int | None = None
        self.name, self.agent, self.concentration = QLineEdit(), QLineEdit(), QLineEdit()
        self.agent.setPlaceholderText("none")
        self.concentration.setPlaceholderText("with its unit")
        self.length = NumberBox(low=1, high=LONGEST_BP, unit="bp", whole=True, blank="unknown")
        self.length.setToolTip(tooltip("Helps the tracer through crossings, and sets the simulated length."))
        guard_wheel(self.length)
        self.topology = narrow_combo("Topology")
        self.topology.setToolTip(
            tooltip("A linear molecule whose ends happen to meet is not traced as a ring.")
        )
        for topology in (None, *map(str, Topology)):
            self.topology.addItem(topology or "inferred", topology)
        self._lines = {"name": self.name, "agent": self.agent, "concentration": self.concentration}
        layout = form_layout(self)
        layout.addRow("Name", self.name)
        layout.addRow("DNA length", self.length)
        layout.addRow("Topology", self.topology)
        layout.addRow("Agent", self.agent)
        layout.addRow("Concentration", self.concentration)
        self.learned = plain_label(muted=True, wrap=True)
        layout.addRow(self.learned)
        for field, line in self._lines.items():
            line.editingFinished.connect(
                lambda field=field, line=line: self._save(field, line.text().strip())
            )
        self.length.valueChanged.connect(lambda: self._save("length_bp", self.length.number()))
        self.topology.activated.connect(lambda: self._save("topology", self.topology.currentData()))

    def show_condition(self, condition_id: int | None) -> None:
        """Leaves the fields alone if it is the same condition, since the user may be typing."""
        if condition_id != self._condition_id:
            self._condition_id = condition_id
            self._fill()
        condition = self._session.conditions.get(condition_id or -1)
        self.learned.setText(_learned(condition) if condition else "")
        self.learned.setVisible(bool(self.learned.text()))

    def _fill(self) -> None:
        condition = self._session.conditions.get(self._condition_id or -1)
        if condition is not None:
            for field, line in self._lines.items():
                line.setText(getattr(condition, field))
            self.length.set_number(condition.length_bp)
            self.topology.setCurrentIndex(max(0, self.topology.findText(condition.topology or "")))

    def _save(self, field: str, value: object) -> None:
        condition = self._session.conditions.get(self._condition_id or -1)
        if condition is not None and getattr(condition, field) != value:
            self._session.update_condition(condition.id, **{field: value})
            self._fill()


def _learned(condition: Condition) -> str:
    length_nm, circular = condition.learned.length_nm, condition.learned.circular
    found = [] if circular is None or condition.topology else ["circular" if circular else "linear"]
    found += [f"about {length_nm:.0f} nm long"] if length_nm else []
    remedy = " If not, choose its topology." if circular is not None and not condition.topology else ""
    return f"By its scans, the DNA seems {' and '.join(found)}.{remedy}" if found else ""


def _facts(scan: ScanRecord) -> str:
    if scan.size_nm is None:
        return "No scale yet." if scan.needs_scale else ""
    lines = [
        f"{scan.size_nm[0]:.0f} × {scan.size_nm[1]:.0f} nm, {scan.cols} × {scan.rows} pixels",
        f"{scan.pixel_width_nm:.3g} × {scan.pixel_height_nm:.3g} nm a pixel",
    ]
    if scan.strand_width_nm and scan.strand_height:
        unit = scan.height_unit or "grey levels"
        height = f"{scan.strand_height:,.0f}" if scan.strand_height >= 10 else f"{scan.strand_height:.2g}"
        lines.append(f"Strands {scan.strand_width_nm:.1f} nm wide, {height} {unit} high")
    return "\n".join(lines)


class SidePanel(Sidebar):
    def __init__(self, session: Session) -> None:
        super().__init__(fixed_width=False)
        self.condition = ConditionForm(session)
        self.channel = narrow_combo("Channel")
        self._channels: list[tuple[str, str | None]] = []
        self.facts = plain_label(muted=True, wrap=True)
        self.frames = QLineEdit()
        self.frames.setToolTip(tooltip('Which to trace, such as 1, 5-8 or "all". Each becomes a scan.'))
        self.count_repeats = QCheckBox("Count its repeats too")
        self.count_repeats.setToolTip(
            tooltip(
                "Another scan shows the same molecules, so each counts once. Tick this to count them in both."
            )
        )
        self._session, self._frames_label, self._shown_id = session, plain_label(), 0
        self.scale_button = QPushButton("Set scale…")
        self.tracing = TracingPanel(session)
        self.settings = self.tracing.form

        scan_rows = form_layout()
        scan_rows.addRow("Channel", self.channel)
        scan_rows.addRow(self._frames_label, self.frames)
        scan_rows.addRow(self.count_repeats)
        self._scan_rows = scan_rows
        layout = self.column
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(heading("Condition"))
        layout.addWidget(self.condition)
        layout.addSpacing(10)
        layout.addWidget(heading("This scan"))
        layout.addLayout(scan_rows)
        layout.addWidget(self.facts)
        layout.addWidget(self.scale_button)
        layout.addSpacing(10)
        layout.addWidget(heading("Tracing"))
        layout.addWidget(self.tracing)
        layout.addStretch()
        self.setMinimumWidth(layout.minimumSize().width() + 20)

    def show_scan(self, scan: ScanRecord) -> None:
        self.condition.show_condition(scan.condition_id)
        self.facts.setText(_facts(scan))
        automatic = (
            f"{scan.channel} (automatic)" if scan.channel and not scan.options.channel else "automatic"
        )
        channels = [(automatic, None), *((name, name) for name in scan.channels)]
        if channels != self._channels:  # Refilling it would disturb a user who is choosing during a batch.
            self._channels = channels
            self.channel.clear()
            for text, name in channels:
                self.channel.addItem(text, name)
        self.channel.setCurrentIndex(max(0, self.channel.findData(scan.options.channel)))
        self.channel.setEnabled(bool(scan.channels))
        self._scan_rows.setRowVisible(self.count_repeats, bool(scan.same_area))
        self.count_repeats.setChecked(scan.counts_repeats)
        self._show_frames(scan)

    def _show_frames(self, scan: ScanRecord) -> None:
        self._scan_rows.setRowVisible(self.frames, scan.frames > 1)
        self._frames_label.setText(f"{'Frames' if scan.is_movie else 'Images'} (of {scan.frames})")
        if scan.id != self._shown_id or not self.frames.isModified():  # The user may be typing.
            self._shown_id = scan.id
            self.frames.setText(
                as_text(other.frame for other in self._session.scans.values() if other.path == scan.path)
            )
