"""Molecules as rows of measurements."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QTableView

from gui.molecules.browser.columns import COLUMNS
from gui.molecules.browser.listing import Listing


class Table(QTableView):
    def __init__(self, listing: Listing) -> None:
        super().__init__()
        self.setModel(listing)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        rows, header, metrics = self.verticalHeader(), self.horizontalHeader(), self.fontMetrics()
        assert rows is not None and header is not None
        rows.hide()
        rows.setDefaultSectionSize(metrics.height() + 8)
        header.setHighlightSections(False)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(listing.sorted_by, Qt.SortOrder.AscendingOrder)
        for index, column in enumerate(COLUMNS):
            texts = [*column.title.split("\n"), column.widest or "■ 000.0"]
            header.resizeSection(index, max(map(metrics.horizontalAdvance, texts)) + 14)

    def keyboardSearch(self, search: str | None) -> None:
        """As in the gallery, letters are commands."""
