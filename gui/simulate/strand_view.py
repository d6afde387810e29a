"""A strand coloured by where the next agent is likely to bind, with the agents already bound."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from contours.contour import Floats
from gui.image_view import scale_bar_nm
from gui.theme import look
from simulation.steps import Step

_AGENT, _LATEST_AGENT = "#ffffff", "#d55e00"
_KEY_WIDTH = 104
_MARGIN = 16
_STRAND_PX = 5.0


class StrandView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.step: Step | None = None
        self._colours = pg.colormap.get("viridis")
        self.setMinimumSize(240, 150)

    def show_step(self, step: Step | None) -> None:
        self.step = step
        self.update()

    @property
    def pixels_per_nm(self) -> float:
        assert self.step is not None
        room = np.array([self.width() - _KEY_WIDTH, self.height() - _MARGIN]) - 2 * _MARGIN
        return float((room / np.maximum(np.ptp(self.step.contour.xy_nm, axis=0), 1)).min())

    def to_pixels(self, xy_nm: Floats) -> Floats:
        assert self.step is not None
        all_nm = self.step.contour.xy_nm
        middle_nm = (all_nm.min(axis=0) + all_nm.max(axis=0)) / 2
        middle_px = np.array([self.width() - _KEY_WIDTH, self.height() - _MARGIN]) / 2
        return (xy_nm - middle_nm) * self.pixels_per_nm + middle_px

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(look().base))
            if self.step is not None:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self._paint_strand(painter, self.step)
                self._paint_key(painter, float(self.step.probabilities.max()))
                self._paint_scale(painter)

    def _paint_strand(self, painter: QPainter, step: Step) -> None:
        vertices = self.to_pixels(step.contour.xy_nm)
        middles = (vertices[:-1] + vertices[1:]) / 2
        middles[[0, -1]] = vertices[[0, -1]]
        width = _STRAND_PX if len(vertices) < 200 else _STRAND_PX / 2
        shades = self._colours.map(step.probabilities / (step.probabilities.max() or 1), mode="qcolor")
        for edge in (True, False):
            for site, shade in enumerate(shades):
                pen = QPen(QColor(look().muted) if edge else shade, width + 1.5 * edge)
                pen.setCapStyle(Qt.PenCapStyle.RoundCap)
                painter.setPen(pen)
                painter.drawPolyline(
                    *(QPointF(*at) for at in (middles[site], vertices[site + 1], middles[site + 1]))
                )
        for order, place in enumerate(self.to_pixels(step.bound_nm), 1):
            _paint_agent(painter, QPointF(*place), latest=order == len(step.bound_sites))

    def _paint_key(self, painter: QPainter, highest: float) -> None:
        left, line = self.width() - _KEY_WIDTH + 4, self.fontMetrics().height()
        bar = QRectF(left, 2 * line + 14, 12, max(20, self.height() - 5 * line - 24))
        painter.fillRect(bar, self._colours.getGradient(bar.bottomLeft(), bar.topLeft()))
        painter.setPen(QColor(look().text))
        painter.drawText(QRectF(left, 6, _KEY_WIDTH, 2 * line), "Chance that the\nnext binds here")
        painter.drawText(
            QPointF(left + 17, bar.top() + 0.7 * line), f"{100 * highest:.2g}%" if highest < 0.995 else "100%"
        )
        painter.drawText(QPointF(left + 17, bar.bottom()), "0")
        for row, name in enumerate(("bound", "bound last")):
            y = bar.bottom() + (row + 1.2) * line
            _paint_agent(painter, QPointF(left + 6, y), latest=bool(row))
            painter.setPen(QColor(look().text))
            painter.drawText(QPointF(left + 17, y + 0.3 * line), name)

    def _paint_scale(self, painter: QPainter) -> None:
        length_nm = scale_bar_nm(70 / self.pixels_per_nm)
        bar = QRectF(10, self.height() - 12, length_nm * self.pixels_per_nm, 3)
        painter.fillRect(bar, QColor(look().text))
        painter.drawText(bar.bottomRight() + QPointF(6, 3), f"{length_nm:g} nm")


def _paint_agent(painter: QPainter, centre: QPointF, *, latest: bool) -> None:
    painter.setPen(QPen(QColor("black"), 1))
    painter.setBrush(QColor(_LATEST_AGENT if latest else _AGENT))
    radius = 5 if latest else 3.5
    painter.drawEllipse(centre, radius, radius)
