"""Simulated molecules by kind, a page at a time."""

from dataclasses import dataclass, replace
from threading import Event

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QSignalBlocker, QSize, Qt
from PyQt6.QtGui import QColor, QIcon, QImage, QPainter, QPen, QPixmap
from PyQt6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from common.colours import SIMULATED
from common.errors import raise_if_cancelled
from contours.contour import Contour
from contours.measures import KINDS, Kind
from gui.jobs import LatestJob, deferred
from gui.plots.layers import ink
from gui.qt import pyqtSignal
from gui.widgets.scan_view import height_picture
from gui.widgets.theme import heading, look, on_theme_change, plain_label
from imaging.render import Microscope, render_scan
from simulation.runs import Run

_MARGIN = 1.06
_MOST_RENDERED_PIXELS = 200


@dataclass(frozen=True, kw_only=True)
class Style:
    side_px: int
    line: str
    background: str
    microscope: Microscope | None
    """None draws lines."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    run: Run
    indices: tuple[int, ...]
    images: tuple[QImage, ...]
    side_nm: float


def draw_sheet(run: Run, indices: tuple[int, ...], style: Style, cancel: Event) -> Sheet:
    contours = run.contours(indices, cancel=cancel) if indices else []
    side_nm = _MARGIN * max((float(np.ptp(contour.xy_nm, axis=0).max()) for contour in contours), default=0)
    if style.microscope is not None:
        side_nm += 2 * style.microscope.strand_width_nm
    images = []
    for index, contour in zip(indices, contours, strict=True):
        raise_if_cancelled(cancel)
        middle_nm = (contour.xy_nm.min(axis=0) + contour.xy_nm.max(axis=0)) / 2
        centred = Contour(contour.xy_nm - middle_nm + side_nm / 2)
        if style.microscope is None:
            images.append(_line_image(centred, side_nm, style))
        else:
            images.append(_afm_image(centred, side_nm, style.microscope, index).scaledToWidth(style.side_px))
    return Sheet(run=run, indices=indices, images=tuple(images), side_nm=side_nm)


def _line_image(contour: Contour, side_nm: float, style: Style) -> QImage:
    image = QImage(style.side_px, style.side_px, QImage.Format.Format_RGB32)
    image.fill(QColor(style.background))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(style.line), style.side_px / 55))
        painter.drawPath(pg.arrayToQPath(*(contour.xy_nm * style.side_px / side_nm).T))
    return image


def _afm_image(contour: Contour, side_nm: float, microscope: Microscope, seed: int) -> QImage:
    """As it would look once levelled."""
    pixel_nm = max(microscope.pixel_size_nm, side_nm / _MOST_RENDERED_PIXELS)
    level = replace(microscope, pixel_size_nm=pixel_nm, tilt_nm_per_um=0, row_offset_nm=0, bow_nm=0)
    heights = render_scan([contour], width_nm=side_nm, height_nm=side_nm, microscope=level, seed=seed).heights
    return height_picture(heights / microscope.strand_height_nm, -0.25, 1.5)


KIND_NAMES = {
    Kind.SINGLE: "Single loops",
    Kind.FLOWER: "Flowers",
    Kind.MULTI: "Multi-loops",
    Kind.UNLOOPED: "Unlooped",
}
PAGE = 36
_SIDE_PX = 84
_SETTLE_MS = 150


class Gallery(QWidget):
    chosen = pyqtSignal(object, int)
    """A Run and a molecule's index in it; None while there is no molecule."""

    def __init__(self) -> None:
        super().__init__()
        self.sheet: Sheet | None = None
        self._run: Run | None = None
        self._microscope = Microscope()
        self._page = 0
        self._asked: object = None
        self.job = LatestJob(self)
        self.job.finished.connect(self._fill)
        self._settling = deferred(self, self._draw)
        self._build_controls()
        self._build_list()
        self.job.failed.connect(self.note.setText)
        on_theme_change(self._draw)

    def _build_controls(self) -> None:
        self.kind, self.style_choice = QComboBox(), QComboBox()
        self.kind.addItem("All kinds", None)
        for kind, name in KIND_NAMES.items():
            self.kind.addItem(name, kind)
        self.kind.setMinimumContentsLength(18)
        self.kind.setAccessibleName("Kind of molecule")
        self.kind.currentIndexChanged.connect(lambda: self._turn_to(0))
        self.style_choice.addItems(["Lines", "AFM images"])
        self.style_choice.setAccessibleName("Draw molecules as")
        self.style_choice.currentIndexChanged.connect(self._draw)
        self.earlier, self.later = QToolButton(), QToolButton()
        for button, arrow, step in ((self.earlier, "LeftArrow", -1), (self.later, "RightArrow", 1)):
            button.setArrowType(Qt.ArrowType[arrow])
            button.setToolTip("Next molecules" if step > 0 else "Previous molecules")
            button.setEnabled(False)
            button.clicked.connect(lambda _checked, step=step: self._turn_to(self._page + step))
        self.note = plain_label(muted=True, wrap=True)

    def _build_list(self) -> None:
        self.list = QListWidget()
        self.list.setViewMode(QListWidget.ViewMode.IconMode)
        self.list.setMovement(QListWidget.Movement.Static)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setIconSize(QSize(_SIDE_PX, _SIDE_PX))
        self.list.setGridSize(QSize(_SIDE_PX + 8, _SIDE_PX + self.fontMetrics().height() + 10))
        self.list.setAccessibleName("Simulated molecules")
        self.list.currentRowChanged.connect(self._announce)
        row = QHBoxLayout()
        row.addWidget(heading("Molecules"))
        row.addStretch()
        for control in (self.kind, self.style_choice, self.earlier, self.later):
            row.addWidget(control)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.note)

    def show_run(self, run: Run | None, microscope: Microscope | None = None) -> None:
        """Call it again as the run grows. Molecules of any other run go at once."""
        if _identity(run) != _identity(self._run):
            self.job.cancel()
            self._page, self._asked, self.sheet = 0, None, None
            self.list.clear()
            self.note.clear()
            self._announce()
            self._settling.stop()
        self._run, self._microscope = run, microscope or Microscope()
        for row, (kind, name) in enumerate(KIND_NAMES.items(), 1):
            self.kind.setItemText(row, f"{name} ({run.measures.is_kind(kind).sum():,})" if run else name)
        if not self._settling.isActive():
            self._settling.start(_SETTLE_MS)

    def _turn_to(self, page: int) -> None:
        self._page = page
        self._draw()

    def _draw(self) -> None:
        run, kind = self._run, self.kind.currentData()
        if run is None:
            return
        members = np.flatnonzero(run.measures.is_kind(kind)) if kind else np.arange(len(run))
        self._page = max(0, min(self._page, (len(members) - 1) // PAGE))
        self.earlier.setEnabled(self._page > 0)
        self.later.setEnabled((self._page + 1) * PAGE < len(members))
        indices = tuple(members[self._page * PAGE :][:PAGE].tolist())
        style = Style(
            side_px=round(_SIDE_PX * self.devicePixelRatioF()),
            line=ink(SIMULATED).name(),
            background=look().base,
            microscope=self._microscope if self.style_choice.currentIndex() else None,
        )
        if self._asked != (indices, style):
            self._asked = (indices, style)
            self.job.start(lambda task: draw_sheet(run, indices, style, task.cancel))

    def _fill(self, sheet: Sheet) -> None:
        previous, self.sheet = self._current_index(), sheet
        with QSignalBlocker(self.list):
            self.list.clear()
            for index, image in zip(sheet.indices, sheet.images, strict=True):
                pixmap, icon = QPixmap.fromImage(image), QIcon()  # type: ignore[var-annotated]
                icon.addPixmap(pixmap)
                icon.addPixmap(pixmap, QIcon.Mode.Selected)
                self.list.addItem(
                    QListWidgetItem(icon, f"{KINDS[sheet.run.measures.kind[index]]} #{index + 1}")
                )
            self.list.setCurrentRow(sheet.indices.index(previous) if previous in sheet.indices else 0)
        scale = f"Each picture is {sheet.side_nm:,.0f} nm wide."
        self.note.setText(scale if sheet.indices else "This run has no molecule of this kind.")
        if previous not in sheet.indices:
            self._announce()

    def _current_index(self) -> int | None:
        row = self.list.currentRow()
        return self.sheet.indices[row] if self.sheet is not None and row >= 0 else None

    def _announce(self) -> None:
        index = self._current_index()
        self.chosen.emit(self.sheet.run if self.sheet and index is not None else None, index or 0)


def _identity(run: Run | None) -> object:
    return None if run is None else (run.parameters, run.seed, run.rule)
