"""The gallery and the table, with one order and one selection."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from PyQt6.QtCore import QItemSelectionModel, Qt
from PyQt6.QtWidgets import QAbstractItemView, QHBoxLayout, QStackedWidget, QTableView, QVBoxLayout, QWidget

from gui.molecules.browser.filter_bar import FilterBar, choice_box
from gui.molecules.browser.gallery import Gallery
from gui.molecules.browser.list_model import COLUMNS, STATUS_COLUMN, Filter, Listing
from gui.molecules.widgets import KeyButton
from gui.qt import pyqtSignal
from gui.state import preferences
from gui.state.session import Session
from gui.widgets.empty_state import EmptyState
from gui.widgets.theme import plain_label
from project.records import Molecule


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


_SELECT = QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
_PREFERENCE = "molecules/table"


class Browser(QWidget):
    """`filters` is the owner's to place."""

    current_changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.current_id: int | None = None
        self._is_rearranging = False
        self.listing = Listing(session, self)
        self.filters = FilterBar(session)
        self.gallery, self.table = Gallery(session, self.listing), Table(self.listing)
        self._selection = QItemSelectionModel(self.listing, self)
        self._nothing = EmptyState(
            "Nothing to list",
            "Nothing passes the filters. The second of them lists objects other than molecules.",
            [("Show all", partial(self.filters.show_only, None))],
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(self._nothing)
        for view in (self.gallery, self.table):
            view.setSelectionModel(self._selection)
            view.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
            view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
            view.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
            self._stack.addWidget(view)
        self.order = choice_box("Order", ())
        self._as_table = KeyButton(
            "Table", "G", self._switch_view, "Switches between the gallery and the table."
        )
        self._as_table.setChecked(preferences.preferences().value(_PREFERENCE, False, type=bool))
        self._lay_out()
        self._connect()
        self._offer_columns()

    def _lay_out(self) -> None:
        row = QHBoxLayout()
        row.addWidget(plain_label("Order", muted=True))
        row.addWidget(self.order)
        row.addStretch()
        for key, by, meaning in (("Left", -1, "The previous molecule."), ("Right", 1, "The next molecule.")):
            row.addWidget(KeyButton("", key, partial(self.step, by), meaning))
        row.addWidget(self._as_table)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addLayout(row)
        column.addWidget(self._stack, 1)

    def _connect(self) -> None:
        self._selection.currentRowChanged.connect(self._follow_view)
        self._selection.selectionChanged.connect(self._follow_view)
        self.filters.changed.connect(self._start_again)
        self.order.activated.connect(lambda: self._sort(self.order.currentData(), descending=False))
        if header := self.table.horizontalHeader():
            header.sectionClicked.connect(
                lambda column: self._sort(
                    column, descending=column == self.listing.sorted_by and not self.listing.descending
                )
            )

    @property
    def view(self) -> QAbstractItemView:
        return self.table if self._as_table.isChecked() else self.gallery

    def selected(self) -> list[Molecule]:
        """The open molecule, and those selected with it."""
        rows = self._selected_rows()
        return [molecule for molecule in map(self.listing.molecule, rows) if molecule]

    def _selected_rows(self) -> list[int]:
        spans, current = self._selection.selection(), self.listing.row_of(self.current_id)
        rows = {
            row for index in range(len(spans)) for row in range(spans[index].top(), spans[index].bottom() + 1)
        }
        return sorted(rows or ([] if current is None else [current]))

    def select(self, molecule_id: int | None) -> None:
        """A molecule that the filters hide is listed all the same."""
        if molecule_id is not None and self.listing.row_of(molecule_id) is None:
            with self._rearranging():
                self.listing.include(molecule_id, after=self.current_id)
        self._point_at(molecule_id)

    def place_after_current(self, molecule_id: int) -> None:
        with self._rearranging():
            self.listing.include(molecule_id, after=self.current_id)
        self._point_at(self.current_id)

    def step(self, by: int) -> bool:
        """To the row after or before the selection. False at the list's end."""
        rows = self._selected_rows()
        molecule = self.listing.molecule((rows[-1] if by > 0 else rows[0]) + by if rows else 0)
        if molecule:
            self._point_at(molecule.id)
        return molecule is not None

    def follow_blind(self) -> None:
        """Drops the filters and the order, and offers only those that may be used now."""
        self.filters.clear()
        self.filters.list_conditions()
        self._offer_columns()
        self._order_by(STATUS_COLUMN, descending=False)

    def _offer_columns(self) -> None:
        self.order.clear()
        for index, column in enumerate(COLUMNS):
            is_hidden = column.tells_source and self._session.blind.is_on
            self.table.setColumnHidden(index, is_hidden)
            if not is_hidden:
                title = "To review first" if index == STATUS_COLUMN else column.title.replace("\n", " ")
                self.order.addItem(title, index)

    def rebuild(self, *, keep_current: bool) -> None:
        self.listing.filter = self.filters.filter
        with self._rearranging():
            self.listing.rebuild()
        is_kept = keep_current and self.listing.row_of(self.current_id) is not None
        self._point_at(self.current_id if is_kept else next(iter(self.listing.ids), None))

    def take_in(self, changed: set[int]) -> None:
        """If the open molecule has gone, the one that takes its row opens."""
        row = self.listing.row_of(self.current_id)
        with self._rearranging():
            has_moved = self.listing.take_in(changed)
        ids = self.listing.ids
        if has_moved and row is not None and self.listing.row_of(self.current_id) is None:
            self._point_at(ids[min(row, len(ids) - 1)] if ids else None)
        elif has_moved:
            self._point_at(self.current_id, scroll=False)

    def _start_again(self) -> None:
        self.rebuild(keep_current=False)
        self.view.setFocus()

    def _sort(self, column: int, *, descending: bool) -> None:
        self._order_by(column, descending=descending)
        self._start_again()

    def _order_by(self, column: int, *, descending: bool) -> None:
        self.listing.sorted_by, self.listing.descending = column, descending
        self.order.setCurrentIndex(self.order.findData(column))
        if header := self.table.horizontalHeader():
            header.setSortIndicator(column, Qt.SortOrder(int(descending)))

    def _switch_view(self) -> None:
        self._as_table.setChecked(self.view is self.gallery)
        preferences.preferences().setValue(_PREFERENCE, self.view is self.table)
        self._show_rows()
        self.view.setFocus()
        self.view.scrollTo(self._selection.currentIndex())

    @contextmanager
    def _rearranging(self) -> Iterator[None]:
        """Qt moves the current row when rows go; the open molecule must not follow it."""
        self._is_rearranging = True
        try:
            yield
        finally:
            self._is_rearranging = False
        self._show_rows()

    def _show_rows(self) -> None:
        is_filtered_out = not self.listing.ids and (
            self.listing.filter != Filter() or bool(self._session.objects)
        )
        self._stack.setCurrentWidget(self._nothing if is_filtered_out else self.view)
        self.filters.show_tally(self.listing.tally())
        if viewport := self.view.viewport():
            viewport.update()

    def _point_at(self, molecule_id: int | None, *, scroll: bool = True) -> None:
        row = self.listing.row_of(molecule_id)
        index = self.listing.index(-1 if row is None else row, 0)
        self._is_rearranging = True
        self.view.setAutoScroll(False)
        self.view.setCurrentIndex(index)  # The view's own method also moves where a Shift-click starts.
        self._selection.select(index, _SELECT)
        self.view.setAutoScroll(True)
        self._is_rearranging = False
        if scroll and (bar := self.view.horizontalScrollBar()):
            across = bar.value()
            self.view.scrollTo(index)
            bar.setValue(across)
        self._set_current(molecule_id)

    def _follow_view(self) -> None:
        """The open molecule is always a selected one: Qt also moves its cursor on a mere change of focus."""
        if self._is_rearranging or not (rows := self._selected_rows()):
            return
        wanted = self._selection.currentIndex().row(), self.listing.row_of(self.current_id), rows[0]
        if molecule := self.listing.molecule(next(row for row in wanted if row is not None and row in rows)):
            self._set_current(molecule.id)

    def _set_current(self, molecule_id: int | None) -> None:
        if molecule_id != self.current_id:
            self.current_id = molecule_id
            self.current_changed.emit()
