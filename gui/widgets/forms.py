"""Forms generated from declared settings, and the scrolling column that holds them."""

import dataclasses
from collections.abc import Collection
from typing import Any

from PyQt6.QtCore import QEvent, QLocale, QObject, QSignalBlocker, Qt
from PyQt6.QtGui import QValidator
from PyQt6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QFrame,
    QLineEdit,
    QScrollArea,
    QToolButton,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from common.errors import InputError
from common.settings import Setting, declared
from common.tables.number_formats import BadNumber, parse_typed, typed_number
from gui.qt import OwnedObject, pyqtSignal
from gui.widgets.theme import WarningLabel, plain_label, tooltip

_UNBOUNDED = 1e15


def show_refusal(widget: QWidget, text: str) -> None:
    """Says beside `widget` why `text` is not taken as a number, if it is not."""
    try:
        parse_typed(text)
    except BadNumber as error:
        QToolTip.showText(widget.mapToGlobal(widget.rect().bottomLeft()), tooltip(f"{error}."), widget)


LONGEST_BP = 10_000_000
"""The most that a box for a DNA length takes."""


class NumberBox(QDoubleSpinBox):
    """Shows no needless zeros, and takes a decimal point or comma whatever the system's language.

    With `blank`, the box can also be None: type nothing, or step below the lowest value.
    """

    def __init__(
        self, *, low: float, high: float, unit: str = "", whole: bool = False, blank: str = ""
    ) -> None:
        super().__init__()
        self._whole, self._low = whole, low
        self.setLocale(QLocale.c())
        self.setDecimals(0 if whole else 6)
        self.setRange(low - 1 if blank else low, high)
        self.setSpecialValueText(blank)
        self.setSuffix(f" {unit}" if unit else "")
        self.setKeyboardTracking(False)
        self.setMinimumWidth(90)
        if not whole:
            self.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)

    def number(self) -> Any:
        if self.specialValueText() and self.value() < self._low:
            return None
        return int(self.value()) if self._whole else self.value()

    def set_number(self, number: float | None) -> None:
        """Without emitting `valueChanged`."""
        with QSignalBlocker(self):
            self.setValue(self.minimum() if number is None else number)

    def stepBy(self, steps: int) -> None:
        if self.number() is None:
            self.setValue(self._low if steps > 0 else self.minimum())
        elif self.specialValueText() and self.value() == self._low and steps < 0:
            self.setValue(self.minimum())
        elif self.value() == 0 and not self._whole:
            self.setValue(0.1 * steps)
        else:
            super().stepBy(steps)
            if self.value() < self._low:
                self.setValue(self._low)

    def textFromValue(self, v: float) -> str:
        return f"{v:.0f}" if self._whole else f"{v:.6f}".rstrip("0").rstrip(".")

    def valueFromText(self, text: str | None) -> float:
        typed = self._typed(text or "")
        return self.value() if typed is None else typed

    def validate(self, input: str | None, pos: int) -> tuple[QValidator.State, str, int]:
        # Every key is let in: dropping one silently would turn "1.5" into 15 in a whole-number box.
        usable = self._typed(input or "") is not None
        return QValidator.State.Acceptable if usable else QValidator.State.Intermediate, input or "", pos

    def fixup(self, text: str | None) -> str:  # type: ignore[override]
        show_refusal(self, (text or "").replace(self.suffix().strip(), ""))
        return text or ""

    def _typed(self, text: str) -> float | None:
        text = text.replace(self.suffix().strip(), "").strip()
        if self.specialValueText() and text in ("", self.specialValueText()):
            return self.minimum()
        if self._whole and ("," in text or "." in text):
            return None
        number = typed_number(text)
        return number if number is not None and self._low <= number <= self.maximum() else None


class Fold(QWidget):
    """A titled section that starts closed."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.button = QToolButton()
        self.button.setText(title)
        self.button.setCheckable(True)
        self.button.setAutoRaise(True)
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.button.toggled.connect(self._unfold)
        self._content = content
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.button)
        layout.addWidget(content)
        self._unfold(False)

    def _unfold(self, unfolded: bool) -> None:
        self.button.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        self._content.setVisible(unfolded)


class _WheelGuard(OwnedObject):
    """Scrolling a long form must not change the values that pass under the pointer."""

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(watched, QWidget) and event and event.type() == QEvent.Type.Wheel:
            event.setAccepted(watched.hasFocus())
            return not watched.hasFocus()
        return False


def guard_wheel(widget: QWidget) -> None:
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_WheelGuard(widget))  # type: ignore[arg-type]


def form_layout(parent: QWidget | None = None) -> QFormLayout:
    layout = QFormLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


class SettingsForm(QWidget):
    """Edits a frozen settings object. `changed` carries each valid new one, after a user's edit only."""

    changed = pyqtSignal(object)

    def __init__(
        self, settings_class: type, *, skip: Collection[str] = (), fold_title: str = "More settings"
    ) -> None:
        super().__init__()
        self.editors: dict[str, QWidget] = {}
        self.problem = WarningLabel()
        self._value = settings_class()
        folded = QWidget()
        self.rows, folded_rows = form_layout(), form_layout(folded)
        for setting in declared(settings_class):
            if setting.name not in skip:
                self._add_row(folded_rows if setting.advanced else self.rows, setting)
        self.fold = Fold(fold_title, folded)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self.rows)
        layout.addWidget(self.fold)
        layout.addWidget(self.problem)
        self.fold.setVisible(folded_rows.rowCount() > 0)
        self.set_value(self._value)

    def value(self) -> Any:
        return self._value

    def set_value(self, settings: Any) -> None:
        self._value = settings
        self.problem.show_warnings(())
        for name, editor in self.editors.items():
            value = getattr(settings, name)
            with QSignalBlocker(editor):
                if isinstance(editor, NumberBox):
                    editor.set_number(value)
                elif isinstance(editor, QCheckBox):
                    editor.setChecked(bool(value))
                elif isinstance(editor, QComboBox):
                    editor.setCurrentIndex(max(0, editor.findData(value)))
                elif isinstance(editor, QLineEdit):
                    editor.setText(value or "")

    def edit(self, name: str, value: Any) -> None:
        """Sets one setting as a user would. A refused value is put back, and the reason shown."""
        try:
            edited = dataclasses.replace(self._value, **{name: value})
        except InputError as error:
            self.set_value(self._value)
            self.problem.show_warnings([str(error)])
            return
        differs = edited != self._value
        self.set_value(edited)
        if differs:
            self.changed.emit(edited)

    def _add_row(self, rows: QFormLayout, setting: Setting) -> None:
        editor = self.editors[setting.name] = self._editor(setting)
        editor.setToolTip(tooltip(setting.help))
        editor.setAccessibleName(setting.label)
        guard_wheel(editor)
        if isinstance(editor, QCheckBox):
            rows.addRow(editor)
        else:
            label = plain_label(setting.label)
            label.setToolTip(tooltip(setting.help))
            rows.addRow(label, editor)

    def _editor(self, setting: Setting) -> QWidget:
        if setting.type is bool:
            check = QCheckBox(setting.label)
            check.toggled.connect(lambda checked: self.edit(setting.name, checked))
            return check
        if setting.choices:
            combo = QComboBox()
            for choice in ((None,) if setting.optional else ()) + setting.choices:
                combo.addItem(choice or "automatic", choice)
            combo.currentIndexChanged.connect(lambda: self.edit(setting.name, combo.currentData()))
            return combo
        if setting.type is str:
            line = QLineEdit()
            line.editingFinished.connect(lambda: self.edit(setting.name, line.text()))
            return line
        box = NumberBox(
            low=-_UNBOUNDED if setting.low is None else setting.low,
            high=_UNBOUNDED if setting.high is None else setting.high,
            unit=setting.unit,
            whole=setting.type is int,
            blank="automatic" if setting.optional else "",
        )
        box.valueChanged.connect(lambda: self.edit(setting.name, box.number()))
        return box


_CHARACTERS = 46


def narrow_combo(name: str) -> QComboBox:
    """One that long entries do not widen."""
    combo = QComboBox()
    combo.setAccessibleName(name)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(10)
    guard_wheel(combo)
    return combo


class Sidebar(QScrollArea):
    """Add the controls to `column`."""

    def __init__(self, *, fixed_width: bool = True) -> None:
        super().__init__()
        content = QWidget()
        self.column = QVBoxLayout(content)
        self.column.setContentsMargins(0, 0, 8, 0)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        if fixed_width:
            self.setFixedWidth(max(330, self.fontMetrics().averageCharWidth() * _CHARACTERS))
