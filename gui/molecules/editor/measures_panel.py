"""The open molecule's measurements, what would make it count wrongly, and the buttons that say what it is."""

from dataclasses import replace
from functools import lru_cache, partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QGridLayout,
    QLabel,
    QMenu,
    QPushButton,
    QSizePolicy,
    QStackedLayout,
    QVBoxLayout,
    QWidget,
)

from common.colours import USER_MARK
from contours.contour import Contour
from contours.marks.mark_types import Marks
from contours.measures import Kind, Status
from contours.overlap import runs_along
from gui.molecules import labels
from gui.molecules.editor.object_panel import ObjectSizes
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.painting import bounds_of
from gui.molecules.review_actions import Review
from gui.molecules.widgets import KeyButton, bind
from gui.widgets.theme import WarningLabel, plain_label, tooltip
from project import edits
from project.bound_particles import particle_count
from project.edits.cautions import is_far_from_nominal
from project.records import Molecule

_SAME_STRAND_NM = 5.0


class Cautions(QWidget):
    def __init__(self, open_molecule: OpenMolecule) -> None:
        super().__init__()
        self._open_molecule = open_molecule
        self.label = WarningLabel()
        self._reject = QPushButton()
        self._reject.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._reject.clicked.connect(self._reject_double)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 0)
        column.setSpacing(2)
        for widget in (self.label, self._reject):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            column.addWidget(widget)
        open_molecule.changed.connect(self._check)

    def _check(self) -> None:
        molecule, double = self._open_molecule.shown, self._double()
        if double:
            self._reject.setText(f"Reject molecule {double.number}")
            self.label.show_warnings(["Two traces lie on this strand, so it would count twice."])
        else:
            nominal_nm = self._open_molecule.nominal_length_nm
            self.label.show_warnings(_gaps(molecule) + _odd_length(molecule, nominal_nm) if molecule else [])
        self._reject.setVisible(double is not None)

    def _double(self) -> Molecule | None:
        """The shorter of this molecule and another, if a correction has laid one along the other."""
        molecule = self._open_molecule.molecule
        if molecule is None or molecule.status is Status.REJECTED:
            return None
        left, top, right, bottom = bounds_of(molecule.contour)
        near = self._open_molecule.neighbours_in((left, top), (right, bottom), margin_nm=_SAME_STRAND_NM)
        counted = (neighbour for neighbour in near if neighbour.status is not Status.REJECTED)
        others = tuple(
            neighbour for neighbour in counted if molecule.trace_by_user or neighbour.trace_by_user
        )
        other = _along(molecule.contour, others) if others else None
        return min(other, molecule, key=lambda twin: twin.measures.length_nm) if other else None

    def _reject_double(self) -> None:
        if double := self._double():
            self._open_molecule.commit(
                edits.set_status(double, Status.REJECTED), f"Reject molecule {double.number}"
            )


@lru_cache(maxsize=4)
def _along(contour: Contour, others: tuple[Molecule, ...]) -> Molecule | None:
    """The first that shares most of its own length, or of the contour's, with the contour."""
    return next((other for other in others if runs_along(contour, other.contour, _SAME_STRAND_NM)), None)


def _gaps(molecule: Molecule) -> list[str]:
    """What its kind needs and the trace does not give."""
    measures = molecule.measures
    if measures.kind is Kind.SINGLE and measures.circumference_nm is None:
        return ["No loop was found. Mark it with Loop (L) or Diameters (D)."]
    if measures.kind is Kind.FLOWER and measures.start_site_nm is None:
        return ["No centre was found. Mark it with Flower centre (F)."]
    return []


def _odd_length(molecule: Molecule, nominal_nm: float | None) -> list[str]:
    if nominal_nm and molecule.status is Status.ACCEPTED and is_far_from_nominal(molecule, nominal_nm):
        return [
            f"It is accepted, but has {molecule.measures.length_nm / nominal_nm:.0%} of the nominal length."
        ]
    return []


_ROWS = {
    "Length": "Along the trace, from end to end.",
    "Of nominal": "The length as a share of the condition's base pairs × 0.34 nm.",
    "Crossings": "How often the trace crosses itself.",
    "Circumference": "The arc between the loop's contacts, or π × the mean of two diameters.",
    "Start site": "The length of the shorter tail.",
    "As a fraction": "The start site over the length.",
    "Petals": "The loops that meet at the flower's centre.",
    "Particles": "Bound protein, or specks, that the trace runs through. Correct them with Particle (I).",
}
_YOURS, _PROPOSED = "■", "○"
Reading = tuple[str, bool | None]
"""The text, and whether it follows from the user's work; None where that is not a question."""


class Readout(QWidget):
    def __init__(self, open_molecule: OpenMolecule) -> None:
        super().__init__()
        self._open_molecule = open_molecule
        self.values: dict[str, QLabel] = {}
        self.sources: dict[str, QLabel] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.setColumnStretch(1, 1)
        for row, (name, meaning) in enumerate(_ROWS.items()):
            title, value, source = plain_label(name, muted=True), plain_label(), plain_label()
            title.setToolTip(tooltip(meaning))
            value.setAlignment(Qt.AlignmentFlag.AlignRight)
            value.setMinimumWidth(value.fontMetrics().horizontalAdvance("00000.0 nm"))
            source.setFixedWidth(source.fontMetrics().height())
            source.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self.values[name], self.sources[name] = value, source
            for column, label in enumerate((title, value, source)):
                grid.addWidget(label, row, column)
        legend = QLabel(f'<span style="color:{USER_MARK}">{_YOURS}</span> yours &nbsp; {_PROPOSED} proposed')
        legend.setToolTip(
            tooltip("In the image, your marks are filled and solid. Proposals are hollow and dashed.")
        )
        grid.addWidget(legend, len(_ROWS), 0, 1, 3, Qt.AlignmentFlag.AlignRight)
        open_molecule.changed.connect(self._fill)

    def _fill(self) -> None:
        molecule = self._open_molecule.shown
        readings = _readings(molecule, self._open_molecule.nominal_length_nm) if molecule else {}
        scan = self._open_molecule.scan
        if molecule and scan and (count := particle_count(molecule, scan)) is not None:
            readings["Particles"] = str(count), bool(molecule.particle_marks)
        for name, label in self.values.items():
            text, is_users = readings.get(name, ("–", None))
            label.setText(text)
            source, sign = self.sources[name], {True: _YOURS, False: _PROPOSED, None: ""}[is_users]
            if sign != source.text():
                source.setText(sign)
                source.setStyleSheet(f"color: {USER_MARK}" if is_users else "")


def _readings(molecule: Molecule, nominal_nm: float | None) -> dict[str, Reading]:
    measures, marked = molecule.measures, molecule.measures.marked
    readings: dict[str, Reading] = {
        "Length": (f"{measures.length_nm:.1f} nm", molecule.trace_by_user),
        "Crossings": (str(measures.crossings), None),
    }
    if nominal_nm:
        readings["Of nominal"] = f"{measures.length_nm / nominal_nm:.0%}", None
    if measures.circumference_nm is not None:
        readings["Circumference"] = f"{measures.circumference_nm:.1f} nm", "circumference_nm" in marked
    if measures.start_site_fraction is not None:
        readings["Start site"] = f"{measures.start_site_nm:.1f} nm", "start_site_nm" in marked
        readings["As a fraction"] = f"{measures.start_site_fraction:.3f}", None
    if measures.kind is Kind.FLOWER:
        readings["Petals"] = str(measures.loops), "loops" in marked
    return readings


_VERDICTS = {
    Status.ACCEPTED: ("Accept and move on", "A", "Says that the trace is right, and moves on."),
    Status.REJECTED: ("Reject", "R", "Leaves the molecule out of the comparison, and moves on."),
    Status.REVIEW: ("Later", "U", "Leaves the molecule to review, and moves on."),
}


class Panel(QWidget):
    """What applies to molecules alone gives way to the sizes of any other object."""

    def __init__(self, open_molecule: OpenMolecule, review: Review) -> None:
        super().__init__()
        self._open_molecule = open_molecule
        self._of_molecule, self.sizes = QWidget(), ObjectSizes(open_molecule)
        self.readout = Readout(open_molecule)
        self._verdicts = {
            status: KeyButton(text, key, partial(review.decide, status), meaning)
            for status, (text, key, meaning) in _VERDICTS.items()
        }
        self._kinds = {
            kind: KeyButton(text, str(number), partial(review.set_kind, kind))
            for number, (kind, text) in enumerate(labels.KINDS.items(), start=1)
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
        self.cautions = Cautions(open_molecule)
        self._lay_out(KeyButton("Delete", "Del", review.delete, "For a trace that is no molecule at all."))
        open_molecule.changed.connect(self._follow_molecule)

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
        for field, name in labels.MARKS.items():
            if self._open_molecule.molecule and getattr(self._open_molecule.molecule.marks, field):
                menu.addAction(name.capitalize(), partial(self._clear_mark, field))

    def _clear_mark(self, field: str) -> None:
        self._open_molecule.mark(
            f"Clear the {labels.MARKS[field]}", lambda molecule: replace(molecule.marks, **{field: None})
        )

    def _lay_out(self, delete: KeyButton) -> None:
        accept, reject, later = self._verdicts.values()
        font = accept.font()
        font.setBold(True)
        accept.setFont(font)
        accept.setMinimumHeight(accept.sizeHint().height() + 8)
        faces = self._faces = QStackedLayout(self)
        faces.addWidget(self._of_molecule)
        faces.addWidget(self.sizes)
        column = QVBoxLayout(self._of_molecule)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(accept)
        column.addLayout(_pairs(reject, later))
        column.addSpacing(6)
        column.addWidget(self._kind_title)
        column.addLayout(_pairs(*self._kinds.values(), self._automatic, *self._petals))
        column.addSpacing(8)
        column.addWidget(self.readout)
        column.addWidget(self.cautions)
        column.addStretch()
        column.addLayout(_pairs(self._clear, self.clear_one, self._revert, delete))

    def _follow_molecule(self) -> None:
        molecule = self._open_molecule.shown
        is_other = molecule is None and self._open_molecule.object is not None
        self._faces.setCurrentWidget(self.sizes if is_other else self._of_molecule)
        self.setEnabled(molecule is not None or is_other)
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
