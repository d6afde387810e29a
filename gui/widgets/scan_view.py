"""A scan on screen: nm axes, y downward, a scale bar, and optionally a colour bar that sets the contrast."""

from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QGuiApplication, QImage, QPainter, QPen

from common.colours import HEIGHT_MAP
from common.units import scale_bar_nm
from gui.widgets.theme import look, on_theme_change
from imaging.scan import Scan


def height_colours() -> pg.ColorMap:
    return pg.ColorMap(None, list(HEIGHT_MAP))


@cache
def _height_table() -> NDArray[np.uint8]:
    return height_colours().getLookupTable(nPts=256, alpha=False)


def height_picture(heights: NDArray[Any], low: float, high: float) -> QImage:
    """Heights (rows, cols) in the scans' colours. Safe in a worker."""
    shades = np.clip(np.nan_to_num((heights - low) / (high - low)) * 255, 0, 255).astype(np.uint8)
    rows, cols = shades.shape
    return QImage(_height_table()[shades].tobytes(), cols, rows, 3 * cols, QImage.Format.Format_RGB888).copy()


def automatic_contrast(heights: NDArray[Any]) -> tuple[float, float]:
    """Limits that show DNA, and ignore the tallest debris."""
    stride = max(1, max(heights.shape) // 256)
    sample = heights[::stride, ::stride]
    finite = sample[np.isfinite(sample)].astype(float)
    if not finite.size:
        return 0.0, 1.0
    low, high = np.percentile(finite, (1, 99.7))
    return float(low), float(high if high > low else low + 1)


def line_pen(colour: QColor | str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """pyqtgraph counts widths in the screen's own pixels, which makes hairlines at high DPI."""
    screen = QGuiApplication.primaryScreen()
    return pg.mkPen(colour, width=width * (screen.devicePixelRatio() if screen else 1), style=style)


def follow_theme(view: pg.GraphicsView, *plots: pg.PlotItem) -> None:
    """Gives a view and its plots' axes the current colours. Call it again `on_theme_change`."""
    view.setBackground(look().base)
    for plot in plots:
        for side in ("left", "bottom", "right", "top"):
            plot.getAxis(side).setPen(look().muted)
            plot.getAxis(side).setTextPen(look().text)


class _ScaleBar(pg.GraphicsWidget):
    """Drawn in the view's own pixels, at a round length that suits the zoom."""

    def __init__(self, view: pg.ViewBox) -> None:
        super().__init__(view)
        self._view = view
        self.setZValue(1e6)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        view.sigResized.connect(self._place)
        view.sigRangeChanged.connect(self._place)

    def _place(self, *_: object) -> None:
        self.setGeometry(QRectF(8, self._view.height() - 40, 150, 32))
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        nm_per_pixel = self._view.viewRect().width() / max(1, self._view.width())
        if not nm_per_pixel > 0:
            return
        length_nm = scale_bar_nm(130 * nm_per_pixel)
        width = length_nm / nm_per_pixel
        painter.fillRect(QRectF(0, 0, width + 16, 32), QColor(0, 0, 0, 150))
        painter.fillRect(QRectF(8, 23, width, 4), QColor("white"))
        painter.setPen(QColor("white"))
        painter.drawText(QRectF(0, 2, width + 16, 20), Qt.AlignmentFlag.AlignCenter, f"{length_nm:g} nm")


class ScanView(pg.GraphicsLayoutWidget):
    """Add items in nm to `view`. Pass a ViewBox subclass to handle the mouse yourself."""

    def __init__(self, *, colour_bar: bool = False, view: pg.ViewBox | None = None) -> None:
        super().__init__()
        self.plot = self.addPlot(viewBox=view, enableMenu=False)
        self.view: pg.ViewBox = self.plot.getViewBox()
        self.view.setAspectLocked(True)
        self.view.invertY(True)
        self.view.setMenuEnabled(False)
        self.view.disableAutoRange()
        self.plot.hideButtons()
        self.image = pg.ImageItem(axisOrder="row-major", autoDownsample=True)
        self.image.setColorMap(height_colours())
        self.image.setZValue(-100)
        self.view.addItem(self.image)
        self._scale_bar = _ScaleBar(self.view)
        self.colour_bar: pg.ColorBarItem | None = None
        if colour_bar:
            self.colour_bar = pg.ColorBarItem(
                colorMap=height_colours(), width=14, colorMapMenu=False, label="Height"
            )
            self.colour_bar.setImageItem(self.image, insert_in=self.plot)
        self.set_scaled(True)
        self._recolour()
        on_theme_change(self._recolour)

    def set_scaled(self, scaled: bool) -> None:
        """A scan with no scale is shown in pixels, and must not seem to have one."""
        self._scale_bar.setVisible(scaled)
        for side, name in (("bottom", "x"), ("left", "y")):
            self.plot.getAxis(side).enableAutoSIPrefix(False)
            self.plot.setLabel(side, f"{name} ({'nm' if scaled else 'pixels'})")

    def show_scan(self, scan: Scan | None, *, levels: tuple[float, float] | None = None) -> None:
        """Replaces the image and leaves the zoom as it is. None clears it."""
        if scan is None:
            self.image.clear()
            return
        low, high = levels or automatic_contrast(scan.heights)
        self.image.setImage(scan.heights, levels=(low, high))
        self.image.setRect(QRectF(0, 0, scan.width_nm, scan.height_nm))
        if self.colour_bar is not None:
            self.colour_bar.rounding = (high - low) / 200
            self.colour_bar.setLevels((low, high))
            self.colour_bar.getAxis("left").setLabel(f"Height ({scan.height_unit or 'grey level'})")

    def zoom_to(self, xy_nm: NDArray[np.float64]) -> None:
        """Shows all of these points (k, 2)."""
        low, high = xy_nm.min(axis=0), xy_nm.max(axis=0)
        self.view.setRange(QRectF(QPointF(*low), QPointF(*high)), padding=0.01)

    def _recolour(self) -> None:
        follow_theme(self, self.plot, *([self.colour_bar] if self.colour_bar is not None else []))
