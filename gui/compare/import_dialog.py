"""Imports a user's table: its cells, what each column holds, and the samples that this gives."""

from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from common.text import counted, left_out_text
from comparison.inputs.matlab_series import is_matlab_table
from comparison.inputs.stored_tables import Imported
from comparison.inputs.tables import ColumnMapping, Table, guess_mapping, read_table
from comparison.observables import DISTRIBUTIONS
from comparison.report.numbers import gathered
from comparison.sample import Sample
from gui.compare.column_editor import ColumnEditor
from gui.compare.findings import Findings, warnings_html
from gui.jobs import LatestJob, Task, has_deferred
from gui.qt import pyqtSignal
from gui.widgets.forms import NumberBox
from gui.widgets.theme import heading, plain_label, primary_button

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 30, 100


@dataclass(frozen=True)
class _Reading:
    table: Table
    guess: ColumnMapping
    cells: list[list[str]]


class ImportDialog(QDialog):
    imported = pyqtSignal(object)

    def __init__(self, parent: QWidget, path: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {path.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._path = path
        self._table: Table | None = None
        self._ready: Imported | None = None
        self.sheet, self.sheet_label = QComboBox(), plain_label("Sheet")
        self.header_row = NumberBox(low=0, high=10_000, whole=True, blank="automatic")
        self.header_row.set_number(None)
        self.header_row.setToolTip("The row that names the columns, counted from 1; 0 if there is none.")
        self.cells, self.columns, self.outcome = QTableWidget(), ColumnEditor(), Findings()
        self.cells.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        if numbers := self.cells.verticalHeader():
            numbers.setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.fixed_columns = plain_label(
            "The fields of this MATLAB file are known, so there is nothing to choose."
        )
        self.fixed_columns.hide()
        self.import_button = primary_button("Import")
        self._reading, self._checking = LatestJob(self), LatestJob(self)
        self._connect()
        self._lay_out()
        self._list_sheets((), None)
        self._read()

    def _connect(self) -> None:
        self.sheet.currentIndexChanged.connect(self._read)
        self.header_row.valueChanged.connect(self._read)
        self.columns.changed.connect(self._check)
        self.import_button.clicked.connect(self._import)
        self._reading.finished.connect(self._show_table)
        self._checking.finished.connect(self._show_samples)
        for job in (self._reading, self._checking):
            job.failed.connect(self._show_problem)
            self.finished.connect(job.cancel)

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        top.addWidget(heading("1. The file's first rows"))
        top.addStretch()
        for widget in (self.sheet_label, self.sheet, plain_label("Header row"), self.header_row):
            top.addWidget(widget)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(self.import_button, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.cells, 3)
        layout.addWidget(heading("2. What each column holds"))
        layout.addWidget(self.columns, 5)
        layout.addWidget(self.fixed_columns)
        layout.addWidget(heading("3. What will be imported"))
        layout.addWidget(self.outcome, 3)
        layout.addWidget(buttons)
        self.resize(1000, 660)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        # Enter ends the typing of a number, and must not close the dialog too.
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)
            button.setDefault(False)

    @property
    def busy(self) -> bool:
        return self._reading.busy or self._checking.busy or has_deferred(self)

    def _wait(self) -> None:
        self._ready = None
        self._checking.cancel()
        self.import_button.setEnabled(False)
        self.outcome.setEnabled(False)

    def _read(self) -> None:
        self._wait()
        self._table = None
        self.cells.setRowCount(0)
        self.columns.show_mapping((), ColumnMapping())
        self.outcome.show_html("Reading…")
        self._reading.start(partial(_read, self._path, self.sheet.currentData(), self.header_row.number()))

    def _list_sheets(self, sheets: tuple[str, ...], chosen: str | None) -> None:
        with QSignalBlocker(self.sheet):
            self.sheet.clear()
            for name in sheets:
                self.sheet.addItem(name, name)
            self.sheet.setCurrentIndex(self.sheet.findData(chosen))
        for widget in (self.sheet, self.sheet_label):
            widget.setVisible(len(sheets) > 1)

    def _show_table(self, reading: _Reading) -> None:
        self._table = table = reading.table
        self._list_sheets(table.sheets, table.sheet)
        headers = table.headers[:_PREVIEW_COLUMNS]
        self.cells.setColumnCount(len(headers))
        self.cells.setRowCount(len(reading.cells))
        self.cells.setHorizontalHeaderLabels(headers)
        for row, cells in enumerate(reading.cells):
            for column, text in enumerate(cells[: len(headers)]):
                self.cells.setItem(row, column, QTableWidgetItem(text))
        self.cells.resizeColumnsToContents()
        self.columns.show_mapping(table.headers, reading.guess)
        self.columns.setHidden(is_fixed := is_matlab_table(table))
        self.header_row.setDisabled(is_fixed)
        self.fixed_columns.setVisible(is_fixed)
        self._check()

    def _check(self) -> None:
        self._wait()
        if self._table is None:
            return
        if self.columns.mapping().columns or is_matlab_table(self._table):
            self._checking.start(partial(_samples, self._table, self.columns.mapping()))
        else:
            self._show_problem("No column is in use yet. Choose above what at least one of them holds.")

    def _show_samples(self, found: tuple[Imported, str]) -> None:
        self._ready = found[0]
        self.import_button.setEnabled(True)
        self.outcome.setEnabled(True)
        self.outcome.show_html(found[1])

    def _show_problem(self, message: str) -> None:
        self.outcome.setEnabled(True)
        self.outcome.show_html(warnings_html([message]))

    def _import(self) -> None:
        if self._ready is not None:
            self.imported.emit(self._ready)
            self.accept()


def _read(path: Path, sheet: str | None, header_row: int | None, _task: Task) -> _Reading:
    table = read_table(path, sheet=sheet, header_row=header_row)
    return _Reading(table, guess_mapping(table), table.preview(_PREVIEW_ROWS))


def _samples(table: Table, mapping: ColumnMapping, _task: Task) -> tuple[Imported, str]:
    imported = Imported.of(table, mapping)
    warnings = gathered({sample.name: sample.warnings for sample in imported.samples})
    lines = [f"<b>{escape(sample.name)}</b>: {escape(_contents(sample))}" for sample in imported.samples]
    return imported, "<br>".join(lines) + warnings_html(warnings)


def _contents(sample: Sample) -> str:
    """Medians, so that a wrong unit or a diameter taken for a circumference stands out."""
    length_nm = sample.nominal_length_nm
    parts = [f"DNA of {length_nm:.0f} nm" if length_nm else "no DNA length given"]
    if sample.contours or sample.measures is not None:
        parts.append(counted(sample.size, "molecule"))
    if len(sample.lengths_nm) and "length_nm" not in sample.columns:
        parts.append(f"median length {np.median(sample.lengths_nm):.4g} nm")
    for key in sample.columns:
        if key in DISTRIBUTIONS and len(values := DISTRIBUTIONS[key].values(sample).values):
            median = f"{np.median(values):.3g}{' nm' if key.endswith('_nm') else ''}"
            parts.append(f"{DISTRIBUTIONS[key].title.lower()} (N = {len(values):,}, median {median})")
    if any(sample.left_out.values()):
        parts.append(left_out_text(sample.left_out))
    return "; ".join(parts) + "."
