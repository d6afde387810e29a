"""The tracing settings of the scan on show, and the choice of which scans get them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PyQt6.QtWidgets import QGridLayout, QPushButton, QWidget

from common.settings import as_dict, declared
from gui.qt import pyqtSignal
from gui.state.session import Session
from gui.widgets.forms import SettingsForm
from gui.widgets.theme import plain_label, tooltip
from imaging.settings import TraceSettings
from project.project import Project
from project.records import ScanRecord


class TracingPanel(QWidget):
    changed = pyqtSignal()
    applied = pyqtSignal()
    """Settings were saved, so some scans are outdated."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._scan: ScanRecord | None = None
        self._stored = TraceSettings()
        self.form = SettingsForm(TraceSettings, fold_title="Levelling")
        self.form.changed.connect(lambda: self.changed.emit())
        self.note = plain_label(muted=True, wrap=True)
        self._to_scan = self._button(
            "Apply to this scan",
            "Traces only this scan again.",
            lambda project, scan: project.set_scan_tracing(scan.id, self.form.value()),
        )
        self._to_condition = self._button(
            "Apply to this condition",
            "Traces this condition again, but for other scans' own settings.",
            lambda project, scan: project.spread_tracing(scan.id, self.form.value(), to_all=False),
        )
        self._to_all = self._button(
            "Apply to all scans",
            "Traces every scan again, but for other scans' and conditions' own settings.",
            lambda project, scan: project.spread_tracing(scan.id, self.form.value(), to_all=True),
        )
        self._drop = self._button("", "Drops the settings named above.", _drop_own)
        self._revert = QPushButton("Revert")
        self._revert.clicked.connect(self._discard_preview)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setColumnStretch(0, 1)
        for row, part in enumerate((self.form, self._to_scan, self._to_condition)):
            layout.addWidget(part, row, 0, 1, 2)
        layout.addWidget(self._to_all, 3, 0)
        layout.addWidget(self._revert, 3, 1)
        layout.addWidget(self.note, 4, 0, 1, 2)
        layout.addWidget(self._drop, 5, 0, 1, 2)

    @property
    def is_previewing(self) -> bool:
        return self.form.value() != self._stored

    def show_scan(self, scan: ScanRecord | None) -> None:
        """Values that are being tried stay in the form, so that they can be tried on several scans."""
        tried = {
            name: value
            for name, value in as_dict(self.form.value()).items()
            if scan is not None and value != getattr(self._stored, name)
        }
        self._scan, stored = scan, scan.trace_settings if scan else TraceSettings()
        if stored != self._stored or scan is None:
            self._stored = stored
            self.form.set_value(replace(stored, **tried))
        of_scan = scan.own_tracing if scan else {}
        of_condition = self._session.conditions[scan.condition_id].own_tracing if scan else {}
        self._to_scan.setEnabled(self.is_previewing)
        self._revert.setEnabled(self.is_previewing)
        self._to_condition.setEnabled(self.is_previewing or bool(of_scan))
        self._to_all.setEnabled(self.is_previewing or bool(of_scan or of_condition))
        self.note.setText(f"{_named('this scan', of_scan)} {_named('this condition', of_condition)}".strip())
        self.note.setVisible(bool(of_scan or of_condition))
        self._drop.setVisible(bool(of_scan or of_condition))
        self._drop.setText("Use the condition's settings" if of_scan else "Use the project's settings")

    def _button(self, text: str, effect: str, save: Callable[[Project, ScanRecord], None]) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(tooltip(f"{effect} Your marks and corrections are kept."))
        button.clicked.connect(lambda: self._apply(save))
        return button

    def _apply(self, save: Callable[[Project, ScanRecord], None]) -> None:
        if self._scan is None:
            return
        with self._session.refusals():
            project = self._session.ensure_project()
            save(project, self._scan)
            self._session.take_scans([project.scan(self._scan.id)])
            self._session.recheck_scans()
            self.show_scan(self._session.scans[self._scan.id])
            self._discard_preview()
            self.applied.emit()

    def _discard_preview(self) -> None:
        self.form.set_value(self._stored)
        self.changed.emit()


def _drop_own(project: Project, scan: ScanRecord) -> None:
    if scan.own_tracing:
        project.set_scan_tracing(scan.id, None)
    else:
        project.set_condition_tracing(scan.condition_id, None)


def _named(owner: str, own: Mapping[str, Any]) -> str:
    labels = [setting.label.lower() for setting in declared(TraceSettings) if setting.name in own]
    return f"Set for {owner} alone: {', '.join(labels)}." if labels else ""
