"""The Compare page's controls: what is compared, with which model, and how the two are matched."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QHBoxLayout, QPushButton

from comparison.conditions import known_length_nm
from comparison.settings import CompareSettings
from gui.forms import SettingsForm, form_layout
from gui.sidebar import Sidebar, narrow_combo
from gui.simulate.sliders import ParameterSliders
from gui.subjects.controls import list_subjects, name_choices, seed_box
from gui.subjects.study import Study, Subject
from gui.theme import heading, plain_label, tooltip
from simulation.parameters import Parameters

ALL = Subject(key="all", name="All conditions together")

_CHOICES = {
    "nominal": "Nominal length", "median": "Measured median", "each": "Each measured length",
    "sample": "As measured", "arc": "Arc length", "diameters": "π × diameter",
}  # fmt: skip


class MatchingPanel(Sidebar):
    scope_changed = pyqtSignal()

    def __init__(self, study: Study) -> None:
        super().__init__()
        self._study = study
        self.across = False
        self.subject = narrow_combo("Condition")
        self.subject.activated.connect(self._choose)
        self.import_button, self.remove_button = QPushButton("Import table…"), QPushButton("Remove table")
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
        self.column.addWidget(self.subject)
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

    def subjects(self) -> list[Subject]:
        """Those to compare now."""
        measured, current = self._study.measured(), self._study.current
        if self.across and len(measured) > 1:
            return measured
        return [current] if current in measured else measured[:1]

    def show_study(self) -> None:
        study, measured = self._study, self._study.measured()
        self.across = self.across and len(measured) > 1
        subject = ALL if self.across else self.subjects()[0]
        list_subjects(self.subject, measured + [ALL] * (len(measured) > 1), subject)
        self.remove_button.setVisible(subject.table_id is not None)
        self.across_note.setVisible(self.across)
        for control in (self.sliders, self.fit_button):
            control.setVisible(not self.across)
        # Otherwise the length to simulate comes from the measurements.
        sample = subject.sample
        self.sliders.rows["length_nm"].setVisible(sample is not None and known_length_nm(sample) is None)
        if not self.across and self.sliders.value() != study.parameters(subject):
            self.sliders.set_value(study.parameters(subject))
        if self.form.value() != study.settings:
            self.form.set_value(study.settings)
        if self.seed.number() != study.seed:
            self.seed.set_number(study.seed)

    def _choose(self) -> None:
        subject = self.subject.currentData()
        self.across = subject == ALL
        if not self.across:
            self._study.choose(subject)
        self.scope_changed.emit()

    def _set_parameters(self, parameters: Parameters, settled: bool) -> None:
        self._study.set_parameters(self.subjects()[0], parameters, settled=settled)
