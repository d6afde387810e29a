"""One simulated molecule, binding by binding, with each site's probability coloured along the strand."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, QSignalBlocker, Qt, QTimer
from PyQt6.QtGui import QColor, QHideEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QHBoxLayout, QPushButton, QSlider, QVBoxLayout, QWidget

from common.units import scale_bar_nm
from contours.contour import Floats
from contours.measures import KINDS, Kind
from gui.jobs import LatestJob
from gui.widgets.theme import heading, look, plain_label
from simulation.binding_history import Step, history
from simulation.runs import Run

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


_OUTCOMES = {
    Kind.UNLOOPED: "It ends unlooped",
    Kind.SINGLE: "It ends as a single loop",
    Kind.FLOWER: "It ends as a flower",
    Kind.MULTI: "It ends as a multi-loop",
}
_FILM_MS = 6000
_FRAME_MS = (40, 400)


class Scrubber(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.steps: list[Step] = []
        self.title, self.measures = heading("Binding steps"), plain_label(muted=True, wrap=True)
        self.counter = plain_label()
        self.strand = StrandView()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Agents bound")
        self.slider.setPageStep(3)
        self.slider.valueChanged.connect(self._show_step)
        self.play = QPushButton("Play")
        self.play.setCheckable(True)
        self.play.toggled.connect(self._run_film)
        self._film = QTimer(self)
        self._film.timeout.connect(self._next_frame)
        self.job = LatestJob(self)
        self.job.finished.connect(self._load)
        self.job.failed.connect(self.measures.setText)
        self._lay_out()
        self._load([])

    def _lay_out(self) -> None:
        self.counter.setMinimumWidth(self.fontMetrics().horizontalAdvance("00 of 00 bound"))
        self.title.setMinimumHeight(self.play.sizeHint().height())
        row = QHBoxLayout()
        row.addWidget(self.play)
        row.addWidget(self.slider, 1)
        row.addWidget(self.counter)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.title)
        layout.addWidget(self.strand, 1)
        layout.addLayout(row)
        layout.addWidget(self.measures)

    def show_molecule(self, run: Run | None, index: int) -> None:
        self.job.cancel()
        self._load([])
        self.title.setText("Binding steps" if run is None else f"Binding steps of molecule {index + 1}")
        self.measures.setText("" if run is None else _outcome(run, index))
        if run is not None:
            self.job.start(
                lambda task: history(run.parameters, seed=run.seed, index=index, cancel=task.cancel)  # type: ignore[arg-type]
            )

    def _load(self, steps: list[Step]) -> None:
        self.steps = steps
        self.play.setChecked(False)
        for control in (self.play, self.slider):
            control.setEnabled(len(steps) > 1)
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, max(0, len(steps) - 1))
            self.slider.setValue(self.slider.maximum())
        self._show_step()

    def _show_step(self) -> None:
        bound = self.slider.value()
        self.strand.show_step(self.steps[bound] if self.steps else None)
        agents = len(self.steps) - 1
        self.counter.setText(
            f"{bound} of {agents} bound" if agents > 0 else "No agents" if self.steps else ""
        )

    def _run_film(self, playing: bool) -> None:
        self.play.setText("Pause" if playing else "Play")
        self._film.stop()
        if playing:
            if self.slider.value() == self.slider.maximum():
                self.slider.setValue(0)
            self._film.start(min(max(_FILM_MS // len(self.steps), _FRAME_MS[0]), _FRAME_MS[1]))

    def _next_frame(self) -> None:
        self.slider.setValue(self.slider.value() + 1)
        self.play.setChecked(self.slider.value() < self.slider.maximum())

    def hideEvent(self, event: QHideEvent | None) -> None:
        self.play.setChecked(False)


def _outcome(run: Run, index: int) -> str:
    table = run.measures
    lengths_nm = {"start site": table.start_site_nm[index], "circumference": table.circumference_nm[index]}
    known = [f"{name} {value:.0f} nm" for name, value in lengths_nm.items() if value >= 0]
    return ", ".join([_OUTCOMES[KINDS[table.kind[index]]], *known]) + "."
