"""Sets the model's L_P from the persistence length P of the condition's own molecules."""

import math

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from comparison.selection import selected
from comparison.settings import CompareSettings
from contours.persistence import PersistenceLength, persistence_length
from gui.jobs import LatestJob
from gui.subjects.sources import NO_MEASUREMENTS, Source
from gui.theme import plain_label, tooltip
from resources.errors import InputError
from simulation.parameters import Parameters

_HELP = (
    "Measures the persistence length P of this condition's molecules, and sets L_P to twice that. "
    "Bound agents bend DNA and lower its apparent P, so bare DNA gives the value to use."
)


class MeasuredStiffness(QWidget):
    accepted = pyqtSignal(float)
    """The model's L_P in nm."""

    def __init__(self) -> None:
        super().__init__()
        self._source: Source = NO_MEASUREMENTS
        self._settings = CompareSettings()
        self.button = QPushButton("Set L_P from the measured P")
        self.button.setToolTip(tooltip(_HELP))
        self.button.clicked.connect(self._measure)
        self.note = plain_label(muted=True, wrap=True)
        self.job = LatestJob(self)
        self.job.finished.connect(self._use)
        self.job.failed.connect(self._say)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.button)
        layout.addWidget(self.note)
        self._say("")

    def set_source(self, source: Source, settings: CompareSettings) -> None:
        if (source, settings.include_review) != (self._source, self._settings.include_review):
            self.job.cancel()
            self._say("")
        self._source, self._settings = source, settings
        self.setVisible(source.has_contours)

    def _measure(self) -> None:
        source, settings = self._source, self._settings
        self._say("Measuring P…")
        self.job.start(lambda _task: _persistence(source, settings))

    def _use(self, found: PersistenceLength) -> None:
        if not math.isfinite(found.p_nm):
            self._say("These molecules are too straight to give a persistence length.")
            return
        lp_nm = round(found.model_lp_nm, 1)
        interval = f" (95%: {found.low_nm:.0f} to {found.high_nm:.0f})" if found.molecules > 1 else ""
        finding = f"Measured P = {found.p_nm:.1f} nm{interval}, so L_P = 2 × P = {lp_nm:g} nm."
        self._say(" ".join([finding, *found.warnings, "It holds for bare DNA only: bound agents lower P."]))
        self.accepted.emit(lp_nm)

    def _say(self, text: str) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))


def _persistence(source: Source, settings: CompareSettings) -> PersistenceLength:
    rule = source.rule(Parameters(), settings)
    sample = selected(source.sample, rule=rule, include_review=settings.include_review)
    if not sample.contours:
        raise InputError("P is measured on accepted linear molecules, and this condition has none yet.")
    return persistence_length(sample.contours)
