"""Which molecules are compared, and how the simulation is matched to them."""

from PyQt6.QtWidgets import QWidget

from comparison.settings import CompareSettings
from gui.state.analysis import AnalysisState
from gui.widgets.analysis_page import name_choices
from gui.widgets.dialogs import FormDialog
from gui.widgets.forms import NumberBox, SettingsForm

_TEXT = "These hold for every condition, here and on the command line. The fits are then made again."
_CHOICES = {
    "nominal": "Nominal length",
    "median": "Measured median",
    "each": "Each measured length",
    "sample": "As measured",
    "arc": "Arc length",
    "diameters": "π × diameter",
    "usual": "As usual",
    "with": "Only those with a particle",
    "without": "Only those without a particle",
}


class SettingsDialog(FormDialog):
    def __init__(self, study: AnalysisState, parent: QWidget) -> None:
        form = SettingsForm(CompareSettings)
        super().__init__(study.session, parent, "Subset and settings", _TEXT, form)
        self.form = form
        name_choices(form, _CHOICES)
        for name in ("shortest_nm", "longest_nm"):
            if isinstance(box := form.editors[name], NumberBox):
                box.setSpecialValueText("any")
        form.set_value(study.settings)
        self._study = study

    def accept(self) -> None:
        """It stays open if a number that was still being typed is refused."""
        for box in self.form.findChildren(NumberBox):
            box.interpretText()
        if not self.form.problem.isVisible():
            self._study.set_settings(self.form.value())
            super().accept()
