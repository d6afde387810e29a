"""The row of filters above the list, and the progress of the review."""

from collections.abc import Iterable
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QProgressBar, QPushButton, QWidget

from common import colours
from gui.molecules import labels
from gui.molecules.browser.list_model import Filter, Tally
from gui.qt import pyqtSignal
from gui.state.session import Session
from gui.widgets.theme import plain_label, tooltip
from imaging.objects.forms import Form
from project.states import State

_UNDECIDED = "undecided"
_LONGEST_LABEL_PX = 300
_BLIND = (
    "Hides the names of conditions and files here, and shuffles the molecules. The methods paragraph says "
    "how many you reviewed this way."
)


def choice_box(name: str, choices: Iterable[tuple[Any, str]]) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for value, text in choices:
        box.addItem(text, value)
    return box


class FilterBar(QWidget):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._ids: frozenset[int] | None = None
        self.condition = choice_box("Condition", ())
        self.condition.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.condition.setMinimumContentsLength(16)
        self.form = choice_box("Object", [*labels.FORMS.items(), (None, "All objects")])
        for index, form in enumerate(labels.FORMS):
            if form in colours.FORMS:
                self.form.setItemData(index, QColor(colours.FORMS[form]), Qt.ItemDataRole.DecorationRole)
        self.kind = choice_box("Kind", [(None, "All kinds"), *labels.KINDS.items()])
        self.status = choice_box(
            "Status", [(None, "Any status"), *labels.STATES.items(), (_UNDECIDED, "Not decided by you")]
        )
        self.status.setItemData(
            self.status.findData(State.UNRESOLVED), tooltip(labels.UNRESOLVED), Qt.ItemDataRole.ToolTipRole
        )
        self.blind = QCheckBox("Blind review")
        self.blind.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.blind.setToolTip(tooltip(_BLIND))
        self.blind.clicked.connect(session.switch_blind)
        self.selection = QPushButton()
        self.selection.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.selection.setStyleSheet("QPushButton { background: #fff3cd; color: #4d3c00 }")
        self.selection.clicked.connect(lambda: self.show_only(None))
        self.counts = plain_label()
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setFixedSize(110, 10)
        self.form.currentIndexChanged.connect(self._follow_form)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for box in (self.condition, self.form, self.kind, self.status):
            box.activated.connect(self.changed)
            row.addWidget(box)
        row.addWidget(self.blind)
        row.addWidget(self.selection)
        row.addStretch()
        row.addWidget(self.counts)
        row.addWidget(self.progress)
        self.selection.hide()
        self.condition.activated.connect(self._share_condition)

    @property
    def filter(self) -> Filter:
        status = self.status.currentData()
        return Filter(
            condition_id=self.condition.currentData(),
            form=self.form.currentData(),
            kind=self.kind.currentData(),
            state=status if isinstance(status, State) else None,
            undecided=status == _UNDECIDED,
            ids=self._ids,
        )

    def list_conditions(self) -> None:
        chosen = self.condition.currentData()
        self.condition.clear()
        self.condition.addItem("All conditions", None)
        is_blind = self._session.blind.is_on
        self.blind.setChecked(is_blind)
        self.condition.setEnabled(not is_blind)
        for condition in () if is_blind else self._session.conditions.values():
            self.condition.addItem(condition.name, condition.id)
        self.condition.setCurrentIndex(max(0, self.condition.findData(chosen)))

    def _follow_form(self) -> None:
        """Only molecules have a kind and a status."""
        for box in (self.kind, self.status):
            box.setCurrentIndex(0)
            box.setEnabled(self.form.currentData() is Form.MOLECULE)

    def _share_condition(self) -> None:
        if (condition_id := self.condition.currentData()) is not None:
            self._session.set_current_condition(condition_id)

    def show_only(self, molecule_ids: Iterable[int] | None, label: str = "") -> None:
        """These molecules, or all. The other filters are cleared, so that they hide none."""
        self.clear()
        if molecule_ids is not None:
            self._ids = frozenset(molecule_ids)
            short = self.fontMetrics().elidedText(label, Qt.TextElideMode.ElideMiddle, _LONGEST_LABEL_PX)
            self.selection.setText(f"Only {short}   ✕".replace("&", "&&"))
            self.selection.setToolTip(tooltip(f"Only {label}.\nClick to list all molecules again."))
            self.selection.show()
        self.changed.emit()

    def drop_selection(self) -> bool:
        """Whether there was one."""
        had_one, self._ids = self._ids is not None, None
        self.selection.hide()
        self.selection.setText("")
        self.selection.setToolTip("")
        return had_one

    def clear(self) -> None:
        self.drop_selection()
        for box in (self.condition, self.form, self.kind, self.status):
            box.setCurrentIndex(0)

    def show_tally(self, tally: Tally) -> None:
        queue = f"{tally.to_review:,} to review" if tally.to_review or tally.hidden else "None to review"
        parts = [
            queue + (f", and {tally.hidden:,} more behind the filters" if tally.hidden else ""),
            f"{tally.unresolved:,} unresolved" if tally.unresolved else "",
            f"{tally.decided:,} of {tally.listed:,} decided by you",
        ]
        self.counts.setText("  ·  ".join(filter(None, parts)))
        self.counts.setToolTip(tooltip(f"Unresolved: {labels.UNRESOLVED}") if tally.unresolved else "")
        # The bar is full when the queue is empty: nobody has to look at the others.
        self.progress.setRange(0, max(1, tally.decided + tally.to_review))
        self.progress.setValue(tally.decided if tally.to_review else self.progress.maximum())
