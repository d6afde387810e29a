"""The Simulate page's controls: condition, preset, parameters, and the traps among them."""

import math
from dataclasses import replace

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from common.errors import InputError
from comparison.imitation.imitate import model_warnings
from comparison.imitation.select_molecules import selected
from comparison.settings import CompareSettings
from contours.contour import NM_PER_BP
from contours.loop_rule import LoopRule
from contours.persistence import PersistenceLength, persistence_length
from gui.jobs import LatestJob
from gui.qt import pyqtSignal
from gui.simulate.sliders import ParameterSliders
from gui.state.analysis import MODEL_ALONE, NO_MEASUREMENTS, AnalysisState, Source
from gui.widgets.analysis_page import list_subjects, seed_box
from gui.widgets.forms import NumberBox, SettingsForm, Sidebar, form_layout, guard_wheel, narrow_combo
from gui.widgets.theme import WarningLabel, plain_label, tooltip
from simulation.model import Model
from simulation.parameters import Parameters
from simulation.presets import PRESETS, Preset, preset_of
from simulation.runs import time_warnings

_HELP = (
    "Measures the persistence length P of this condition's molecules, and sets L_P to twice that. "
    "Bound agents bend DNA and lower its apparent P, so bare DNA gives the value to use."
)


class MeasuredStiffness(QWidget):
    accepted = pyqtSignal(float)
    """The model's L_P in nm."""

    def __init__(self) -> None:
        super().__init__()
        self._source: Source = NO_MEASUREMENTS
        self._settings = CompareSettings()
        self.button = QPushButton("Set L_P from the measured P")
        self.button.setToolTip(tooltip(_HELP))
        self.button.clicked.connect(self._measure)
        self.note = plain_label(muted=True, wrap=True)
        self.job = LatestJob(self)
        self.job.finished.connect(self._use)
        self.job.failed.connect(self._say)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.button)
        layout.addWidget(self.note)
        self._say("")

    def set_source(self, source: Source, settings: CompareSettings) -> None:
        if (source, settings.include_review) != (self._source, self._settings.include_review):
            self.job.cancel()
            self._say("")
        self._source, self._settings = source, settings
        self.setVisible(source.has_contours)

    def _measure(self) -> None:
        source, settings = self._source, self._settings
        self._say("Measuring P…")
        self.job.start(lambda _task: _persistence(source, settings))

    def _use(self, found: PersistenceLength) -> None:
        if not math.isfinite(found.p_nm):
            self._say("These molecules are too straight to give a persistence length.")
            return
        lp_nm = round(found.model_lp_nm, 1)
        interval = f" (95%: {found.low_nm:.0f} to {found.high_nm:.0f})" if found.molecules > 1 else ""
        finding = f"Measured P = {found.p_nm:.1f} nm{interval}, so L_P = 2 × P = {lp_nm:g} nm."
        self._say(" ".join([finding, *found.warnings, "It holds for bare DNA only: bound agents lower P."]))
        self.accepted.emit(lp_nm)

    def _say(self, text: str) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))


def _persistence(source: Source, settings: CompareSettings) -> PersistenceLength:
    rule = source.rule(Parameters(), settings)
    sample = selected(source.sample, rule=rule, include_review=settings.include_review)
    if not sample.contours:
        raise InputError("P is measured on accepted linear molecules, and this condition has none yet.")
    return persistence_length(sample.contours)


_THE_MODEL = (
    "Each molecule starts in a thermal shape. Agents then bind one by one, and each bends its site. "
    "Move a slider and the curves follow. Step 4 tests these values against your measurements."
)
_MOLECULES = 20_000
_MOST_MOLECULES = 5_000_000
_SAME_LENGTH = 0.01


class ModelPanel(Sidebar):
    molecules_changed = pyqtSignal()

    def __init__(self, study: AnalysisState) -> None:
        super().__init__()
        self._study = study
        self.dataset, self.preset = narrow_combo("Condition"), narrow_combo("Preset")
        self.dataset.activated.connect(lambda: study.choose(self.dataset.currentData()))
        self._list_presets()
        self.sliders = ParameterSliders()
        self.sliders.changed.connect(self._set)
        self.restore_length = QPushButton()
        self.restore_length.clicked.connect(self._use_own_length)
        self.stiffness = MeasuredStiffness()
        self.stiffness.accepted.connect(self._use_measured_stiffness)
        self.sliders.add_below("length_nm", self.restore_length)
        self.sliders.add_below("model_lp_nm", self.stiffness)
        self.molecules = NumberBox(low=1, high=_MOST_MOLECULES, whole=True)
        self.molecules.set_number(_MOLECULES)
        self.molecules.setSingleStep(1000)
        self.molecules.setToolTip(tooltip("How many molecules to simulate. More give smoother curves."))
        self.molecules.valueChanged.connect(self.molecules_changed)
        guard_wheel(self.molecules)
        self.seed = seed_box(study)
        self.warnings = WarningLabel()
        self.form = SettingsForm(Parameters, skip=self.sliders.boxes, fold_title="More parameters")
        self.form.changed.connect(self._set)
        self._lay_out()

    def _list_presets(self) -> None:
        self.preset.setPlaceholderText("Your own values")
        for name, preset in PRESETS.items():
            self.preset.addItem(
                f"{name}: {preset.description}" if preset.validated else preset.description, name
            )
        if view := self.preset.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 30)
        self.preset.setMaxVisibleItems(len(PRESETS))
        self.preset.activated.connect(self._use_preset)

    def _lay_out(self) -> None:
        above, below = form_layout(), form_layout()
        above.addRow("Condition", self.dataset)
        above.addRow("Preset", self.preset)
        below.addRow("Molecules", self.molecules)
        below.addRow("Seed", self.seed)
        self.column.addLayout(above)
        self.column.addSpacing(6)
        self.column.addWidget(self.sliders)
        self.column.addLayout(below)
        self.column.addWidget(self.warnings)
        self.column.addWidget(self.form)
        self.column.addStretch()
        self.column.addWidget(plain_label(_THE_MODEL, muted=True, wrap=True))

    def show_study(self, source: Source, rule: LoopRule) -> None:
        dataset = self._study.current
        parameters = self._study.parameters(dataset)
        list_subjects(self.dataset, [*self._study.measured(), MODEL_ALONE], dataset)
        if self.sliders.value() != parameters:
            self.sliders.set_value(parameters)
        if self.form.value() != parameters:
            self.form.set_value(parameters)
        if self.seed.number() != self._study.seed:
            self.seed.set_number(self._study.seed)
        self.stiffness.set_source(source, self._study.settings)
        preset = preset_of(parameters, rather=self.preset.currentData())
        with QSignalBlocker(self.preset):
            self.preset.setCurrentIndex(self.preset.findData(preset.name) if preset else -1)
        self._show_traps(parameters, rule, preset)

    def _show_traps(self, parameters: Model, rule: LoopRule, preset: Preset | None) -> None:
        own_nm = self._study.current.length_nm or parameters.length_nm
        self.restore_length.setText(f"Use the condition's {own_nm:.0f} nm ({own_nm / NM_PER_BP:,.0f} bp)")
        self.restore_length.setVisible(abs(parameters.length_nm / own_nm - 1) > _SAME_LENGTH)
        self.warnings.show_warnings(
            [
                *(preset.warnings() if preset else ()),
                *model_warnings(parameters, rule, self._study.saved.converted_lp_nm),
                *_rule_warnings(parameters, rule),
                *time_warnings(parameters, self.molecules.number()),
            ]
        )

    def _set(self, parameters: Model, settled: bool = True) -> None:
        self.sliders.set_value(parameters)
        self.form.set_value(parameters)
        self._study.set_parameters(self._study.current, parameters, settled=settled)

    def _use_measured_stiffness(self, lp_nm: float) -> None:
        with self._study.session.refusals():
            self._set(replace(self.sliders.value(), model_lp_nm=lp_nm))
            self._study.vouch_for(lp_nm)

    def _use_own_length(self) -> None:
        now = self.sliders.value()
        with self._study.session.refusals():
            self._set(now.at_length(self._study.current.length_nm or now.length_nm))

    def _use_preset(self) -> None:
        """A paper's run comes whole. Another agent's leaves the DNA as it is."""
        preset, now = PRESETS[self.preset.currentData()], self.sliders.value()
        self.molecules.set_number(preset.molecules)
        with self._study.session.refusals():
            for_this_dna = replace(preset.parameters, model_lp_nm=now.model_lp_nm)
            self._set(preset.parameters if preset.validated else for_this_dna.at_length(now.length_nm))


def _rule_warnings(parameters: Model, rule: LoopRule) -> list[str]:
    own = parameters.loop_rule
    if own == LoopRule() or (own.closing_gap_nm, own.min_arc_nm) == (rule.closing_gap_nm, rule.min_arc_nm):
        return []
    return [
        "k_planar and k_linear are not used here: both sides are measured by this condition's loop rule. "
        f"For the paper's rule, choose “{MODEL_ALONE.name}”."
    ]
