"""One scan with its traces: raw, levelled, mask or skeleton, and a height profile along a drawn line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QButtonGroup, QCheckBox, QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from common.colours import FORMS, HEIGHT_MAP, SERIES, STATUS
from common.errors import InputError
from contours.contour import Contour, Floats, Point
from gui.qt import pyqtSignal
from gui.widgets.dialogs import ask_save_file
from gui.widgets.message_boxes import show_refusal
from gui.widgets.scan_view import ScanView, automatic_contrast, follow_theme, line_pen
from gui.widgets.theme import on_theme_change, plain_label, tooltip
from imaging.height_profile import height_profile, write_profile
from imaging.scan import Scan
from imaging.tracing.trace_results import Tracing
from project.states import State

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
        paths = [contour.path_nm for contour in contours]
        self._contours, self.xy_nm = contours, np.concatenate(paths or [np.empty((0, 2))])
        self._is_last = np.zeros(len(self.xy_nm), bool)
        self._bounds = QRectF()
        if paths:
            self._is_last[np.cumsum([len(path) for path in paths]) - 1] = True
            sampled = contours[:: 1 + len(contours) // 20]
            self._spacing_nm = float(np.median([line.length_nm / len(line.xy_nm) for line in sampled])) or 1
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


LAYERS = ("Raw", "Levelled", "Mask", "Skeleton")
_MOST_STRAND_HEIGHTS = 4
"""At a contrast that suited a scan's toroids, its strands would be black."""
_PROFILE_COLOUR = SERIES[3]
_LIT = "QToolButton:checked { background: #0b69b3; color: white; border: none; border-radius: 3px }"


@dataclass(frozen=True, eq=False)
class Layers:
    """The pictures of one scan. `tracing` is there only if a mask, skeleton or preview was asked for."""

    raw: Scan
    levelled: Scan
    tracing: Tracing | None = None
    scaled: bool = True

    def picture(self, layer: str) -> Scan:
        if layer == "Raw":
            return self.raw
        if layer == "Levelled" or self.tracing is None:
            return self.levelled
        pixels = self.tracing.mask if layer == "Mask" else self.tracing.skeleton
        return replace(
            self.raw,
            heights=pixels.astype(np.float32),
            pixel_width_nm=self.raw.width_nm / pixels.shape[1],
            pixel_height_nm=self.raw.height_nm / pixels.shape[0],
        )


class _DrawableView(pg.ViewBox):
    """Drags pan, or draw a line while `drawing`."""

    drawn = pyqtSignal(object, object)
    clicked = pyqtSignal(object)
    drawing = False

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if not self.drawing or event.button() != Qt.MouseButton.LeftButton:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self.drawn.emit(self._point(event.buttonDownScenePos()), self._point(event.scenePos()))

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and event.double():
            self.clicked.emit(self._point(event.scenePos()))

    def _point(self, scene_position: Any) -> Point:
        point = self.mapSceneToView(scene_position)
        return point.x(), point.y()


def _tool(text: str, hint: str, *, checkable: bool = False) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tooltip(hint))
    button.setCheckable(checkable)
    button.setStyleSheet(_LIT)
    return button


class ScanViewer(QWidget):
    layer_changed = pyqtSignal()
    double_clicked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._layers: Layers | None = None
        self._strand_height: float | None = None
        self._line: tuple[Point, Point] | None = None
        self._box = _DrawableView()
        self.image = ScanView(colour_bar=True, view=self._box)
        self.lines = {name: TraceLines(colour) for name, colour in (FORMS | STATUS).items()}
        self._line_curve = pg.PlotCurveItem(pen=line_pen(_PROFILE_COLOUR, 2.5), antialias=True)
        for item in (*self.lines.values(), self._line_curve):
            self._box.addItem(item, ignoreBounds=True)
        self.profile = pg.PlotWidget(enableMenu=False)
        self.profile.setFixedHeight(150)
        self.profile.setLabel("bottom", "Distance along the line (nm)")
        self.profile.getAxis("left").enableAutoSIPrefix(False)
        self.profile_curve = self.profile.plot(pen=line_pen(_PROFILE_COLOUR, 2), connect="finite")
        self.profile.hide()
        self.save_profile_button = _tool(
            "Save profile…", "The distances and heights that are plotted, as CSV"
        )
        self.save_profile_button.hide()
        self.caption = plain_label(muted=True)
        self.caption.setMinimumWidth(1)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self._toolbar())
        layout.addWidget(self.image, 1)
        layout.addWidget(self.profile)
        layout.addLayout(self._legend())
        self._box.drawn.connect(self._draw_line)
        self._box.clicked.connect(self.double_clicked)
        self._recolour()
        on_theme_change(self._recolour)

    def _toolbar(self) -> QHBoxLayout:
        hints = ("As recorded", "As traced", "What is taken for DNA", "How the strands connect")
        self.layer_buttons = {
            name: _tool(name, hint, checkable=True) for name, hint in zip(LAYERS, hints, strict=True)
        }
        self.layer_buttons["Levelled"].setChecked(True)
        self.traces = QCheckBox("Traces")
        self.traces.setChecked(True)
        self.profile_button = _tool("Height profile", "Drag a line across the scan", checkable=True)
        reset = _tool(
            "Reset view", "The whole scan, at automatic contrast. Drag the colour bar to change it."
        )
        group, row = QButtonGroup(self), QHBoxLayout()
        for button in self.layer_buttons.values():
            group.addButton(button)
            row.addWidget(button)
        row.addSpacing(10)
        row.addWidget(self.traces)
        row.addStretch()
        row.addWidget(self.save_profile_button)
        row.addWidget(self.profile_button)
        row.addWidget(reset)
        group.buttonClicked.connect(self._change_layer)
        self.traces.toggled.connect(self._show_or_hide_traces)
        self.profile_button.toggled.connect(self._switch_profile)
        self.save_profile_button.clicked.connect(self._save_profile)
        reset.clicked.connect(self._reset)
        return row

    def _legend(self) -> QHBoxLayout:
        row = QHBoxLayout()
        self._keys: dict[str, tuple[QLabel, QLabel]] = {}
        names = {state.value: state.label for state in State} | {form: form for form in FORMS}
        for name, text in names.items():
            swatch, label = self._keys[name] = QLabel(), plain_label(text)
            swatch.setFixedSize(16, 8)
            swatch.setStyleSheet(f"background: {(FORMS | STATUS)[name]}; border: 2px solid #3d1c0a")
            row.addWidget(swatch)
            row.addWidget(label)
        row.addSpacing(10)
        self.caption.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        row.addWidget(self.caption, 1)
        return row

    @property
    def layer(self) -> str:
        return next(name for name, button in self.layer_buttons.items() if button.isChecked())

    @property
    def needs_tracing(self) -> bool:
        return self.layer in ("Mask", "Skeleton")

    @property
    def line_nm(self) -> tuple[Point, Point] | None:
        """That of the height profile."""
        return self._line

    @property
    def zoom_nm(self) -> tuple[float, float, float, float] | None:
        """Left, top, right and bottom of the view; None if it holds the whole scan."""
        if self._layers is None:
            return None
        view, scan = self._box.viewRect(), self._layers.raw
        return None if view.contains(QRectF(0, 0, scan.width_nm, scan.height_nm)) else view.getCoords()

    def show_layers(self, layers: Layers | None, strand_height: float | None = None) -> None:
        self._layers, self._strand_height = layers, strand_height
        scaled = layers is None or layers.scaled
        self.image.set_scaled(scaled)
        self._box.setBackgroundColor(HEIGHT_MAP[1] if layers is None else None)
        self.profile_button.setEnabled(scaled)
        self.profile_button.setChecked(scaled and self.profile_button.isChecked())
        self._draw_picture()

    def show_whole(self, size_nm: tuple[float, float]) -> None:
        self.image.zoom_to(np.array([(0.0, 0.0), size_nm]))

    def show_traces(self, traces: Sequence[tuple[Contour, str]]) -> None:
        """Contours with their states, and outlines with their forms. The key names those that are there."""
        for name, lines in self.lines.items():
            contours = [contour for contour, its in traces if its == name]
            lines.show_contours(contours)
            for part in self._keys[name]:
                part.setVisible(bool(contours))

    def _draw_picture(self) -> None:
        if self._layers is None:
            self.image.show_scan(None)
            is_binary = True
        else:
            picture = self._layers.picture(self.layer)
            is_binary = self.needs_tracing and self._layers.tracing is not None
            low, high = automatic_contrast(picture.heights)
            if self._strand_height and self.layer != "Raw":
                high = min(high, low + _MOST_STRAND_HEIGHTS * self._strand_height)
            self.image.show_scan(picture, levels=(0, 1.3) if is_binary else (low, high))
        if self.image.colour_bar is not None:
            self.image.colour_bar.setOpacity(not is_binary)
        self._draw_profile()

    def _change_layer(self) -> None:
        self._draw_picture()
        self.layer_changed.emit()

    def _reset(self) -> None:
        self._draw_picture()
        if self._layers is not None:
            self.show_whole((self._layers.raw.width_nm, self._layers.raw.height_nm))

    def _show_or_hide_traces(self, shown: bool) -> None:
        for lines in self.lines.values():
            lines.setVisible(shown)

    def _switch_profile(self, on: bool) -> None:
        self._box.drawing = on
        self._line = None
        self.image.setCursor(Qt.CursorShape.CrossCursor if on else Qt.CursorShape.ArrowCursor)
        self.profile.setVisible(on)
        self._draw_profile()

    def _draw_line(self, from_nm: Point, to_nm: Point) -> None:
        self._line = from_nm, to_nm
        self._draw_profile()

    @property
    def _profiled(self) -> Scan | None:
        if self._layers is None:
            return None
        return self._layers.raw if self.layer == "Raw" else self._layers.levelled

    def _save_profile(self) -> None:
        scan, line, name = (
            self._profiled,
            self._line,
            "profile_raw.csv" if self.layer == "Raw" else "profile.csv",
        )
        if scan and line and (path := ask_save_file(self, "Save height profile", name, "CSV (*.csv)")):
            try:
                write_profile(scan, line, path)
            except InputError as error:
                show_refusal(self, error.without_flags)

    def _draw_profile(self) -> None:
        scan = self._profiled
        self.save_profile_button.setVisible(self._line is not None and scan is not None)
        if self._line is None or scan is None:
            self._line_curve.setData([], [])
            self.profile_curve.setData([], [])
            self.profile.setTitle("Drag a line across the scan")
            return
        self._line_curve.setData(*np.transpose(self._line))
        self.profile_curve.setData(*height_profile(scan, *self._line), connect="finite")
        self.profile.setTitle(None)
        self.profile.setLabel("left", f"Height ({scan.height_unit or 'grey level'})")

    def _recolour(self) -> None:
        follow_theme(self.profile, self.profile.plotItem)
