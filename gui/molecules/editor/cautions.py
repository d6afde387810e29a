"""What would make the open molecule count wrongly, if it were accepted as it is."""

from functools import lru_cache

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QPushButton, QSizePolicy, QVBoxLayout, QWidget
from scipy.spatial import KDTree

from contours.contour import Contour
from contours.measures import Kind, Status
from gui.molecules.desk import Desk
from gui.molecules.painting import bounds_of
from gui.theme import WarningLabel
from project import edits
from project.records import Molecule

_SAME_STRAND_NM = 5.0
_MOST_OF_IT = 0.7


class Cautions(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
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
        desk.changed.connect(self._check)

    def _check(self) -> None:
        molecule, double = self._desk.shown, self._double()
        if double:
            self._reject.setText(f"Reject molecule {double.number}")
            self.label.show_warnings(["Two traces lie on this strand, so it would count twice."])
        else:
            self.label.show_warnings(_gaps(molecule) if molecule else [])
        self._reject.setVisible(double is not None)

    def _double(self) -> Molecule | None:
        """The shorter of this molecule and another, if a correction has laid one along the other."""
        molecule = self._desk.molecule
        if molecule is None or molecule.status is Status.REJECTED:
            return None
        left, top, right, bottom = bounds_of(molecule.contour)
        near = self._desk.neighbours_in((left, top), (right, bottom), margin_nm=_SAME_STRAND_NM)
        counted = (one for one in near if one.status is not Status.REJECTED)
        others = tuple(one for one in counted if molecule.trace_by_user or one.trace_by_user)
        other = _along(molecule.contour, others) if others else None
        return min(other, molecule, key=lambda one: one.measures.length_nm) if other else None

    def _reject_double(self) -> None:
        if double := self._double():
            self._desk.commit(edits.set_status(double, Status.REJECTED), f"Reject molecule {double.number}")


@lru_cache(maxsize=4)
def _along(contour: Contour, others: tuple[Molecule, ...]) -> Molecule | None:
    """The first that shares most of its own length, or of the contour's, with the contour."""
    tree = KDTree(contour.resampled(_SAME_STRAND_NM / 2).xy_nm)
    for other in others:
        line = other.contour
        is_near = np.isfinite(tree.query(line.path_nm[1:], distance_upper_bound=_SAME_STRAND_NM)[0])
        if np.diff(line.arc_nm)[is_near].sum() > _MOST_OF_IT * min(line.length_nm, contour.length_nm):
            return other
    return None


def _gaps(molecule: Molecule) -> list[str]:
    """What its kind needs and the trace does not give."""
    measures = molecule.measures
    if measures.kind is Kind.SINGLE and measures.circumference_nm is None:
        return ["No loop was found. Mark it with Loop (L) or Diameters (D)."]
    if measures.kind is Kind.FLOWER and measures.start_site_nm is None:
        return ["No centre was found. Mark it with Flower centre (F)."]
    return []
