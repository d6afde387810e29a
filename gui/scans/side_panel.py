"""Beside the image: the scan's condition, its channel and scale, and the tracing settings."""

from PyQt6.QtWidgets import QHBoxLayout, QPushButton

from gui.forms import SettingsForm, form_layout
from gui.scans.condition_form import ConditionForm
from gui.session import Session
from gui.sidebar import Sidebar, narrow_combo
from gui.theme import heading, plain_label, tooltip
from imaging.settings import TraceSettings
from project.records import ScanRecord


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
        self.scale_button = QPushButton("Set scale…")
        self.settings = SettingsForm(TraceSettings, fold_title="Levelling")
        self.apply_button = QPushButton("Apply to all scans")
        self.apply_button.setToolTip(tooltip("Traces every scan again. Your marks and corrections are kept."))
        self.revert_button = QPushButton("Revert")

        scan_rows, buttons = form_layout(), QHBoxLayout()
        scan_rows.addRow("Channel", self.channel)
        buttons.addWidget(self.apply_button, 1)
        buttons.addWidget(self.revert_button)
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
        layout.addWidget(self.settings)
        layout.addLayout(buttons)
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
