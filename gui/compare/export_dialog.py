"""Asks what to export and where, waits for the fits, and writes it in a worker thread."""

import os
from collections.abc import Callable, Mapping, Sequence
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

from common.errors import InputError
from common.settings import as_dict, from_dict
from common.text import counted, unused_name
from comparison.analyses.compare_write_up import export
from comparison.analyses.contrast import contrast
from comparison.analyses.series.analyse import analyse_series
from comparison.settings import ExportSettings
from gui.compare.answers import Answers, Standing
from gui.jobs import LatestJob, Task
from gui.state import preferences
from gui.state.analysis import AnalysisState
from gui.widgets.analysis_page import JobRow, name_choices
from gui.widgets.dialogs import ask_folder
from gui.widgets.forms import Fold, SettingsForm, form_layout
from gui.widgets.theme import WarningLabel, plain_label, primary_button
from project.export import write_tables

Writer = Callable[[Standing, Path, ExportSettings, Task], list[Path]]

_LAYOUTS = {
    "few": "A few: the overview, start site and circumference",
    "main": "Those few, and the same for each condition",
    "combined": "One multi-panel overview, and one for each condition",
    "panels": "Every panel by itself",
    "both": "Every panel by itself, and the overviews",
}
_FIRST_TIME = {"layout": "few"}


def _answer(standing: Standing, folder: Path, settings: ExportSettings, task: Task) -> list[Path]:
    """The files of `bindbend study`."""
    written = standing.summed_up().export(folder, settings=settings, cancel=task.cancel)
    if standing.project and standing.project.scans():
        written += write_tables(standing.project, folder, xlsx=settings.xlsx, cancel=task.cancel)
    return written


def _overlays(standing: Standing, folder: Path, settings: ExportSettings, task: Task) -> list[Path]:
    untested = {own.name: own.why_not for own in standing.answers if own.comparison is None}
    if not (comparisons := [own.comparison for own in standing.answers if own.comparison]):
        raise InputError("No condition has been compared with the model, so there are no overlays.")
    return export(
        comparisons,
        folder,
        settings=settings,
        plots=standing.plots,
        skipped={**standing.skipped, **untested},
        progress=task.progress,
        cancel=task.cancel,
    )


def _series(standing: Standing, folder: Path, settings: ExportSettings, task: Task) -> list[Path]:
    samples = [own.sample for own in standing.answers]
    series = analyse_series(samples, progress=task.progress, cancel=task.cancel)
    return series.export(folder, settings=settings, cancel=task.cancel)


def _contrast(
    names: Sequence[str], standing: Standing, folder: Path, settings: ExportSettings, task: Task
) -> list[Path]:
    samples = {own.name: own.sample for own in standing.answers}
    if missing := [name for name in names if name not in samples]:
        raise InputError(standing.skipped.get(missing[0], f"{missing[0]} has no molecules."))
    found = contrast(*(samples[name] for name in names), progress=task.progress, cancel=task.cancel)
    return found.export(folder, settings=settings, cancel=task.cancel)


def _writers(names: Sequence[str], chosen: str) -> Mapping[str, Writer]:
    writers: dict[str, Writer] = {
        "The answer: results table, figure and report": _answer,
        "The overlays, as figures and tables": _overlays,
    }
    if len(names) > 1:
        writers["The series, fitted with one binding curve"] = _series
    others = [name for name in names if name != chosen and chosen in names]
    return writers | {
        f"A test of “{chosen}” against “{name}”": partial(_contrast, (name, chosen)) for name in others
    }


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, study: AnalysisState, answers: Answers, chosen: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._study, self._answers, self._is_waiting = study, answers, False
        self.written: list[Path] = []
        self._writers = _writers([request.name for request in answers.requests], chosen)
        self.what = QComboBox()
        self.what.addItems(self._writers)
        self.folder = QLineEdit(str(_fresh_folder(preferences.last_folder())))
        self.browse = QPushButton("Browse…")
        self.form = SettingsForm(ExportSettings)
        name_choices(self.form, _LAYOUTS)
        self.form.set_value(from_dict(ExportSettings, study.recall("export_settings", _FIRST_TIME)))
        self.formats = Fold("Formats and sizes", self.form)
        self.job = LatestJob(self)
        self.status, self.problem = JobRow(self.job, compiles=False), WarningLabel()
        self.replacing = plain_label("Files of the same names in this folder will be replaced.", muted=True)
        self.export_button, self.open_button = primary_button("Export"), QPushButton("Open folder")
        self._connect()
        self._lay_out()
        self._check_folder()
        self._offer_layouts()

    def _connect(self) -> None:
        self.what.currentIndexChanged.connect(self._offer_layouts)
        self.folder.textChanged.connect(self._check_folder)
        self.browse.clicked.connect(self._choose_folder)
        self.export_button.clicked.connect(self._start)
        self.open_button.clicked.connect(
            lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._target)))
        )
        self._answers.changed.connect(self._write_if_ready)
        self.status.stopped.connect(lambda: self._end("Stopped. No file is left half written."))
        self.job.finished.connect(self._finish)
        self.job.failed.connect(lambda message: self._end("", [message]))
        self.finished.connect(self._give_up)

    def _lay_out(self) -> None:
        where, rows = QHBoxLayout(), form_layout()
        where.addWidget(self.folder, 1)
        where.addWidget(self.browse)
        rows.addRow("Export", self.what)
        rows.addRow("To folder", where)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        for button in (self.open_button, self.export_button):
            buttons.addButton(button, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(rows)
        for widget in (self.replacing, self.formats, self.problem, self.status, buttons):
            layout.addWidget(widget)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        self.folder.setMinimumWidth(420)
        self.open_button.hide()
        self.export_button.setDefault(True)

    @property
    def busy(self) -> bool:
        return self._is_waiting or self.job.busy

    @property
    def _target(self) -> Path:
        """A bare name is meant to lie where the dialog's suggestion did."""
        return preferences.last_folder() / os.path.expanduser(self.folder.text().strip())  # noqa: PTH111 (never raises)

    def _offer_layouts(self) -> None:
        """The answer has one figure."""
        for name in ("layout", "panel_width_mm", "view"):
            self.form.rows.setRowVisible(self.form.editors[name], self.what.currentIndex() > 0)

    def _check_folder(self) -> None:
        self.export_button.setEnabled(bool(self.folder.text().strip()))
        self.replacing.setVisible(os.path.isdir(self._target))  # noqa: PTH112 (never raises)

    def _choose_folder(self) -> None:
        if folder := ask_folder(self, "Folder to export to"):
            self.folder.setText(str(folder))

    def _lock(self, is_locked: bool) -> None:
        for control in (self.what, self.folder, self.browse, self.form, self.export_button):
            control.setEnabled(not is_locked)

    def _start(self) -> None:
        self.export_button.setFocus()  # Takes in a number that is still being typed.
        self._study.remember("export_settings", as_dict(self.form.value()))
        self.folder.setText(str(self._target))
        self.problem.show_warnings(())
        self._lock(True)
        self._is_waiting = True
        self.status.begin("Waiting for the fits…")
        self._answers.resume()

    def _write_if_ready(self) -> None:
        if self._is_waiting and not self._answers.unfinished:
            self._is_waiting, self._standing = False, self._answers.standing()
            self.status.begin("Exporting…")
            write = self._writers[self.what.currentText()]
            self.job.start(partial(write, self._standing, self._target, self.form.value()))

    def _give_up(self) -> None:
        self._is_waiting = False
        self.job.cancel()

    def _finish(self, written: list[Path]) -> None:
        self.written, skipped = written, self._standing.skipped.values()
        preferences.note_folder(self._target.parent)
        self._end(f"Wrote {counted(len(written), 'file')}.", [f"Left out. {problem}" for problem in skipped])
        self.open_button.show()
        self._study.session.notify(f"Exported to {self._target}.")

    def _end(self, text: str, problems: Sequence[str] = ()) -> None:
        self._is_waiting = False
        self.status.end(text)
        self.problem.show_warnings(list(problems))
        self._lock(False)
        self._check_folder()


def _fresh_folder(parent: Path) -> Path:
    """An empty one, so that no figure of an earlier model lies among the new."""
    return parent / unused_name("results", lambda name: (parent / name).exists(), suffix="-{}")
