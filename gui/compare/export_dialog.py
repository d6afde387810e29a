"""Asks what to export and where, and writes it in a worker thread."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from common.settings import as_dict, from_dict
from common.text import counted, unused_name
from comparison.settings import ExportSettings
from gui.compare.requests import Outcome, Request, export_all
from gui.jobs import LatestJob
from gui.state import preferences
from gui.state.analysis import AnalysisState, Dataset
from gui.widgets.analysis_page import JobRow, name_choices
from gui.widgets.dialogs import ask_folder
from gui.widgets.forms import SettingsForm, form_layout
from gui.widgets.theme import WarningLabel, plain_label, primary_button

_CHOICES = {
    "few": "A few: the overview, start site and circumference",
    "main": "Those few, and the same for each condition",
    "combined": "One multi-panel overview, and one for each condition",
    "panels": "Every panel by itself",
    "both": "Every panel by itself, and the overviews",
}
_FIRST_TIME = {"layout": "few"}


class ExportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        study: AnalysisState,
        *,
        shown: Sequence[Dataset],
        view: str,
        outcomes: Callable[[], Mapping[str, Outcome]],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export comparison")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._study, self._outcomes = study, outcomes
        self.written: list[Path] = []
        self.scope = QComboBox()
        if len(shown) == 1:
            self.scope.addItem(shown[0].name, shown[0].key)
        if len(study.measured()) > 1:
            self.scope.addItem("Every condition, and all together", None)
        self.folder, self.browse = (
            QLineEdit(str(_fresh_folder(preferences.last_folder()))),
            QPushButton("Browse…"),
        )
        self.form = SettingsForm(ExportSettings)
        name_choices(self.form, _CHOICES)
        self.form.set_value(
            replace(from_dict(ExportSettings, study.recall("export_settings", _FIRST_TIME)), view=view)
        )
        self.job = LatestJob(self)
        self.status, self.problem = JobRow(self.job, compiles=False), WarningLabel()
        self.replacing = plain_label("Files of the same names in this folder will be replaced.", muted=True)
        self.export_button, self.open_button = primary_button("Export"), QPushButton("Open folder")
        self._connect()
        self._lay_out()
        self._check_folder()

    def _connect(self) -> None:
        self.folder.textChanged.connect(self._check_folder)
        self.browse.clicked.connect(self._choose_folder)
        self.export_button.clicked.connect(self._start)
        self.open_button.clicked.connect(
            lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._target)))
        )
        self.status.stopped.connect(lambda: self.status.end("Stopped. No file is left half written."))
        self.job.finished.connect(self._finish)
        self.job.failed.connect(self._fail)
        self.job.busy_changed.connect(self._lock)
        self.finished.connect(self.job.cancel)

    def _lay_out(self) -> None:
        where, rows = QHBoxLayout(), form_layout()
        where.addWidget(self.folder, 1)
        where.addWidget(self.browse)
        rows.addRow("Export", self.scope)
        rows.addRow("To folder", where)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        for button in (self.open_button, self.export_button):
            buttons.addButton(button, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(rows)
        for widget in (self.replacing, self.form, self.problem, self.status, buttons):
            layout.addWidget(widget)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetMinimumSize)
        self.folder.setMinimumWidth(360)
        self.open_button.hide()
        self.export_button.setDefault(True)

    @property
    def _target(self) -> Path:
        """A bare name is meant to lie where the dialog's suggestion did."""
        return preferences.last_folder() / os.path.expanduser(self.folder.text().strip())  # noqa: PTH111 (never raises)

    def _check_folder(self) -> None:
        self.export_button.setEnabled(bool(self.folder.text().strip()))
        self.replacing.setVisible(os.path.isdir(self._target))  # noqa: PTH112 (never raises)

    def _choose_folder(self) -> None:
        if folder := ask_folder(self, "Folder to export to"):
            self.folder.setText(str(folder))

    def _lock(self, busy: bool) -> None:
        for control in (self.scope, self.folder, self.browse, self.form, self.export_button):
            control.setEnabled(not busy)

    def _start(self) -> None:
        self.export_button.setFocus()  # Takes in a number that is still being typed.
        study, key, folder = self._study, self.scope.currentData(), self._target
        datasets = [
            dataset
            for dataset in study.measured()
            if dataset.key == key or not (key or study.is_empty(dataset))
        ]
        requests = [Request.of(study, dataset) for dataset in datasets]
        study.remember("export_settings", as_dict(self.form.value()))
        self.folder.setText(str(folder))
        self.problem.show_warnings(())
        self.status.begin("Exporting…")
        self.job.start(partial(export_all, requests, dict(self._outcomes()), folder, self.form.value()))

    def _finish(self, result: tuple[list[Path], list[str]]) -> None:
        self.written, problems = result
        preferences.note_folder(self._target.parent)
        self.status.end(f"Wrote {counted(len(self.written), 'file')}.")
        self.problem.show_warnings([f"Left out. {problem}" for problem in problems])
        self.open_button.show()
        self._check_folder()
        self._study.session.notify(f"Exported the comparison to {self._target}.")

    def _fail(self, message: str) -> None:
        self.status.end("")
        self.problem.show_warnings([message])


def _fresh_folder(parent: Path) -> Path:
    """An empty one, so that no figure of an earlier model lies among the new."""
    return parent / unused_name("comparison", lambda name: (parent / name).exists(), suffix="-{}")
