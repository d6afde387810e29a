"""A plot's layers as pyqtgraph items, and its legend as text."""

from html import escape

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QGraphicsItem, QGraphicsPathItem

from comparison.plots.plot_types import Bars, Layer, Line, Paths, Plot, Points, Rug
from gui.widgets.scan_view import line_pen
from gui.widgets.theme import is_dark, look

_STYLES = {"solid": Qt.PenStyle.SolidLine, "dashed": Qt.PenStyle.DashLine, "dotted": Qt.PenStyle.DotLine}
_LINE_SYMBOLS = {"solid": "━━", "dashed": "╸╸╸", "dotted": "····"}
_LIGHTER_ON_DARK = 0.13
_LONGEST_UNBROKEN = 42
_MOST_SMOOTH_POINTS = 5000
_RUG_HEIGHT, _LONE_RUG_HEIGHT = 0.045, 0.25


def ink(colour: str, opacity: float = 1.0) -> QColor:
    """Colours chosen for paper are lightened where the background is dark."""
    shown = QColor(colour)
    if is_dark() and shown.lightnessF() < 0.5:
        shown = QColor.fromHslF(
            shown.hslHueF(), shown.hslSaturationF(), shown.lightnessF() + _LIGHTER_ON_DARK
        )
    shown.setAlphaF(opacity)
    return shown


def items_of(layer: Layer) -> list[QGraphicsItem]:
    if isinstance(layer, Line):
        return _line(layer)
    if isinstance(layer, Rug):
        places = np.unique(layer.x).tolist()
        if layer.label:  # Too few values for a curve: the ticks stand in for it.
            return [pg.VTickGroup(places, (0, _LONE_RUG_HEIGHT), line_pen(ink(layer.colour), 2))]
        return [pg.VTickGroup(places, (0, _RUG_HEIGHT), pg.mkPen(ink(layer.colour, 0.7)))]
    if isinstance(layer, Bars):
        return _bars(layer)
    if isinstance(layer, Points):
        return _points(layer)
    assert isinstance(layer, Paths), f"no way to draw {type(layer).__name__}"
    return _paths(layer)


def _line(line: Line) -> list[QGraphicsItem]:
    pen = line_pen(ink(line.colour), 1 if line.thin else 2, _STYLES[line.style])
    curve = pg.PlotCurveItem(line.x, line.y, pen=pen, antialias=True, connect="finite")
    if line.low is None or line.high is None:
        return [curve]
    known = np.isfinite(line.low) & np.isfinite(line.high)
    x, low, high = line.x[known], line.low[known], line.high[known]
    band = QGraphicsPathItem(pg.arrayToQPath(np.r_[x, x[::-1]], np.r_[low, high[::-1]]))
    band.setPen(pg.mkPen(None))
    band.setBrush(ink(line.colour, 0.2))
    return [band, curve]


def _bars(bars: Bars) -> list[QGraphicsItem]:
    fill = ink(bars.colour, 0.0 if bars.hollow else 0.8)
    body = pg.BarGraphItem(
        x=bars.x, height=bars.y, width=bars.width, brush=fill, pen=pg.mkPen(ink(bars.colour))
    )
    errors = pg.ErrorBarItem(
        x=bars.x,
        y=bars.y,
        top=bars.high - bars.y,
        bottom=bars.y - bars.low,
        beam=bars.width / 4,
        pen=line_pen(look().text),
    )
    return [body, errors]


def _points(points: Points) -> list[QGraphicsItem]:
    if points.low is None or points.high is None:
        return [pg.ScatterPlotItem(points.x, points.y, size=6, pen=None, brush=ink(points.colour, 0.4))]
    above, below, colour = points.high - points.y, points.y - points.low, ink(points.colour)
    errors = pg.ErrorBarItem(x=points.x, y=points.y, top=above, bottom=below, pen=line_pen(colour))
    return [errors, pg.ScatterPlotItem(points.x, points.y, size=9, pen=None, brush=colour)]


def _paths(layer: Paths) -> list[QGraphicsItem]:
    if not layer.paths:
        return []
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([part for path in layer.paths for part in (path, gap)]).T
    return [
        pg.PlotCurveItem(
            x,
            y,
            pen=pg.mkPen(ink(layer.colour, 0.55)),
            connect="finite",
            antialias=len(x) < _MOST_SMOOTH_POINTS,
        )
    ]


def legend_html(plot: Plot) -> str:
    entries = [
        f'<span style="color:{ink(layer.colour).name()}">{_symbol(layer)}</span>&nbsp;'
        + escape(layer.label).replace(" ", "&nbsp;" if len(layer.label) <= _LONGEST_UNBROKEN else " ")
        for layer in plot.layers
        if layer.label
    ]
    return " &nbsp; ".join(entries)


def _symbol(layer: Layer) -> str:
    if isinstance(layer, Rug):
        return "┃"
    if isinstance(layer, Points):
        return "●"
    if isinstance(layer, Bars):
        return "□" if layer.hollow else "■"
    return _LINE_SYMBOLS[layer.style if isinstance(layer, Line) else "solid"]
