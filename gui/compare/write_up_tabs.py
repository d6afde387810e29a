"""The parts of a study that are only read: its figure and sentences, and one condition's ranking."""

from html import escape

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QImage, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QFrame, QLabel, QScrollArea, QSplitter, QStackedWidget, QWidget

from comparison.analyses.study.write_up import Study
from comparison.report.write_up import WriteUp
from gui.compare.findings import Findings, paragraph, part_html, title, warnings_html
from gui.jobs import LatestJob
from gui.plots.grid import PlotGrid
from gui.state import preferences

_FIGURE_DPI = 200
_LEAST_LEGIBLE_PX = 700
"""Narrower than this, the type of a two-column figure cannot be read: better to scroll."""


class _Figure(QScrollArea):
    """On white in either theme, as it will be printed."""

    def __init__(self) -> None:
        super().__init__()
        self.image, self._label = QImage(), QLabel()
        self._label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._label.setStyleSheet("background: white")
        self.setAccessibleName("The study's figure")
        self.setWidget(self._label)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_image(self, image: QImage) -> None:
        self.image, bar = image, self.verticalScrollBar()
        if image.isNull() or bar is None:
            return
        fitting = image.size().scaled(self.size() - QSize(0, 2), Qt.AspectRatioMode.KeepAspectRatio).width()
        width = min(max(fitting, _LEAST_LEGIBLE_PX), self.width() - bar.sizeHint().width())
        ratio, smooth = self.devicePixelRatioF(), Qt.TransformationMode.SmoothTransformation
        scaled = image.scaledToWidth(round(width * ratio), smooth)
        scaled.setDevicePixelRatio(ratio)
        self._label.setPixmap(QPixmap.fromImage(scaled))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.show_image(self.image)


class _Beside(QSplitter):
    def __init__(self, picture: QWidget, key: str, sizes: list[int]) -> None:
        super().__init__()
        self.findings = Findings()
        self.addWidget(self.findings)
        self.addWidget(picture)
        self.setContentsMargins(0, 6, 0, 0)
        self.setStretchFactor(1, 1)
        self.setSizes(sizes)
        self.setChildrenCollapsible(False)
        preferences.remember_sizes(self, key)


class SummaryTab(_Beside):
    """The figure is slow to draw, so its panels stand in for it until the fits are done."""

    def __init__(self) -> None:
        faces = QStackedWidget()
        super().__init__(faces, "compare/summary", [420, 930])
        self._faces, self.plots, self.figure = faces, PlotGrid(), _Figure()
        faces.addWidget(self.plots)
        faces.addWidget(self.figure)
        self._shown: Study | None = None
        self._drawn: Study | None = None
        self.job = LatestJob(self)
        self.job.finished.connect(self._show_figure)
        self.job.failed.connect(lambda message: self._say(f"The figure could not be drawn. {message}"))

    def show_study(self, study: Study | None, *, is_settled: bool) -> None:
        if study is not self._shown:
            self._shown, self._drawn = study, None
            self.job.cancel()
            self.plots.show_plots(study.plots if study else ())
            self._faces.setCurrentWidget(self.plots)
            self._say()
        if study and is_settled and self._drawn is None:
            self._drawn = study
            self.job.start(lambda _task: QImage.fromData(study.figure_png(_FIGURE_DPI)))

    def _say(self, *problems: str) -> None:
        if (study := self._shown) is None:
            self.findings.show_html("")
            return
        self.findings.show_html(
            "".join(f"<p><big>{escape(sentence)}</big></p>" for sentence in study.findings)
            + warnings_html([*problems, *study.warnings])
            + title("How to read the table")
            + paragraph(study.key_to_table)
        )

    def _show_figure(self, image: QImage) -> None:
        if not image.isNull():
            self._faces.setCurrentWidget(self.figure)
            self.figure.show_image(image)


class MechanismTab(_Beside):
    def __init__(self) -> None:
        plots = PlotGrid()
        super().__init__(plots, "compare/mechanism", [600, 750])
        self.plots = plots
        self._shown: WriteUp | None = None

    def show_part(self, part: WriteUp | None, otherwise: str) -> None:
        self.findings.show_html(part_html(part) if part else paragraph(otherwise))
        if part is not self._shown:
            self._shown = part
            self.plots.show_plots(part.plots if part else ())
