"""The buttons that say what a molecule is, around its measurements."""

from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QMenu, QPushButton, QVBoxLayout, QWidget

from contours.marks import Marks
from contours.measures import Kind, Status
from gui.molecules import words
from gui.molecules.desk import Desk
from gui.molecules.editor.cautions import Cautions
from gui.molecules.editor.readout import Readout
from gui.molecules.review import Review
from gui.molecules.widgets import KeyButton, bind
from gui.theme import plain_label, tooltip

_VERDICTS = {
    Status.ACCEPTED: ("Accept and move on", "A", "Counts the molecule in the comparison, and moves on."),
    Status.REJECTED: ("Reject", "R", "Leaves the molecule out of the comparison, and moves on."),
    Status.REVIEW: ("Unsure", "U", "Keeps the molecule doubtful, and moves on."),
}


class Panel(QWidget):
    def __init__(self, desk: Desk, review: Review) -> None:
        super().__init__()
        self._desk = desk
        self.readout = Readout(desk)
        self._verdicts = {
            status: KeyButton(text, key, partial(review.decide, status), meaning)
            for status, (text, key, meaning) in _VERDICTS.items()
        }
        self._kinds = {
            kind: KeyButton(text, str(number), partial(review.set_kind, kind))
            for number, (kind, text) in enumerate(words.KINDS.items(), start=1)
        }
        self._automatic = KeyButton(
            "Automatic", "0", partial(review.set_kind, None), "Withdraws the kind that you set."
        )
        self._petals = [
            KeyButton("Fewer petals", "-", partial(review.add_petals, -1)),
            KeyButton("More petals", "+", partial(review.add_petals, 1)),
        ]
        bind(self._petals[1], "=", partial(review.add_petals, 1))
        self._clear = KeyButton("Clear marks", "C", review.clear_marks, "Goes back to the proposed marks.")
        self.clear_one = self._clear_one_button()
        self._revert = KeyButton(
            "Revert", "B", review.revert, "Goes back to the automatic trace, marks and status."
        )
        self._kind_title = plain_label(muted=True)
        self.cautions = Cautions(desk)
        self._lay_out(KeyButton("Delete", "Del", review.delete, "For a trace that is no molecule at all."))
        desk.changed.connect(self._follow_desk)

    def _clear_one_button(self) -> QPushButton:
        button = QPushButton("Clear one")
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setToolTip(tooltip("Removes one of your marks and keeps the others."))
        menu = QMenu(button)
        menu.aboutToShow.connect(partial(self._list_marks, menu))
        button.setMenu(menu)
        return button

    def _list_marks(self, menu: QMenu) -> None:
        menu.clear()
        for field, name in words.MARKS.items():
            if self._desk.molecule and getattr(self._desk.molecule.marks, field):
                menu.addAction(name.capitalize(), partial(self._clear_mark, field))

    def _clear_mark(self, field: str) -> None:
        self._desk.mark(f"Clear the {words.MARKS[field]}", lambda one: replace(one.marks, **{field: None}))

    def _lay_out(self, delete: KeyButton) -> None:
        accept, reject, unsure = self._verdicts.values()
        font = accept.font()
        font.setBold(True)
        accept.setFont(font)
        accept.setMinimumHeight(accept.sizeHint().height() + 8)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(accept)
        column.addLayout(_pairs(reject, unsure))
        column.addSpacing(6)
        column.addWidget(self._kind_title)
        column.addLayout(_pairs(*self._kinds.values(), self._automatic, *self._petals))
        column.addSpacing(8)
        column.addWidget(self.readout)
        column.addWidget(self.cautions)
        column.addStretch()
        column.addLayout(_pairs(self._clear, self.clear_one, self._revert, delete))

    def _follow_desk(self) -> None:
        molecule = self._desk.shown
        self.setEnabled(molecule is not None)
        kind = molecule and molecule.measures.kind
        for status, button in self._verdicts.items():
            button.setChecked(molecule is not None and molecule.status_by_user and molecule.status is status)
        for other, button in self._kinds.items():
            button.setChecked(other is kind)
        for button in self._petals:
            button.setEnabled(kind is Kind.FLOWER)
        for clearing in (self._clear, self.clear_one):
            clearing.setEnabled(molecule is not None and molecule.marks != Marks())
        self._automatic.setEnabled(molecule is not None and molecule.marks.kind is not None)
        self._revert.setEnabled(bool(molecule and molecule.proposal and molecule.edited))
        is_users = molecule is not None and "kind" in molecule.measures.marked
        self._kind_title.setText("Kind: yours" if is_users else "Kind: proposed" if molecule else "Kind")


def _pairs(*buttons: QWidget) -> QGridLayout:
    grid = QGridLayout()
    grid.setSpacing(2)
    for index, button in enumerate(buttons):
        grid.addWidget(button, *divmod(index, 2))
    return grid
