"""One panel: title, legend, curves and statistics. Dragging across a measured distribution picks a range."""

from html import escape
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QFrame, QLabel, QSizePolicy, QVBoxLayout

from comparison.plots.plot_types import Plot
from gui.plots.layers import ink, items_of, legend_html
from gui.qt import pyqtSignal
from gui.widgets.scan_view import follow_theme
from gui.widgets.theme import heading, look, on_theme_change, plain_label

_CATEGORY_TEXT_SCALE = 0.8
"""So that the five names of kinds fit under a third of a laptop's screen."""


class _RangeBox(pg.ViewBox):
    dragged = pyqtSignal(float, float, bool)
    """The two ends, in order, and whether the button was let go."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False, enableMouse=False)

    def mouseDragEvent(self, ev: Any, axis: int | None = None) -> None:
        if ev.button() == Qt.MouseButton.LeftButton:
            ev.accept()
            ends = sorted(self.mapSceneToView(at).x() for at in (ev.buttonDownScenePos(), ev.scenePos()))
            self.dragged.emit(*ends, ev.isFinish())

    def wheelEvent(self, ev: Any, axis: int | None = None) -> None:
        ev.ignore()


class PlotView(QFrame):
    range_dragged = pyqtSignal(str, float, float, bool)
    """The plot's key, the range, and whether the drag is over."""
    double_clicked = pyqtSignal(str)

    def __init__(self, *, selectable: bool = False) -> None:
        super().__init__()
        self.plot: Plot | None = None
        self._selectable = selectable
        self.title, self.legend = heading(""), QLabel()
        self.statistics = plain_label(muted=True)
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.box = _RangeBox()
        self.box.dragged.connect(self._drag)
        self.canvas = pg.PlotWidget(viewBox=self.box, enableMenu=False)
        self.canvas.hideButtons()
        self.canvas.scene().sigMouseClicked.connect(self._click)
        self.canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._region = pg.LinearRegionItem(movable=False, brush=ink(look().accent, 0.2), pen=look().accent)
        self._lay_out()
        self._recolour()
        on_theme_change(self._recolour)

    def _lay_out(self) -> None:
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        for label in (self.title, self.legend, self.statistics):
            label.setWordWrap(True)
        for side in ("left", "bottom"):
            self.canvas.getAxis(side).enableAutoSIPrefix(False)
            self.canvas.getAxis(side).setStyle(maxTickLevel=0, tickLength=4, hideOverlappingLabels=False)
            self.canvas.getAxis(side).setTickDensity(1.6)
        self.canvas.getPlotItem().layout.setContentsMargins(2, 8, 14, 2)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 6, 4)
        layout.setSpacing(1)
        layout.addWidget(self.title)
        layout.addWidget(self.legend)
        layout.addWidget(self.canvas, 1)
        layout.addWidget(self.statistics)

    def show_plot(self, plot: Plot) -> None:
        self.plot = plot
        self.setAccessibleName(plot.title)
        self.title.setText(plot.title)
        self.legend.setText(legend_html(plot) if plot.layers else "No values")
        self.statistics.setText(plot.statistics or plot.legend_key)
        self.statistics.setVisible(bool(self.statistics.text()))
        self.box.disableAutoRange()
        self.box.clear()
        for layer in reversed(plot.layers):
            for item in items_of(layer):
                self.box.addItem(item)
        self._frame(plot)
        self.canvas.setCursor(Qt.CursorShape.SplitHCursor if self._picks else Qt.CursorShape.ArrowCursor)

    def _frame(self, plot: Plot) -> None:
        for side, text in (("bottom", plot.x_label), ("left", plot.y_label)):
            axis = self.canvas.getAxis(side)
            if axis.labelText != escape(text):
                axis.setLabel(escape(text))
                axis.resizeEvent()  # Only this centres a label anew, and a longer one would be cut off.
        bottom, font = self.canvas.getAxis("bottom"), self.font()
        bottom.setTicks([list(enumerate(plot.categories))] if plot.categories else None)
        if plot.categories:
            font.setPointSizeF(font.pointSizeF() * _CATEGORY_TEXT_SCALE)
        bottom.setTickFont(font)
        self.box.setAspectLocked(plot.equal_aspect)
        x_bounds, y_bounds = self.box.childrenBounds()
        self.box.setRange(
            xRange=plot.x_range or _padded(x_bounds), yRange=plot.y_range or _padded(y_bounds), padding=0
        )

    @property
    def _picks(self) -> bool:
        return self._selectable and self.plot is not None and self.plot.selectable

    def _drag(self, low: float, high: float, finished: bool) -> None:
        if self.plot is None or not self._picks:
            return
        if self._region.scene() is None:
            self.box.addItem(self._region, ignoreBounds=True)
        self._region.setRegion((low, high))
        self.range_dragged.emit(self.plot.key, low, high, finished)

    def _click(self, event: Any) -> None:
        if event.double() and self.plot is not None:
            self.double_clicked.emit(self.plot.key)

    def _recolour(self) -> None:
        follow_theme(self.canvas, self.canvas.getPlotItem())
        if self.plot is not None:
            self.show_plot(self.plot)


def _padded(bounds: list[float] | None) -> tuple[float, float]:
    """A little room around the data, but none below values that start at zero."""
    low, high = bounds or (0.0, 1.0)
    margin = 0.05 * (high - low) or 0.5
    return (0.0 if abs(low) < margin / 2 else low - margin), high + margin
