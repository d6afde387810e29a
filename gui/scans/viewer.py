"""One scan with its traces: raw, levelled, mask or skeleton, and a height profile along a drawn line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QButtonGroup, QCheckBox, QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from contours.contour import Contour, Point
from contours.measures import Status
from gui.image_view import ScanView, automatic_contrast, follow_theme, line_pen
from gui.scans.traces import TraceLines
from gui.theme import on_theme_change, plain_label, tooltip
from imaging.profile import height_profile
from imaging.scan import Scan
from imaging.traces import Tracing
from resources.colours import HEIGHT_MAP, SERIES, STATUS

LAYERS = ("Raw", "Levelled", "Mask", "Skeleton")
_PROFILE_COLOUR = SERIES[2]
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
        self._line: tuple[Point, Point] | None = None
        self._box = _DrawableView()
        self.image = ScanView(colour_bar=True, view=self._box)
        self.lines = {status: TraceLines(STATUS[status]) for status in Status}
        self._line_curve = pg.PlotCurveItem(pen=line_pen(_PROFILE_COLOUR, 2.5), antialias=True)
        for item in (*self.lines.values(), self._line_curve):
            self._box.addItem(item, ignoreBounds=True)
        self.profile = pg.PlotWidget(enableMenu=False)
        self.profile.setFixedHeight(150)
        self.profile.setLabel("bottom", "Distance along the line (nm)")
        self.profile.getAxis("left").enableAutoSIPrefix(False)
        self.profile_curve = self.profile.plot(pen=line_pen(_PROFILE_COLOUR, 2), connect="finite")
        self.profile.hide()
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
        row.addWidget(self.profile_button)
        row.addWidget(reset)
        group.buttonClicked.connect(self._change_layer)
        self.traces.toggled.connect(self._show_or_hide_traces)
        self.profile_button.toggled.connect(self._switch_profile)
        reset.clicked.connect(self._reset)
        return row

    def _legend(self) -> QHBoxLayout:
        row = QHBoxLayout()
        for status, text in zip(Status, ("accepted", "to review", "rejected"), strict=True):
            swatch = QLabel()
            swatch.setFixedSize(16, 8)
            swatch.setStyleSheet(f"background: {STATUS[status]}; border: 2px solid #3d1c0a")
            row.addWidget(swatch)
            row.addWidget(plain_label(text))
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

    def show_layers(self, layers: Layers | None) -> None:
        self._layers = layers
        scaled = layers is None or layers.scaled
        self.image.set_scaled(scaled)
        self._box.setBackgroundColor(HEIGHT_MAP[1] if layers is None else None)
        self.profile_button.setEnabled(scaled)
        self.profile_button.setChecked(scaled and self.profile_button.isChecked())
        self._draw_picture()

    def show_whole(self, size_nm: tuple[float, float]) -> None:
        self.image.zoom_to(np.array([(0.0, 0.0), size_nm]))

    def show_traces(self, traces: Sequence[tuple[Contour, str]]) -> None:
        """Contours with their statuses."""
        for status, lines in self.lines.items():
            lines.show_contours([contour for contour, its in traces if its == status])

    def _draw_picture(self) -> None:
        if self._layers is None:
            self.image.show_scan(None)
            is_binary = True
        else:
            picture = self._layers.picture(self.layer)
            is_binary = self.needs_tracing and self._layers.tracing is not None
            self.image.show_scan(
                picture, levels=(0, 1.3) if is_binary else automatic_contrast(picture.heights)
            )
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

    def _draw_profile(self) -> None:
        if self._line is None or self._layers is None:
            self._line_curve.setData([], [])
            self.profile_curve.setData([], [])
            self.profile.setTitle("Drag a line across the scan")
            return
        scan = self._layers.raw if self.layer == "Raw" else self._layers.levelled
        self._line_curve.setData(*np.transpose(self._line))
        self.profile_curve.setData(*height_profile(scan, *self._line), connect="finite")
        self.profile.setTitle(None)
        self.profile.setLabel("left", f"Height ({scan.height_unit or 'grey level'})")

    def _recolour(self) -> None:
        follow_theme(self.profile, self.profile.plotItem)
