"""The Compare page's controls: what is compared, with which model, and how the two are matched."""

from PyQt6.QtWidgets import QHBoxLayout, QPushButton

from comparison.settings import CompareSettings
from gui.compare.table_details_dialog import TableDetailsDialog
from gui.qt import pyqtSignal
from gui.simulate.sliders import ParameterSliders
from gui.state.analysis import AnalysisState, Dataset
from gui.widgets.analysis_page import list_subjects, name_choices, seed_box
from gui.widgets.forms import SettingsForm, Sidebar, form_layout, narrow_combo
from gui.widgets.theme import heading, plain_label, tooltip
from simulation.parameters import Parameters

ALL = Dataset(key="all", name="All conditions together")

_CHOICES = {
    "nominal": "Nominal length",
    "median": "Measured median",
    "each": "Each measured length",
    "sample": "As measured",
    "arc": "Arc length",
    "diameters": "π × diameter",
}


class MatchingPanel(Sidebar):
    scope_changed = pyqtSignal()

    def __init__(self, study: AnalysisState) -> None:
        super().__init__()
        self._study = study
        self.across = False
        self.dataset = narrow_combo("Condition")
        self.dataset.activated.connect(self._choose)
        self.import_button, self.remove_button = QPushButton("Import table…"), QPushButton("Remove table")
        self.edit_button = QPushButton("Name, length and agent…")
        self.edit_button.setToolTip(tooltip("Renames this imported sample, or says what it is."))
        self.edit_button.clicked.connect(lambda: TableDetailsDialog(study, self.datasets()[0], self).open())
        self.import_button.setToolTip(tooltip("Compare your own measurements: CSV, TSV or xlsx."))
        self.sliders = ParameterSliders()
        self.sliders.changed.connect(self._set_parameters)
        self.across_note = plain_label(
            "Each condition has its own model. Choose one to change it.", muted=True, wrap=True
        )
        self.fit_button = QPushButton("Fit to the measurements")
        self.fit_button.setToolTip(tooltip("Finds the number of agents that best explains this condition."))
        self.form = SettingsForm(CompareSettings)
        self.form.changed.connect(study.set_settings)
        name_choices(self.form, _CHOICES)
        self.seed = seed_box(study)
        self._lay_out()

    def _lay_out(self) -> None:
        tables, seed = QHBoxLayout(), form_layout()
        tables.addWidget(self.import_button)
        tables.addWidget(self.remove_button)
        seed.addRow("Seed", self.seed)
        self.column.addWidget(heading("Measured"))
        self.column.addWidget(self.dataset)
        self.column.addWidget(self.edit_button)
        self.column.addLayout(tables)
        self.column.addSpacing(10)
        for widget in (heading("Model"), self.sliders, self.across_note):
            self.column.addWidget(widget)
        self.column.addLayout(seed)
        self.column.addWidget(self.fit_button)
        self.column.addSpacing(10)
        self.column.addWidget(heading("Matching"))
        self.column.addWidget(self.form)
        self.column.addStretch()

    def datasets(self) -> list[Dataset]:
        """Those to compare now."""
        measured, current = self._study.measured(), self._study.current
        if self.across and len(measured) > 1:
            return measured
        return [current] if current in measured else measured[:1]

    def show_study(self) -> None:
        study, measured = self._study, self._study.measured()
        self.across = self.across and len(measured) > 1
        dataset = ALL if self.across else self.datasets()[0]
        list_subjects(self.dataset, measured + [ALL] * (len(measured) > 1), dataset)
        for button in (self.edit_button, self.remove_button):
            button.setVisible(dataset.table_id is not None)
        self.across_note.setVisible(self.across)
        for control in (self.sliders, self.fit_button):
            control.setVisible(not self.across)
        # Otherwise the length to simulate comes from the measurements.
        sample = dataset.sample
        self.sliders.rows["length_nm"].setVisible(sample is not None and sample.known_length_nm is None)
        if not self.across and self.sliders.value() != study.parameters(dataset):
            self.sliders.set_value(study.parameters(dataset))
        if self.form.value() != study.settings:
            self.form.set_value(study.settings)
        if self.seed.number() != study.seed:
            self.seed.set_number(study.seed)

    def _choose(self) -> None:
        dataset = self.dataset.currentData()
        self.across = dataset == ALL
        if not self.across:
            self._study.choose(dataset)
        self.scope_changed.emit()

    def _set_parameters(self, parameters: Parameters, settled: bool) -> None:
        self._study.set_parameters(self.datasets()[0], parameters, settled=settled)
