"""A model's main parameters, each with a box for exact values, a slider for exploring, and its origin."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QGridLayout, QHBoxLayout, QSlider, QToolButton, QVBoxLayout, QWidget

from common.errors import InputError
from common.settings import Setting, declared
from contours.contour import NM_PER_BP
from gui.qt import pyqtSignal
from gui.widgets.forms import NumberBox, guard_wheel
from gui.widgets.theme import WarningLabel, plain_label, tooltip
from simulation.model import Model

_USUAL_LENGTHS_NM = (40, 1200)
_MOST_STEPS = 300
"""A finer slider would not move by a pixel for each step."""
_ORIGINS = {"control": "from the control", "measured": "as measured"}
_RESET = "Takes back what you stated. The condition, its bare control or its fit then gives the value."


def _track(kind: type[Model], setting: Setting) -> tuple[float, float, float]:
    """The usual low and high, and the step. A slider grows to reach any other value that is typed."""
    assert setting.low is not None and setting.high is not None
    free = kind.free.get(setting.name)
    low, high = (free.low, free.high) if free else (setting.low, setting.high)
    if setting.name == "length_nm":
        low, high = _USUAL_LENGTHS_NM
    step = 10.0 ** math.ceil(math.log10((high - low) / _MOST_STEPS) - 0.6)
    return low, high, max(step, 1) if setting.type is int else step


def _in_other_words(setting: Setting, model: Model) -> str:
    if setting.unit == "rad":
        return f"{math.degrees(getattr(model, setting.name)):.0f}°"
    return {
        "length_nm": f"{model.length_nm / NM_PER_BP:,.0f} bp",
        "model_lp_nm": f"P = {model.persistence_length_nm:.3g} nm",
        model.load: f"on {model.sites:,} sites",
    }.get(setting.name, "")


class SliderRow(QWidget):
    def __init__(self, kind: type[Model], setting: Setting) -> None:
        super().__init__()
        assert setting.low is not None and setting.high is not None
        self.setting = setting
        self._low, self._high, self.step = _track(kind, setting)
        self.box = NumberBox(low=setting.low, high=setting.high, unit=setting.unit, whole=setting.type is int)
        self.box.setFixedWidth(110)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(5)
        self.equivalent, self.origin = plain_label(muted=True), plain_label(muted=True)
        self.reset = QToolButton()
        self.reset.setText("Reset")
        self.reset.setToolTip(tooltip(_RESET))
        self.reset.setAccessibleName(f"Reset {setting.label}")
        label = plain_label(setting.label)
        label.setToolTip(tooltip(setting.help))
        for editor in (self.box, self.slider):
            editor.setToolTip(tooltip(setting.help))
            editor.setAccessibleName(setting.label)
            guard_wheel(editor)
        grid, source = QGridLayout(self), QHBoxLayout()
        source.addWidget(self.origin, 1)
        source.addWidget(self.reset)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(0, 1)
        grid.setRowMinimumHeight(1, self.reset.sizeHint().height())
        grid.addWidget(label, 0, 0)
        grid.addWidget(self.equivalent, 0, 1)
        grid.addWidget(self.box, 0, 2)
        grid.addWidget(self.slider, 1, 0, 1, 2)
        grid.addLayout(source, 1, 2)

    def show_value(self, model: Model) -> None:
        value = getattr(model, self.setting.name)
        # Setting a box again would wipe out a number that is being typed.
        if self.box.number() != (shown := float(f"{value:.5g}")):
            self.box.set_number(shown)
        self.equivalent.setText(_in_other_words(self.setting, model))
        if not self.slider.isSliderDown():
            high = min(self._high, model.sites) if self.setting.name == model.load else self._high
            with QSignalBlocker(self.slider):
                ends = min(self._low, value), max(high, value)
                self.slider.setRange(*(round(end / self.step) for end in ends))
                self.slider.setValue(round(value / self.step))


class ParameterSliders(QWidget):
    changed = pyqtSignal(object, bool)
    """Valid new values by name, and whether they are settled: not while a handle is held."""
    taken_back = pyqtSignal(str)

    def __init__(self, kind: type[Model]) -> None:
        super().__init__()
        self._value = kind()
        self.rows = {
            setting.name: SliderRow(kind, setting)
            for setting in declared(kind)
            if setting.type in (int, float) and not (setting.advanced or setting.optional)
        }
        self.problem = WarningLabel()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for name, row in self.rows.items():
            self._connect(name, row)
            layout.addWidget(row)
        layout.addWidget(self.problem)
        self.set_value(self._value)

    def _connect(self, name: str, row: SliderRow) -> None:
        row.box.valueChanged.connect(lambda: self._edit(name, row.box.number()))
        row.slider.valueChanged.connect(lambda place: self._edit(name, round(place * row.step, 6)))
        row.slider.sliderReleased.connect(lambda: self.changed.emit({}, True))
        row.reset.clicked.connect(lambda: self.taken_back.emit(name))

    def set_value(self, model: Model) -> None:
        if model != self._value:
            self.problem.show_warnings(())
        self._value = model
        for row in self.rows.values():
            row.show_value(model)

    def show_origins(self, origins: Mapping[str, str], stated: Collection[str]) -> None:
        for name, row in self.rows.items():
            origin = origins.get(name, "default")
            row.origin.setText(_ORIGINS.get(origin, origin))
            # Dry DNA is shorter than 0.34 nm a base pair, so a traced length does not count them.
            row.equivalent.setVisible(name != "length_nm" or origin not in _ORIGINS)
            row.reset.setVisible(name in stated)

    def _edit(self, name: str, value: float) -> None:
        try:
            edited = replace(self._value, **{name: value})  # type: ignore[arg-type]
        except InputError as error:
            self.set_value(self._value)
            self.problem.show_warnings([str(error)])
            return
        self.set_value(edited)
        self.changed.emit({name: getattr(edited, name)}, not self.rows[name].slider.isSliderDown())
