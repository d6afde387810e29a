"""The choices that Simulate and Compare share: what is studied, with which model, seed and matching."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from comparison.sample import Sample
from comparison.settings import CompareSettings
from gui.deferring import deferred
from gui.session import Session, at_length_if_possible
from gui.subjects.sources import NO_MEASUREMENTS, ConditionSource, SampleSource, Source
from gui.subjects.tables import ImportedTables
from resources.settings import as_dict, from_dict
from simulation.parameters import Parameters


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A condition of the project, one sample of an imported table, or the model on its own."""

    key: str
    name: str
    length_nm: float | None = None
    condition_id: int | None = None
    table_id: str | None = None
    sample: Sample | None = None


MODEL_ALONE = Subject(key="model", name="The model alone")
_BATCH_GATHER_MS = 3000


class Study(QObject):
    """One to a session: get it with `Study.of`."""

    changed = pyqtSignal()
    """Something that a result may depend on. Compare requests to learn whether one does."""

    @classmethod
    def of(cls, session: Session) -> "Study":
        return session.findChild(cls) or cls(session)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.tables = ImportedTables(session, self)
        self.tables.changed.connect(self.changed)
        session.reset.connect(self._reset)
        session.current_condition_changed.connect(self._follow_condition)
        session.conditions_changed.connect(self.changed)
        session.parameters_changed.connect(self.changed)
        session.scans_changed.connect(self._follow_records)
        session.molecules_changed.connect(self._follow_records)
        self._gathering = deferred(self, self.changed.emit)
        self._reset()

    def _follow_records(self) -> None:
        """Starting afresh for each scan of a batch would finish nothing, and slow the batch."""
        if not self.session.is_tracing:
            self.changed.emit()
        elif not self._gathering.isActive():
            self._gathering.start(_BATCH_GATHER_MS)

    @property
    def jobs(self) -> int | None:
        """Threads to simulate with. A batch has every core already, and the window needs its share."""
        return 1 if self.session.is_tracing else None

    def _reset(self) -> None:
        self._chosen: str | None = None
        self._sources: dict[str, ConditionSource] = {}
        self._renamed: dict[tuple[str, str], Sample] = {}
        self._trial: tuple[str, Parameters] | None = None
        self._table_parameters: dict[str, dict[str, Any]] = self.recall("table_parameters", {})
        self.settings = from_dict(CompareSettings, self.recall("compare_settings", {}))
        self.seed: int = self.recall("seed", 0)
        self._model_lp_values: list[float] = self.recall("model_lp_values", [])
        self.tables.reload()
        self.changed.emit()

    def recall(self, key: str, default: Any) -> Any:
        return default if self.session.project is None else self.session.project.recall(key, default)

    def remember(self, key: str, value: Any) -> None:
        project = self.session.project
        if project is not None and not project.read_only:
            with self.session.refusals():
                project.remember(key, value)

    def measured(self) -> list[Subject]:
        """Every condition and imported sample. Names are made distinct, as they label curves and files."""
        found = [
            Subject(key=f"condition:{one.id}", name=one.name, length_nm=one.length_nm, condition_id=one.id)
            for one in self.session.conditions.values()
        ]
        for table_id, imported in self.tables.by_id.items():
            for place, sample in enumerate(imported.samples):
                name = _unused(sample.name, {one.name for one in found})
                key, length_nm = f"table:{table_id}:{place}", sample.nominal_length_nm
                if name != sample.name:
                    sample = self._renamed.setdefault((key, name), replace(sample, name=name))
                found.append(
                    Subject(key=key, name=name, length_nm=length_nm, table_id=table_id, sample=sample)
                )
        return found

    @property
    def current(self) -> Subject:
        subjects = {one.key: one for one in [*self.measured(), MODEL_ALONE]}
        condition = subjects.get(f"condition:{self.session.current_condition_id}")
        return subjects.get(self._chosen or "") or condition or next(iter(subjects.values()))

    def choose(self, subject: Subject) -> None:
        if subject.condition_id is not None:
            self.session.set_current_condition(subject.condition_id)
        self._chosen = subject.key if subject.condition_id is None else None
        self.changed.emit()

    def _follow_condition(self) -> None:
        self._chosen = None
        self.changed.emit()

    def source(self, subject: Subject) -> Source:
        if subject.condition_id is None:
            return NO_MEASUREMENTS if subject.sample is None else SampleSource(subject.sample)
        fresh = ConditionSource.of(self.session, subject.condition_id)
        # The old one is kept while it is equal, for the sample that it has already built.
        if self._sources.get(subject.key) != fresh:
            self._sources[subject.key] = fresh
        return self._sources[subject.key]

    def parameters(self, subject: Subject) -> Parameters:
        if self._trial is not None and self._trial[0] == subject.key:
            return self._trial[1]
        if subject.sample is None:
            return self.session.parameters(subject.condition_id)
        if subject.key in self._table_parameters:
            return from_dict(Parameters, self._table_parameters[subject.key])
        parameters = subject.sample.parameters or Parameters()
        if subject.length_nm:
            return at_length_if_possible(parameters, subject.length_nm)
        if subject.sample.parameters is None and len(measured_nm := subject.sample.lengths_nm):
            return at_length_if_possible(parameters, round(np.median(measured_nm)))
        return parameters

    def set_parameters(self, subject: Subject, parameters: Parameters, *, settled: bool = True) -> None:
        """Values under a moving slider are used at once, and written to the project when it stops."""
        self._trial = None if settled else (subject.key, parameters)
        if settled and subject.sample is None:
            self.session.set_parameters(subject.condition_id, parameters)
        elif settled:
            self._table_parameters[subject.key] = as_dict(parameters)
            self.remember("table_parameters", self._table_parameters)
        self.changed.emit()

    def vouch_for(self, model_lp_nm: float) -> None:
        """This L_P was converted or fitted, so it is not a P typed by mistake, in any condition."""
        self._model_lp_values = sorted({*self._model_lp_values, model_lp_nm})
        self.remember("model_lp_values", self._model_lp_values)
        self.changed.emit()

    def needless_warning(self, parameters: Parameters) -> str:
        """The advice to double L_P, where following it would be wrong."""
        is_vouched = any(abs(one - parameters.model_lp_nm) < 1e-3 for one in self._model_lp_values)
        return parameters.convention_note() if is_vouched else ""

    def set_settings(self, settings: CompareSettings) -> None:
        self.settings = settings
        self.remember("compare_settings", as_dict(settings))
        self.changed.emit()

    def set_seed(self, seed: int) -> None:
        self.seed = seed
        self.remember("seed", seed)
        self.changed.emit()


def _unused(name: str, taken: set[str]) -> str:
    candidates = (f"{name} ({number})" if number > 1 else name for number in range(1, len(taken) + 2))
    return next(one for one in candidates if one not in taken)
