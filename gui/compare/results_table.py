"""The study's table, with a row for each condition and how far its work has got."""

from collections.abc import Collection, Mapping

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QKeyEvent, QKeySequence, QPalette
from PyQt6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from common.write import guarded
from comparison.report.write_up import Table
from gui.qt import pyqtSignal
from gui.widgets.theme import tooltip

_ROWS_IN_VIEW = 5.5
"""The half row shows that there are more."""
_WIDEST_NAME_CHARACTERS = 36


class ResultsTable(QTableWidget):
    chosen = pyqtSignal(str)
    """A condition's name."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: list[list[str]] = []
        self._shown: object = None
        self.setAccessibleName("Results")
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setStyleSheet("QTableView::item { padding: 0 8px } QHeaderView::section { padding: 3px 10px }")
        across, down = self.horizontalHeader(), self.verticalHeader()
        assert across is not None and down is not None
        self._across, self._row_px = across, self.fontMetrics().height() + 10
        down.hide()
        down.setDefaultSectionSize(self._row_px)
        across.setStretchLastSection(True)
        across.setHighlightSections(False)
        across.setSectionsClickable(False)
        across.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        across.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.cellClicked.connect(self._choose)
        self.currentCellChanged.connect(self._choose)

    def show_table(
        self, table: Table, notes: Mapping[str, str], unsettled: Collection[str], chosen: str
    ) -> None:
        """`notes` has every condition, by name. The numbers of those that are `unsettled` are faded."""
        header, known = [*(table[0] or ["Condition"]), ""], {row[0]: row for row in table[1]}
        names = [name for name in dict.fromkeys([*known, *notes]) if name in notes]
        blank = [""] * (len(header) - 2)
        self.texts = [header, *([*known.get(name, [name, *blank]), notes[name]] for name in names)]
        with QSignalBlocker(self):
            if self._shown != (self.texts, set(unsettled)):
                self._shown = (self.texts, set(unsettled))
                self._fill(unsettled)
                self.clearSelection()  # It would not cover new columns.
            if chosen in names and {index.row() for index in self.selectedIndexes()} != {names.index(chosen)}:
                self.selectRow(names.index(chosen))

    def _fill(self, unsettled: Collection[str]) -> None:
        header, *rows = self.texts
        self.setColumnCount(len(header))
        self.setRowCount(len(rows))
        self.setHorizontalHeaderLabels(header)
        faded = self.palette().brush(QPalette.ColorRole.PlaceholderText)
        for row, texts in enumerate(rows):
            for column, text in enumerate(texts):
                self.setItem(row, column, item := QTableWidgetItem(text))
                if column in (0, len(texts) - 1):
                    item.setToolTip(tooltip(text))
                if column and texts[0] in unsettled:
                    item.setForeground(faded)
        for column in range(len(header) - 1):
            self.resizeColumnToContents(column)
        self.setColumnWidth(len(header) - 1, 0)
        widest_px = _WIDEST_NAME_CHARACTERS * self.fontMetrics().averageCharWidth()
        self.setColumnWidth(0, min(self.columnWidth(0), widest_px))
        rows_px = round(min(len(rows), _ROWS_IN_VIEW) * self._row_px)
        self.setFixedHeight(self._across.sizeHint().height() + rows_px + 2 * self.frameWidth())

    def _choose(self, row: int) -> None:
        if row >= 0:
            self.chosen.emit(self.texts[row + 1][0])

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """Copying takes the whole table, ready to paste into a paper or a spreadsheet."""
        if event and event.matches(QKeySequence.StandardKey.Copy) and (clipboard := QApplication.clipboard()):
            clipboard.setText("\n".join("\t".join(map(guarded, texts[:-1])) for texts in self.texts))
        else:
            super().keyPressEvent(event)
