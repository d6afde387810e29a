"""Saying what the open object is, and the sizes of one that is not a molecule."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QColor, QIcon, QKeySequence, QPixmap
from PyQt6.QtWidgets import QFormLayout, QMenu, QPushButton, QWidget

from common import colours
from gui.molecules import labels
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.review_actions import Review
from gui.widgets.theme import plain_label, tooltip
from imaging.objects.forms import Form


def _swatch(form: Form) -> QIcon:
    square = QPixmap(12, 12)
    square.fill(QColor(colours.FORMS.get(form, colours.STATUS["accepted"])))
    return QIcon(square)


class FormButton(QPushButton):
    """Each form's key, Shift and its first letter, works without the menu."""

    def __init__(self, open_molecule: OpenMolecule, review: Review) -> None:
        super().__init__()
        self._open_molecule, menu = open_molecule, QMenu(self)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setToolTip(tooltip("Changes what the selected objects are. Only molecules are compared."))
        for form in Form:
            action = QAction(_swatch(form), form.capitalize(), self)
            action.setShortcut(QKeySequence(f"Shift+{form[0].upper()}"))
            action.setShortcutVisibleInContextMenu(True)
            action.triggered.connect(partial(lambda form, _: review.set_form(form), form))
            menu.addAction(action)
            self.addAction(action)
        self.setMenu(menu)
        open_molecule.changed.connect(self._follow)

    def _follow(self) -> None:
        shown = self._open_molecule.object
        self.setEnabled(shown is not None)
        self.setText(f"Object: {shown.form}" if shown else "Object")


class ObjectSizes(QWidget):
    def __init__(self, open_molecule: OpenMolecule) -> None:
        super().__init__()
        self._open_molecule, self._rows = open_molecule, QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self.shown: dict[str, str] = {}
        open_molecule.changed.connect(self._fill)

    def _fill(self) -> None:
        found, scan = self._open_molecule.object, self._open_molecule.scan
        sizes = labels.sizes(found, scan) if found and scan and not found.is_molecule else {}
        if sizes == self.shown:
            return
        self.shown = sizes
        while self._rows.rowCount():
            self._rows.removeRow(0)
        for name, text in sizes.items():
            value = plain_label(text)
            value.setAlignment(Qt.AlignmentFlag.AlignRight)
            self._rows.addRow(plain_label(name, muted=True), value)
