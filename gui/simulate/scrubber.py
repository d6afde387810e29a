"""One simulated molecule, binding by binding, with each site's probability coloured along the strand."""

from PyQt6.QtCore import QSignalBlocker, Qt, QTimer
from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QHBoxLayout, QPushButton, QSlider, QVBoxLayout, QWidget

from contours.measures import KINDS, Kind
from gui.jobs import LatestJob
from gui.simulate.strand_view import StrandView
from gui.theme import heading, plain_label
from simulation.runs import Run
from simulation.steps import Step, history

_OUTCOMES = {
    Kind.UNLOOPED: "It ends unlooped", Kind.SINGLE: "It ends as a single loop",
    Kind.FLOWER: "It ends as a flower", Kind.MULTI: "It ends as a multi-loop",
}  # fmt: skip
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
                lambda task: history(run.parameters, seed=run.seed, index=index, cancel=task.cancel)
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
