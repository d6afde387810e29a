"""The few parameters that matter most, each with a box for exact values and a slider for exploring."""

import math
from dataclasses import dataclass, replace

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QGridLayout, QSlider, QVBoxLayout, QWidget

from common.errors import InputError
from common.settings import Setting, declared
from contours.contour import NM_PER_BP
from gui.qt import pyqtSignal
from gui.widgets.forms import NumberBox, guard_wheel
from gui.widgets.theme import WarningLabel, plain_label, tooltip
from simulation.model import Model
from simulation.parameters import Parameters


@dataclass(frozen=True)
class _Track:
    """The usual values. A slider grows to reach any other that is typed."""

    low: float
    high: float
    step: float


_TRACKS = {
    "length_nm": _Track(40, 1200, 1),
    "agents": _Track(0, 60, 1),
    "model_lp_nm": _Track(10, 200, 1),
    "bend_rad": _Track(0, 1.6, 0.01),
}


def _in_other_words(name: str, parameters: Model) -> str:
    return {
        "length_nm": f"{parameters.length_nm / NM_PER_BP:,.0f} bp",
        "agents": f"on {parameters.sites:,} sites",
        "model_lp_nm": f"P = {parameters.persistence_length_nm:.4g} nm",
        "bend_rad": f"{math.degrees(getattr(parameters, 'bend_rad', 0)):.0f}°",
    }[name]


class ParameterSliders(QWidget):
    changed = pyqtSignal(object, bool)
    """Valid new Parameters, and whether they are settled: not while a handle is held."""

    def __init__(self) -> None:
        super().__init__()
        self._value: Model = Parameters()
        self.boxes: dict[str, NumberBox] = {}
        self.sliders: dict[str, QSlider] = {}
        self.equivalents = {name: plain_label(muted=True) for name in _TRACKS}
        self.problem = WarningLabel()
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self.rows = {name: QWidget() for name in _TRACKS}
        self._grids = {name: QGridLayout(row) for name, row in self.rows.items()}
        for setting in declared(Parameters):
            if setting.name in self.equivalents:
                self._add_row(setting)
        self._layout.addWidget(self.problem)
        self.set_value(self._value)

    def add_below(self, name: str, widget: QWidget) -> None:
        self._grids[name].addWidget(widget, 2, 0, 1, 3)

    def _add_row(self, setting: Setting) -> None:
        assert setting.low is not None and setting.high is not None
        box = self.boxes[setting.name] = NumberBox(
            low=setting.low, high=setting.high, unit=setting.unit, whole=setting.type is int
        )
        slider = self.sliders[setting.name] = QSlider(Qt.Orientation.Horizontal)
        label, step = plain_label(setting.label), _TRACKS[setting.name].step
        box.setFixedWidth(100)
        box.valueChanged.connect(lambda: self._edit(setting.name, box.number()))
        slider.setPageStep(5)
        slider.valueChanged.connect(lambda place: self._edit(setting.name, round(place * step, 6)))
        slider.sliderReleased.connect(lambda: self.changed.emit(self._value, True))
        label.setToolTip(tooltip(setting.help))
        for editor in (box, slider):
            editor.setToolTip(tooltip(setting.help))
            editor.setAccessibleName(setting.label)
            guard_wheel(editor)
        row = self._grids[setting.name]
        row.setContentsMargins(0, 0, 0, 0)
        row.setVerticalSpacing(0)
        row.setColumnStretch(0, 1)
        row.addWidget(label, 0, 0)
        row.addWidget(self.equivalents[setting.name], 0, 1)
        row.addWidget(box, 0, 2)
        row.addWidget(slider, 1, 0, 1, 3)
        self._layout.addWidget(self.rows[setting.name])

    def value(self) -> Model:
        return self._value

    def set_value(self, parameters: Model) -> None:
        self._value = parameters
        self.problem.show_warnings(())
        for name, slider in self.sliders.items():
            value, track = getattr(parameters, name), _TRACKS[name]
            self.boxes[name].set_number(value)
            self.equivalents[name].setText(_in_other_words(name, parameters))
            if slider.isSliderDown():
                continue
            high = min(track.high, parameters.sites) if name == "agents" else track.high
            with QSignalBlocker(slider):
                slider.setRange(
                    round(min(track.low, value) / track.step), round(max(high, value) / track.step)
                )
                slider.setValue(round(value / track.step))

    def _edit(self, name: str, value: float) -> None:
        try:
            edited = replace(self._value, **{name: value})  # type: ignore[arg-type]
        except InputError as error:
            self.set_value(self._value)
            self.problem.show_warnings([str(error)])
            return
        self.set_value(edited)
        self.changed.emit(edited, not self.sliders[name].isSliderDown())
