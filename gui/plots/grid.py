"""Several panels in rows, drawn a few at a time so that the window keeps answering."""

import time
from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QFrame, QGridLayout, QScrollArea, QWidget

from comparison.plots.plot_types import Plot
from gui.jobs import deferred
from gui.plots.view import PlotView
from gui.qt import pyqtSignal
from gui.widgets.theme import look

_PANEL_SIZE = (280, 244)
_VEIL_DELAY_MS = 150
_TURN_S = 0.005


class _Veil(QWidget):
    def paintEvent(self, event: QPaintEvent | None) -> None:
        colour = QColor(look().window)
        colour.setAlphaF(0.7)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour)


class PlotGrid(QScrollArea):
    range_dragged = pyqtSignal(str, float, float, bool)
    double_clicked = pyqtSignal(str)
    drawn = pyqtSignal()

    def __init__(self, *, selectable: bool = False, one_row: bool = False) -> None:
        super().__init__()
        self.plots: tuple[Plot, ...] = ()
        self.outdated = False
        self._selectable, self._one_row = selectable, one_row
        self._views: list[PlotView] = []
        self._arrangement = (0, 0, 0)
        self._content = QWidget()
        self._grid = QGridLayout(self._content)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(6)
        self.setWidget(self._content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._veil = _Veil(self)  # type: ignore[arg-type]
        self._veil.hide()
        self._veiling, self._drawing = deferred(self, self._veil.show), deferred(self, self._draw_next)
        self._next = 0

    @property
    def views(self) -> list[PlotView]:
        return self._views[: len(self.plots)]

    def show_plots(self, plots: Sequence[Plot]) -> None:
        self.plots, self.outdated, self._next = tuple(plots), False, 0
        self._veiling.stop()
        self._arrange()
        self._drawing.start(0)

    def mark_outdated(self) -> None:
        """Fades the panels until new ones come. The short delay spares a moving slider from flicker."""
        if not self.outdated:
            self.outdated = True
            self._veiling.start(_VEIL_DELAY_MS)

    def _draw_next(self) -> None:
        deadline_s = time.monotonic() + _TURN_S
        while self._next < len(self.plots):
            if time.monotonic() > deadline_s:
                self._drawing.start(1)
                return
            if self._next == len(self._views):
                self._add_view()
            else:
                self._views[self._next].show_plot(self.plots[self._next])
                self._next += 1
        if not self.outdated:
            self._veil.hide()
        self.drawn.emit()

    def _add_view(self) -> None:
        view = PlotView(selectable=self._selectable)
        view.range_dragged.connect(self.range_dragged)
        view.double_clicked.connect(self.double_clicked)
        self._views.append(view)
        self._arrange()

    def _arrange(self) -> None:
        fitting = len(self.plots) if self._one_row else self.width() // (_PANEL_SIZE[0] + 10)
        columns = max(1, min(len(self.plots), fitting))
        if self._arrangement == (len(self.views), len(self.plots), columns):
            return
        self._arrangement = (len(self.views), len(self.plots), columns)
        rows, height = -(-len(self.plots) // columns), 150 if self._one_row else _PANEL_SIZE[1]
        for index, view in enumerate(self._views):
            self._grid.removeWidget(view)
            if index < len(self.plots):
                view.setMinimumSize(120, height)
                self._grid.addWidget(view, *divmod(index, columns))
            view.setVisible(index < len(self.plots))
        for column in range(max(columns, self._grid.columnCount())):
            self._grid.setColumnStretch(column, int(column < columns))
        # Panels still to come have their room already, or each would move and repaint all the others.
        for row in range(max(rows, self._grid.rowCount())):
            self._grid.setRowStretch(row, int(row < rows))
            self._grid.setRowMinimumHeight(row, height * (row < rows))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._veil.setGeometry(self.rect())
        self._arrange()
