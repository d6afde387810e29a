"""A scan's traces as one item, which stays quick with thousands of them."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter

from contours.contour import Contour, Floats
from gui.image_view import line_pen

_STEP_PX = 3
_MOST_THICK_SEGMENTS = 4000
_THICK_PX = 1.8


class TraceLines(pg.GraphicsObject):
    """Qt takes seconds to stroke long thick lines, so only what shows is drawn, and thinly if it is much."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self._colour = colour
        self._contours: Sequence[Contour] = ()
        self.xy_nm: Floats = np.empty((0, 2))
        self._is_last = np.empty(0, bool)
        self._spacing_nm = 1.0
        self._bounds = QRectF()

    def show_contours(self, contours: Sequence[Contour]) -> None:
        if list(map(id, contours)) == list(map(id, self._contours)):
            return
        self.prepareGeometryChange()
        paths = [one.path_nm for one in contours]
        self._contours, self.xy_nm = contours, np.concatenate(paths or [np.empty((0, 2))])
        self._is_last = np.zeros(len(self.xy_nm), bool)
        self._bounds = QRectF()
        if paths:
            self._is_last[np.cumsum([len(path) for path in paths]) - 1] = True
            sampled = contours[:: 1 + len(contours) // 20]
            self._spacing_nm = float(np.median([one.length_nm / len(one.xy_nm) for one in sampled])) or 1
            low, high = self.xy_nm.min() - 100, self.xy_nm.max() + 100
            self._bounds = QRectF(low, low, high - low, high - low)
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def segments_in(self, box_nm: QRectF, step_nm: float) -> Floats:
        """Pieces (k, 2, 2) about `step_nm` long, of those that reach into a box."""
        kept = self._is_last | np.roll(self._is_last, 1)
        kept[:: max(1, int(step_nm / self._spacing_nm))] = True
        rows = np.flatnonzero(kept)
        points, joined = self.xy_nm[rows], ~self._is_last[rows[:-1]]
        left, top, right, bottom = box_nm.getCoords()
        x, y = points.T
        for outside in (x < left, x > right, y < top, y > bottom):
            joined &= ~(outside[:-1] & outside[1:])
        return points[np.flatnonzero(joined)[:, None] + (0, 1)]

    def paint(self, painter: QPainter, *_: object) -> None:
        if not len(self.xy_nm) or (box_nm := self.viewRect()) is None:
            return
        segments = self.segments_in(box_nm, _STEP_PX * self.pixelWidth())
        is_few = len(segments) <= _MOST_THICK_SEGMENTS
        pen = line_pen(self._colour, _THICK_PX if is_few else 0)
        pen.setCapStyle(Qt.PenCapStyle.SquareCap)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen)
        lines = pg.Qt.internals.PrimitiveArray(QLineF, 4)
        lines.resize(len(segments))
        lines.ndarray()[:] = segments.reshape(-1, 4)
        painter.drawLines(*lines.drawargs())
