"""Renames a sample of an imported table, and takes its DNA length, agent and concentration."""

from PyQt6.QtWidgets import QLineEdit, QWidget

from common.errors import InputError
from comparison.inputs.table_details import Details
from gui.state.analysis import AnalysisState, Dataset
from gui.widgets.dialogs import FormDialog
from gui.widgets.forms import LONGEST_BP, NumberBox, form_layout

_TEXT = "The project keeps these with the table. What you leave blank stays as the table has it."


class TableDetailsDialog(FormDialog):
    def __init__(self, study: AnalysisState, dataset: Dataset, parent: QWidget) -> None:
        form = QWidget()
        super().__init__(study.session, parent, "Edit imported sample", _TEXT, form)
        self._study, self._dataset = study, dataset
        self._table_id = dataset.table_id or ""
        details = study.tables.by_id[self._table_id].details.get(dataset.place, Details())
        self.name, self.agent = QLineEdit(details.name or dataset.name), QLineEdit(details.agent)
        self.concentration = QLineEdit(details.concentration)
        self.concentration.setPlaceholderText("with its unit")
        known_nm = not details.length_bp and dataset.sample and dataset.sample.nominal_length_nm
        blank = f"as imported, {known_nm:.0f} nm" if known_nm else "as imported"
        self.length = NumberBox(low=1, high=LONGEST_BP, unit="bp", whole=True, blank=blank)
        self.length.set_number(details.length_bp)
        layout = form_layout(form)
        layout.addRow("Name", self.name)
        layout.addRow("DNA length", self.length)
        layout.addRow("Agent", self.agent)
        layout.addRow("Concentration", self.concentration)

    def accept(self) -> None:
        """It stays open if the change is refused."""
        study, dataset = self._study, self._dataset
        self.length.interpretText()
        details = Details(
            name=self.name.text().strip(),
            length_bp=self.length.number(),
            agent=self.agent.text().strip(),
            concentration=self.concentration.text().strip(),
        )
        with study.session.refusals():
            if any(other.name == details.name and other.key != dataset.key for other in study.measured()):
                raise InputError(f"There is already a condition named {details.name}.")
            study.tables.put(
                self._table_id, study.tables.by_id[self._table_id].with_details(dataset.place, details)
            )
            super().accept()
