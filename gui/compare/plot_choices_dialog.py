"""Edits the plot choices. Each edit shows at once on the page behind, and is kept in the project."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QColor, QIcon, QPixmap
from PyQt6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from common.errors import InputError
from common.tables.number_formats import BadNumber, parse_typed
from comparison.observables import OBSERVABLES, Shares
from comparison.plots.choices import DEFAULT_CHOICES, PlotChoices
from comparison.report.overlays import condition_colours, overview_of
from gui.qt import pyqtSignal
from gui.widgets.forms import SettingsForm, Sidebar
from gui.widgets.theme import WarningLabel, heading, plain_label

_BUTTON = QDialogButtonBox.StandardButton
_ENDS = [(axis, end) for axis in ("x_limits", "y_limits") for end in (0, 1)]
_END_TITLES = ("x from", "x to", "y from", "y to")


class ColourButton(QToolButton):
    picked = pyqtSignal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.colour = ""
        self.setAccessibleName(f"Colour of {name}")
        self.clicked.connect(self._ask)

    def show_colour(self, colour: str) -> None:
        self.colour, swatch = colour, QPixmap(self.iconSize())
        swatch.fill(QColor(colour))
        self.setIcon(QIcon(swatch))

    def _ask(self) -> None:
        if (colour := QColorDialog.getColor(QColor(self.colour), self, self.accessibleName())).isValid():
            self.picked.emit(colour.name())


class PlotChoicesDialog(QDialog):
    """`available` has the keys of the panels that the present results can fill."""

    changed = pyqtSignal(object)

    def __init__(
        self, parent: QWidget, choices: PlotChoices, *, conditions: Sequence[str], available: Sequence[str]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Customise plots")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._choices, self._automatic = choices, overview_of(available, DEFAULT_CHOICES)
        self.panels = {key: QCheckBox(observable.title) for key, observable in OBSERVABLES.items()}
        self.limits = {(key, *end): QLineEdit() for key in OBSERVABLES for end in _ENDS}
        self.conditions = {name: QCheckBox(name.replace("&", "&&")) for name in conditions}
        self.condition_colours = {name: ColourButton(name) for name in conditions}
        self.side_colours = {side: ColourButton(side) for side in ("measured", "simulated")}
        self.form, self.problem = SettingsForm(PlotChoices), WarningLabel()
        self.buttons = QDialogButtonBox(_BUTTON.RestoreDefaults | _BUTTON.Close)
        self._lay_out()
        self._connect()
        self.show_choices(choices)

    def _lay_out(self) -> None:
        table = QGridLayout()
        table.addWidget(heading("Panels"), 0, 0)
        for column, title in enumerate(_END_TITLES, 1):
            table.addWidget(plain_label(title, muted=True), 0, column)
        for row, (key, observable) in enumerate(OBSERVABLES.items(), 1):
            table.addWidget(self.panels[key], row, 0)
            for column, (axis, end) in enumerate(_ENDS, 1):
                box = self.limits[key, axis, end]
                box.setAccessibleName(f"{observable.title}: {_END_TITLES[column - 1]}")
                box.setFixedWidth(9 * self.fontMetrics().averageCharWidth())
                box.setEnabled(axis == "y_limits" or not isinstance(observable, Shares))
                box.setPlaceholderText("auto" if box.isEnabled() else "")
                table.addWidget(box, row, column)
        table.setRowStretch(table.rowCount(), 1)
        table.setColumnStretch(0, 1)
        panels, side = Sidebar(fixed_width=False), Sidebar(fixed_width=False)
        panels.column.addLayout(table)
        panels.setMinimumWidth(table.sizeHint().width() + 30)
        side.column.addWidget(heading("Show"))
        side.column.addWidget(self.form)
        side.column.addWidget(heading("One condition"))
        rows: list[tuple[QWidget, QWidget]]
        rows = [(button, plain_label(name.capitalize())) for name, button in self.side_colours.items()]
        _add_rows(side.column, rows)
        side.column.addWidget(heading("All conditions together"))
        _add_rows(side.column, [(self.condition_colours[name], box) for name, box in self.conditions.items()])
        side.column.addStretch()
        columns, layout = QHBoxLayout(), QVBoxLayout(self)
        columns.addWidget(panels)
        columns.addWidget(side, 1)
        layout.addLayout(columns, 1)
        layout.addWidget(self.problem)
        layout.addWidget(plain_label("The project keeps these choices, and exports follow them.", muted=True))
        layout.addWidget(self.buttons)
        self.resize(panels.minimumWidth() + 290, min(620, table.sizeHint().height() + 100))

    def _connect(self) -> None:
        for key, check in self.panels.items():
            check.toggled.connect(partial(self._tick_panel, key))
        for place, box in self.limits.items():
            box.editingFinished.connect(partial(self._type_limit, *place))
        for name, check in self.conditions.items():
            check.toggled.connect(partial(self._tick_condition, name))
            self.condition_colours[name].picked.connect(partial(self._colour_condition, name))
        for side, button in self.side_colours.items():
            button.picked.connect(lambda colour, side=side: self._edit(**{f"{side}_colour": colour}))
        self.form.changed.connect(self._take)
        self.buttons.rejected.connect(self.reject)
        for push in self.buttons.buttons():
            push.setProperty("autoDefault", False)  # Enter takes in a limit, and must not reset them all.
        if restore := self.buttons.button(_BUTTON.RestoreDefaults):
            restore.clicked.connect(lambda: self._take(DEFAULT_CHOICES))

    def show_choices(self, choices: PlotChoices) -> None:
        self._choices = choices
        self.form.set_value(choices)
        ticks = [(check, key in (choices.panels or self._automatic)) for key, check in self.panels.items()]
        ticks += [(check, name not in choices.hidden_conditions) for name, check in self.conditions.items()]
        for check, is_ticked in ticks:
            with QSignalBlocker(check):
                check.setChecked(is_ticked)
        for (key, axis, end), box in self.limits.items():
            limit = getattr(choices, axis).get(key, (None, None))[end]
            box.setText("" if limit is None else f"{limit:.10g}")
        for name, colour in condition_colours(list(self.conditions), choices).items():
            self.condition_colours[name].show_colour(colour)
        for side, button in self.side_colours.items():
            button.show_colour(getattr(choices, f"{side}_colour"))

    def _tick_panel(self, key: str, is_ticked: bool) -> None:
        others = [other for other in self._choices.panels or self._automatic if other != key]
        if not others and not is_ticked:
            self._refuse("One panel at least must stay.")
        else:
            self._edit(panels=(*others, key) if is_ticked else tuple(others))

    def _tick_condition(self, name: str, is_ticked: bool) -> None:
        if not any(check.isChecked() for check in self.conditions.values()):
            self._refuse("One condition at least must stay.")
        else:
            others = [other for other in self._choices.hidden_conditions if other != name]
            self._edit(hidden_conditions=tuple(others) if is_ticked else (*others, name))

    def _colour_condition(self, name: str, colour: str) -> None:
        self._edit(condition_colours={**self._choices.condition_colours, name: colour})

    def _type_limit(self, key: str, axis: str, end: int) -> None:
        text, by_key = self.limits[key, axis, end].text().strip(), dict(getattr(self._choices, axis))
        ends = list(by_key.pop(key, (None, None)))
        try:
            ends[end] = None if text in ("", "auto") else parse_typed(text)
        except BadNumber as error:
            self._refuse(f"{error}.")
            return
        self._edit(**{axis: by_key if ends == [None, None] else {**by_key, key: ends}})

    def _edit(self, **changes: Any) -> None:
        try:
            self._take(replace(self._choices, **changes))
        except InputError as error:
            self._refuse(str(error))

    def _take(self, choices: PlotChoices) -> None:
        if choices != self._choices:
            self.problem.show_warnings(())
            self.show_choices(choices)
            self.changed.emit(choices)

    def _refuse(self, why: str) -> None:
        self.show_choices(self._choices)
        self.problem.show_warnings([why])


def _add_rows(column: QVBoxLayout, rows: Sequence[tuple[QWidget, QWidget]]) -> None:
    for swatch, name in rows:
        row = QHBoxLayout()
        row.addWidget(swatch)
        row.addWidget(name, 1)
        column.addLayout(row)
