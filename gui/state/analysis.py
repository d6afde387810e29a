"""The choices that Simulate and Compare share: what is studied, with which model, seed and matching."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from comparison.imitation.bare_control import control_conditions, with_control
from comparison.imitation.fit_account import with_slot
from comparison.inputs.load import sample_of
from comparison.inputs.saved_choices import model_choices, save_choices, save_model_choice, saved_choices
from comparison.inputs.stored_tables import table_samples
from comparison.plots.choices import PlotChoices
from comparison.sample import Sample
from comparison.settings import CompareSettings, SavedChoices
from comparison.stored_fit import StoredFit, condition_key, store_fit, stored_fits
from gui.jobs import deferred
from gui.qt import OwnedObject, pyqtSignal
from gui.state.imported_tables import ImportedTables
from gui.state.session import Session
from imaging.settings import TraceSettings
from project.blind_review import BlindReview
from project.project import Project
from project.records import Condition, Molecule, ScanRecord
from simulation.choice import Choice


@dataclass(frozen=True)
class ConditionSource:
    """Equal to another only while every molecule is the same object: an edit replaces its molecule."""

    condition: Condition
    molecules: tuple[Molecule, ...]
    scans: tuple[ScanRecord, ...]
    trace_settings: TraceSettings
    blind: BlindReview
    controls: tuple["ConditionSource", ...] = ()

    @classmethod
    def of(cls, session: Session, condition_id: int) -> "ConditionSource":
        def alone(condition: Condition) -> "ConditionSource":
            molecules, scans = session.molecules_of(condition.id), session.scans_of(condition.id)
            return cls(condition, tuple(molecules), tuple(scans), session.trace_settings, session.blind)

        own = session.conditions[condition_id]
        bare = control_conditions(list(session.conditions.values()), own)
        return replace(alone(own), controls=tuple(map(alone, bare)))

    @cached_property
    def sample(self) -> Sample:
        """Too slow for the event loop."""
        own = sample_of(
            self.condition, self.molecules, self.scans, trace_settings=self.trace_settings, blind=self.blind
        )
        return with_control(own, (control.sample for control in self.controls))


@dataclass(frozen=True)
class SampleSource:
    sample: Sample


Source = ConditionSource | SampleSource
NO_MEASUREMENTS = SampleSource(Sample(name=""))


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """A condition of the project, one sample of an imported table, or the model on its own."""

    key: str
    name: str
    condition_id: int | None = None
    table_id: str | None = None
    place: int = 0
    """Among its table's samples."""
    sample: Sample | None = None


@dataclass(frozen=True, kw_only=True)
class Request:
    """All that a result depends on. It holds for as long as its request equals the present one."""

    key: str
    name: str
    source: Source
    chosen: Choice | None
    saved: SavedChoices
    file_name: str
    fitted: tuple[StoredFit, ...] = ()

    @property
    def sample(self) -> Sample:
        """As `load_samples` would give it from the project. Too slow for the event loop."""
        sample = self.source.sample
        sample = replace(
            sample, parameters=self.chosen, saved=self.saved, source=sample.source or self.file_name
        )
        return with_slot(sample, self.key, {fit.simulated.key: fit for fit in self.fitted})


MODEL_ALONE = Dataset(key="model", name="The model alone")
_BATCH_GATHER_MS = 3000


class AnalysisState(OwnedObject):
    """One to a session: get it with `AnalysisState.of`."""

    changed = pyqtSignal()
    """Something that a result may depend on. Compare requests to learn whether one does."""

    @classmethod
    def of(cls, session: Session) -> "AnalysisState":
        return session.findChild(cls) or cls(session)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.tables = ImportedTables(session, self)
        self.tables.changed.connect(self.changed)
        session.reset.connect(self._reset)
        session.current_condition_changed.connect(self._follow_condition)
        session.conditions_changed.connect(self.changed)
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
        self._sources: dict[tuple[str, int], ConditionSource] = {}
        self._renamed: dict[tuple[Sample, str], Sample] = {}
        self._trial: tuple[str, Choice] | None = None
        project = self.session.project
        self._choices = model_choices(project) if project else {}
        self.saved = saved_choices(project) if project else SavedChoices()
        self.fits = stored_fits(project) if project else {}
        self.tables.reload()
        self.changed.emit()

    def recall(self, key: str, default: Any) -> Any:
        return default if self.session.project is None else self.session.project.recall(key, default)

    def remember(self, key: str, value: Any) -> None:
        self._write(lambda project: project.remember(key, value))

    def _write(self, write: Callable[[Project], None]) -> None:
        project = self.session.project
        if project is not None and not project.read_only:
            with self.session.refusals():
                write(project)

    def measured(self) -> list[Dataset]:
        """Every condition and imported sample."""
        conditions = self.session.conditions.values()
        found = [
            Dataset(key=condition_key(condition.id), name=condition.name, condition_id=condition.id)
            for condition in conditions
        ]
        for entry in table_samples(self.tables.by_id, (condition.name for condition in conditions)):
            key, name, sample = entry.key, entry.name, entry.sample
            if name != sample.name:
                sample = self._renamed.setdefault((sample, name), replace(sample, name=name))
            found.append(
                Dataset(key=key, name=name, table_id=entry.table_id, place=entry.place, sample=sample)
            )
        return found

    def is_empty(self, dataset: Dataset) -> bool:
        return dataset.condition_id is not None and not self.session.scans_of(dataset.condition_id)

    @property
    def current(self) -> Dataset:
        datasets = {dataset.key: dataset for dataset in [*self.measured(), MODEL_ALONE]}
        condition = datasets.get(condition_key(self.session.current_condition_id or 0))
        return datasets.get(self._chosen or "") or condition or next(iter(datasets.values()))

    def choose(self, dataset: Dataset) -> None:
        if dataset.condition_id is not None:
            self.session.set_current_condition(dataset.condition_id)
        self._chosen = dataset.key if dataset.condition_id is None else None
        self.changed.emit()

    def _follow_condition(self) -> None:
        self._chosen = None
        self.changed.emit()

    def source(self, dataset: Dataset) -> Source:
        if dataset.condition_id is None:
            return NO_MEASUREMENTS if dataset.sample is None else SampleSource(dataset.sample)
        fresh = ConditionSource.of(self.session, dataset.condition_id)
        controls = tuple(self._kept(("control", own.condition.id), own) for own in fresh.controls)
        return self._kept(("whole", dataset.condition_id), replace(fresh, controls=controls))

    def _kept(self, place: tuple[str, int], fresh: ConditionSource) -> ConditionSource:
        """The old one while it is equal, for the sample that it has already built."""
        if self._sources.get(place) != fresh:
            self._sources[place] = fresh
        return self._sources[place]

    def choice(self, dataset: Dataset) -> Choice | None:
        """What the user has said of the model, if anything."""
        if self._trial is not None and self._trial[0] == dataset.key:
            return self._trial[1]
        own = dataset.sample and dataset.sample.parameters
        return self._choices.get(dataset.key, Choice.of(own) if own else None)

    def request(self, dataset: Dataset) -> Request:
        return Request(
            key=dataset.key,
            name=dataset.name,
            source=self.source(dataset),
            chosen=self.choice(dataset),
            saved=self.saved,
            file_name=self.session.project.path.name if self.session.project else "",
            fitted=tuple(self.fits.get(dataset.key, {}).values()),
        )

    def keep_fit(self, key: str, fitted: StoredFit) -> None:
        self.fits[key] = {**self.fits.get(key, {}), fitted.simulated.key: fitted}
        self._write(lambda project: store_fit(project, key, fitted))
        self.changed.emit()

    def set_choice(self, dataset: Dataset, choice: Choice, *, settled: bool = True) -> None:
        """Values under a moving slider are used at once, and written to the project when it stops."""
        self._trial = None if settled else (dataset.key, choice)
        if settled:
            self._choices[dataset.key] = choice
        if settled and dataset is not MODEL_ALONE:
            self._write(lambda project: save_model_choice(project, dataset.key, choice, dataset.condition_id))
        self.changed.emit()

    @property
    def settings(self) -> CompareSettings:
        return self.saved.settings

    @property
    def seed(self) -> int:
        return self.saved.seed

    def set_settings(self, settings: CompareSettings) -> None:
        self._save(settings=settings)

    def set_seed(self, seed: int) -> None:
        self._save(seed=seed)

    def set_plots(self, plots: PlotChoices) -> None:
        self._save(plots=plots)

    def _save(self, **changes: Any) -> None:
        self.saved = replace(self.saved, **changes)
        self._write(lambda project: save_choices(project, self.saved))
        self.changed.emit()
