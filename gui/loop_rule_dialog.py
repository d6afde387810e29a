"""Edits the project's loop rule."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from contours.rule import LoopRule
from gui.documents import Documents
from gui.forms import SettingsForm
from gui.theme import plain_label


class LoopRuleDialog(QDialog):
    def __init__(self, documents: Documents, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Loop rule")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.form = SettingsForm(LoopRule)
        self.form.set_value(documents.session.loop_rule)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: documents.set_loop_rule(self.form.value()))
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        explanation = (
            "What counts as a loop or a flower, for traced molecules and for the simulated ones compared "
            "with them. A change measures every molecule again. Your marks are kept."
        )
        layout.addWidget(plain_label(explanation, muted=True, wrap=True))
        layout.addWidget(self.form)
        layout.addWidget(buttons)
