"""A row of controls for each column of a user's table, to say what it holds."""

from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QComboBox, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem

from comparison.inputs.tables import ROLES, UNITS, Column, ColumnMapping
from comparison.inputs.tables.column_mapping import LABEL_ROLES
from contours.contour import NM_PER_BP
from gui.jobs import deferred
from gui.qt import pyqtSignal
from gui.widgets.forms import NumberBox, guard_wheel
from gui.widgets.theme import tooltip
from simulation.model import MAX_LENGTH_NM

ROLE, UNIT, CONDITION, LENGTH_NM, LENGTH_BP = range(1, 6)

_HEADINGS = ("Column", "Holds", "Unit", "Condition", "DNA length", "or in bp")
_WIDTHS = {ROLE: 270, UNIT: 90, CONDITION: 150, LENGTH_NM: 105, LENGTH_BP: 105}
_ROWS_AT_ONCE = 4


class ColumnEditor(QTableWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(0, len(_HEADINGS))
        self._columns: list[Column] = []
        self.setHorizontalHeaderLabels(_HEADINGS)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        across, down = self.horizontalHeader(), self.verticalHeader()
        assert across is not None and down is not None
        across.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        down.hide()
        for place, width in _WIDTHS.items():
            self.setColumnWidth(place, width)
        self._building = deferred(self, self._add_rows)

    def mapping(self) -> ColumnMapping:
        return ColumnMapping(tuple(column for column in self._columns if column.role))

    def show_mapping(self, headers: tuple[str, ...], mapping: ColumnMapping) -> None:
        mapped = {column.header: column for column in mapping.columns}
        self._columns = [mapped.get(header) or Column(header, "") for header in headers]
        self.setRowCount(0)
        self._building.start(0)

    def control(self, row: int, place: int) -> Any:
        return self.cellWidget(row, place)

    def _add_rows(self) -> None:
        """A few at a time, as a table may have hundreds of columns."""
        for row in range(self.rowCount(), len(self._columns))[:_ROWS_AT_ONCE]:
            self.insertRow(row)
            self._add_row(row)
        if self.rowCount() < len(self._columns):
            self._building.start(0)

    def _add_row(self, row: int) -> None:
        column = self._columns[row]
        role, unit, condition = QComboBox(), QComboBox(), QLineEdit(column.condition)
        for key, label in {"": "(not used)", **ROLES}.items():
            role.addItem(label, key)
        role.setMaxVisibleItems(role.count())
        role.setCurrentIndex(role.findData(column.role))
        role.currentIndexChanged.connect(lambda: self._edit(row, role=role.currentData()))
        unit.setEditable(True)
        unit.addItems(UNITS)
        unit.setCurrentText(column.unit)
        unit.setToolTip(tooltip("For values in pixels, type the size of a pixel in nm."))
        unit.currentTextChanged.connect(lambda text: self._edit(row, unit=text.strip()))
        condition.setToolTip(tooltip("Columns with the same condition are compared as one sample."))
        condition.setPlaceholderText("optional")
        condition.textEdited.connect(lambda text: self._edit(row, condition=text.strip()))
        in_nm = NumberBox(low=1, high=MAX_LENGTH_NM, unit="nm", blank="unknown")
        in_bp = NumberBox(low=3, high=MAX_LENGTH_NM / NM_PER_BP, unit="bp", whole=True, blank="unknown")
        in_nm.valueChanged.connect(lambda: self._set_length(row, in_nm.number()))
        in_bp.valueChanged.connect(
            lambda: self._set_length(row, in_bp.number() and in_bp.number() * NM_PER_BP)
        )
        name = QTableWidgetItem(column.header)
        name.setToolTip(tooltip(column.header))
        self.setItem(row, 0, name)
        for place, control in enumerate((role, unit, condition, in_nm, in_bp), ROLE):
            control.setAccessibleName(f"{column.header}: {_HEADINGS[place]}")
            guard_wheel(control)
            self.setCellWidget(row, place, control)
        self._show_row(row)

    def _show_row(self, row: int) -> None:
        column = self._columns[row]
        if row >= self.rowCount():
            return
        has_values = bool(column.role) and column.role not in LABEL_ROLES
        self.control(row, UNIT).setEnabled(has_values or column.role == "nominal_length")
        for place in (CONDITION, LENGTH_NM, LENGTH_BP):
            self.control(row, place).setEnabled(has_values)
        self.control(row, LENGTH_NM).set_number(column.length_nm)
        self.control(row, LENGTH_BP).set_number(column.length_nm and round(column.length_nm / NM_PER_BP))

    def _edit(self, row: int, **changes: Any) -> None:
        self._columns[row] = replace(self._columns[row], **changes)
        self._show_row(row)
        self.changed.emit()

    def _set_length(self, row: int, length_nm: float | None) -> None:
        """Columns of one sample share their length."""
        edited = self._columns[row]
        with QSignalBlocker(self):
            for other, column in enumerate(self._columns):
                if (column.condition, column.length_nm) == (edited.condition, edited.length_nm):
                    self._edit(other, length_nm=length_nm)
        self.changed.emit()
