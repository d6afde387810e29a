"""Edits the project's loop rule."""

from PyQt6.QtWidgets import QWidget

from contours.rule import LoopRule
from gui.dialogs import FormDialog
from gui.documents import Documents
from gui.forms import SettingsForm

_EXPLANATION = (
    "What counts as a loop or a flower, for traced molecules and for the simulated ones compared "
    "with them. A change measures every molecule again. Your marks are kept."
)


class LoopRuleDialog(FormDialog):
    def __init__(self, documents: Documents, parent: QWidget) -> None:
        form = SettingsForm(LoopRule)
        super().__init__(documents.session, parent, "Loop rule", _EXPLANATION, form)
        self.form = form
        form.set_value(documents.session.loop_rule)
        self.accepted.connect(lambda: documents.set_loop_rule(form.value()))
