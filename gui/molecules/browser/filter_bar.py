"""The row of filters above the list, and the progress of the review."""

from collections.abc import Iterable
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QComboBox, QHBoxLayout, QProgressBar, QPushButton, QWidget

from contours.measures import Status
from gui.molecules import words
from gui.molecules.browser.listing import Filter, Tally
from gui.session import Session
from gui.theme import plain_label, tooltip

_UNREVIEWED = "unreviewed"
_LONGEST_LABEL_PX = 300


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
        self.kind = choice_box("Kind", [(None, "All kinds"), *words.KINDS.items()])
        self.status = choice_box(
            "Status", [(None, "Any status"), *words.STATUSES.items(), (_UNREVIEWED, "Not yet reviewed")]
        )
        self.selection = QPushButton()
        self.selection.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.selection.setStyleSheet("QPushButton { background: #fff3cd; color: #4d3c00 }")
        self.selection.clicked.connect(lambda: self.show_only(None))
        self.counts = plain_label()
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setFixedSize(110, 10)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for box in (self.condition, self.kind, self.status):
            box.activated.connect(self.changed)
            row.addWidget(box)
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
            kind=self.kind.currentData(),
            status=status if isinstance(status, Status) else None,
            unreviewed=status == _UNREVIEWED,
            ids=self._ids,
        )

    def list_conditions(self) -> None:
        chosen = self.condition.currentData()
        self.condition.clear()
        self.condition.addItem("All conditions", None)
        for condition in self._session.conditions.values():
            self.condition.addItem(condition.name, condition.id)
        self.condition.setCurrentIndex(max(0, self.condition.findData(chosen)))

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

    def clear(self) -> None:
        self._ids = None
        self.selection.hide()
        for box in (self.condition, self.kind, self.status):
            box.setCurrentIndex(0)

    def show_tally(self, tally: Tally) -> None:
        doubts = f"{tally.doubtful:,} doubtful" if tally.doubtful else "None doubtful"
        self.counts.setText(f"{doubts}  ·  {tally.reviewed:,} of {tally.listed:,} reviewed")
        self.progress.setRange(0, max(1, tally.listed))
        self.progress.setValue(tally.reviewed)
