"""The Simulate page's controls: condition, model, preset, parameters, and the traps among them."""

from collections.abc import Mapping
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QVBoxLayout

from common.settings import as_dict
from comparison.imitation.resolve import at_length_if_possible
from contours.loop_rule import LoopRule
from gui.qt import pyqtSignal
from gui.simulate.requests import Resolved
from gui.simulate.sliders import ParameterSliders
from gui.state.analysis import MODEL_ALONE, AnalysisState
from gui.widgets.analysis_page import list_subjects, seed_box
from gui.widgets.forms import NumberBox, SettingsForm, Sidebar, form_layout, guard_wheel, narrow_combo
from gui.widgets.theme import WarningLabel, plain_label, tooltip
from simulation.choice import MODELS, Choice
from simulation.model import Model
from simulation.parameters import Parameters
from simulation.presets import PRESETS, Preset, preset_of
from simulation.runs import time_warnings

_HINT = (
    "Move a slider and the curves follow. Step 4 fits the number of agents for you, and keeps any other "
    "value that you state here."
)
_MOLECULES = 20_000
_MOST_MOLECULES = 5_000_000


class ModelPanel(Sidebar):
    molecules_changed = pyqtSignal()

    def __init__(self, study: AnalysisState) -> None:
        super().__init__()
        self._study = study
        self._shown: Resolved | None = None
        self._choice = Choice(Parameters())
        self.dataset, self.model, self.preset = map(narrow_combo, ("Condition", "Model", "Preset"))
        self.dataset.activated.connect(lambda: study.choose(self.dataset.currentData()))
        self._list_models_and_presets()
        self.molecules = NumberBox(low=1, high=_MOST_MOLECULES, whole=True)
        self.molecules.set_number(_MOLECULES)
        self.molecules.setSingleStep(1000)
        self.molecules.setToolTip(tooltip("How many molecules to simulate. More give smoother curves."))
        self.molecules.valueChanged.connect(self.molecules_changed)
        guard_wheel(self.molecules)
        self.seed = seed_box(study)
        self.warnings = WarningLabel()
        self._editors = {key: self._editors_of(kind) for key, kind in MODELS.items()}
        self._lay_out()
        self._show_kind(Parameters.key)

    def _editors_of(self, kind: type[Model]) -> tuple[ParameterSliders, SettingsForm]:
        sliders = ParameterSliders(kind)
        sliders.changed.connect(self._state)
        sliders.taken_back.connect(self._take_back)
        form = SettingsForm(kind, skip=sliders.rows, fold_title="More parameters")
        form.changed.connect(self._take_form)
        return sliders, form

    def _list_models_and_presets(self) -> None:
        for key, kind in MODELS.items():
            self.model.addItem(key.capitalize(), key)
            about = tooltip((kind.__doc__ or "").partition("\n")[0])
            self.model.setItemData(self.model.count() - 1, about, Qt.ItemDataRole.ToolTipRole)
        self.preset.setPlaceholderText("None")
        for name, preset in PRESETS.items():
            self.preset.addItem(
                f"{name}: {preset.description}" if preset.validated else preset.description, name
            )
        if view := self.preset.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 30)
        self.preset.setMaxVisibleItems(len(PRESETS))
        self.model.activated.connect(self._use_model)
        self.preset.activated.connect(self._use_preset)

    def _lay_out(self) -> None:
        above, below = form_layout(), form_layout()
        above.addRow("Condition", self.dataset)
        above.addRow("Model", self.model)
        above.addRow("Preset", self.preset)
        below.addRow("Molecules", self.molecules)
        below.addRow("Seed", self.seed)
        all_sliders, all_forms = QVBoxLayout(), QVBoxLayout()
        for sliders, form in self._editors.values():
            all_sliders.addWidget(sliders)
            all_forms.addWidget(form)
        self.column.addLayout(above)
        self.column.addSpacing(6)
        self.column.addLayout(all_sliders)
        self.column.addLayout(below)
        self.column.addWidget(self.warnings)
        self.column.addLayout(all_forms)
        self.column.addStretch()
        self.column.addWidget(plain_label(_HINT, muted=True, wrap=True))

    def _show_kind(self, shown: str) -> None:
        self.sliders, self.form = self._editors[shown]
        self.model.setCurrentIndex(self.model.findData(shown))
        for key, editors in self._editors.items():
            for editor in editors:
                editor.setVisible(key == shown)

    def forget(self) -> None:
        self._shown = None

    def show_study(self) -> None:
        """Until `show_model`, the values may be another condition's, and cannot be edited."""
        dataset = self._study.current
        list_subjects(self.dataset, [*self._study.measured(), MODEL_ALONE], dataset)
        if self.seed.number() != self._study.seed:
            self.seed.set_number(self._study.seed)
        for control in (self.model, self.preset, self.sliders, self.form):
            control.setEnabled(self._shown is not None and self._shown.request.key == dataset.key)

    def show_model(self, shown: Resolved) -> None:
        self._shown, self._choice, model = shown, shown.choice, shown.model
        self._show_kind(model.key)
        self.show_study()
        self.sliders.set_value(model)
        self.sliders.show_origins(shown.origins, shown.stated)
        if self.form.value() != model:
            self.form.set_value(model)
        preset = _preset_in(model)
        self.preset.setCurrentIndex(self.preset.findData(preset.name) if preset else -1)
        self.warnings.show_warnings(
            [
                *(preset.warnings() if preset else ()),
                *shown.warnings,
                *_rule_warnings(model, shown.rule),
                *time_warnings(model, self.molecules.number()),
            ]
        )

    def _set(self, choice: Choice, settled: bool = True) -> None:
        self._choice = choice
        self._study.set_choice(self._study.current, choice, settled=settled)

    def _state(self, values: Mapping[str, Any], settled: bool = True) -> None:
        with self._study.session.refusals():
            self._set(self._choice.stating(**values), settled)

    def _take_form(self, edited: Model) -> None:
        now = as_dict(self._choice.model)
        self._state(
            {name: value for name in self.form.editors if (value := getattr(edited, name)) != now[name]}
        )

    def _take_back(self, name: str) -> None:
        if self._shown is not None:
            self._set(self._shown.leaving(name))

    def _use_model(self) -> None:
        with self._study.session.refusals():
            self._set(self._choice.of_kind(MODELS[self.model.currentData()]))

    def _use_preset(self) -> None:
        """A paper's run comes whole. Another agent's leaves the length as it is."""
        preset, now = PRESETS[self.preset.currentData()], self._choice
        choice = Choice.of(preset.parameters)
        self.molecules.set_number(preset.molecules)
        with self._study.session.refusals():
            if not preset.validated:
                stated = choice.stated | (now.stated & {"length_nm"})
                choice = Choice(choice.model.at_length(now.model.length_nm), stated)
            self._set(choice)


def _preset_in(model: Model) -> Preset | None:
    """The one that was chosen, until its values are edited. A condition's own length is no edit."""
    if (preset := PRESETS.get(model.preset)) is None:
        return None
    return preset_of(at_length_if_possible(model, preset.parameters.length_nm), rather=preset.name)


def _rule_warnings(parameters: Model, rule: LoopRule) -> list[str]:
    own = parameters.loop_rule
    if own == LoopRule() or (own.closing_gap_nm, own.min_arc_nm) == (rule.closing_gap_nm, rule.min_arc_nm):
        return []
    return [
        "k_planar and k_linear are not used here: both sides are measured by this condition's loop rule. "
        f"For the paper's rule, choose “{MODEL_ALONE.name}”."
    ]
