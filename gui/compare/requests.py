"""What the Compare page asks of its workers, and the results that still hold."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from common.errors import InputError, part_of
from comparison.analyses.compare import compare, compare_in_steps
from comparison.analyses.compare_write_up import export
from comparison.imitation.fit_account import with_slot
from comparison.inputs.conditions import each_condition
from comparison.sample import Sample
from comparison.settings import ExportSettings, SavedChoices
from comparison.stats.results import Comparison
from comparison.stored_fit import StoredFit
from comparison.work import Work
from gui.jobs import Task
from gui.state.analysis import AnalysisState, Dataset, Source
from simulation.choice import Choice
from simulation.model import Model

_LONGEST_DRAWING_S, _POLL_S = 2.0, 0.01


@dataclass(frozen=True, kw_only=True)
class Request:
    """All that a comparison depends on. A result holds for as long as its request equals the present one."""

    key: str
    name: str
    source: Source
    chosen: Choice | None
    saved: SavedChoices
    file_name: str
    fitted: tuple[StoredFit, ...] = ()

    @classmethod
    def of(cls, study: AnalysisState, dataset: Dataset) -> "Request":
        project = study.session.project
        return cls(
            key=dataset.key,
            name=dataset.name,
            source=study.source(dataset),
            chosen=study.choice(dataset),
            saved=study.saved,
            file_name=project.path.name if project else "",
            fitted=tuple(study.fits.get(dataset.key, {}).values()),
        )

    @property
    def parameters(self) -> Model:
        """The model that a fit starts from."""
        return (self.chosen or self.source.default_choice()).model

    @property
    def sample(self) -> Sample:
        """As `load_samples` would give it from the project. Too slow for the event loop."""
        sample = self.source.sample
        sample = replace(
            sample, parameters=self.chosen, saved=self.saved, source=sample.source or self.file_name
        )
        return with_slot(sample, self.key, {fit.simulated.key: fit for fit in self.fitted})


@dataclass(frozen=True)
class Outcome:
    request: Request
    comparison: Comparison | None
    problem: str = ""
    """Why there is no comparison."""

    @property
    def is_final(self) -> bool:
        return self.comparison is None or not self.comparison.draft


def finished(outcomes: Mapping[str, Outcome], request: Request) -> Outcome | None:
    outcome = outcomes.get(request.key)
    return outcome if outcome and outcome.is_final and outcome.request == request else None


def compare_all(requests: Sequence[Request], task: Task, *, jobs: int | None, drawn: Event) -> None:
    """Hands over each draft and result. One condition that cannot be compared does not stop the others.

    It rests until each is `drawn`: a repaint makes hundreds of calls into Python, and each would wait for us.
    """
    for place, request in enumerate(requests):
        try:
            work = Work(jobs, task.progress, task.cancel).part(place, len(requests))
            for comparison in compare_in_steps(request.sample, work):
                drawn.clear()
                task.partial(Outcome(request, comparison))
                deadline_s = time.monotonic() + _LONGEST_DRAWING_S
                while not (drawn.wait(_POLL_S) or task.cancel.is_set() or time.monotonic() > deadline_s):
                    pass
        except InputError as error:
            task.partial(Outcome(request, None, error.without_flags))


def export_all(
    requests: Sequence[Request],
    outcomes: Mapping[str, Outcome],
    folder: Path,
    settings: ExportSettings,
    task: Task,
) -> tuple[list[Path], list[str]]:
    """The files written, and why conditions were left out. Drafts and stale results are made afresh."""
    places = {request.sample: place for place, request in enumerate(requests)}

    def compared(sample: Sample) -> Comparison:
        known = finished(outcomes, requests[places[sample]])
        progress = part_of(task.progress, places[sample], 2 * len(requests))
        return (known and known.comparison) or compare(sample, progress=progress, cancel=task.cancel)

    comparisons, skipped = each_condition(list(places), compared, verb="compared")
    writing = part_of(task.progress, 1, 2)
    written = export(
        comparisons,
        folder,
        settings=settings,
        plots=requests[0].saved.plots,
        skipped=skipped,
        progress=writing,
        cancel=task.cancel,
    )
    return written, list(skipped.values())
