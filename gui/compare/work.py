"""What the Compare page asks of its workers, and the results that still hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from comparison.comparing import compare, compare_in_steps
from comparison.exporting import export
from comparison.results import Comparison
from comparison.settings import CompareSettings, ExportSettings
from gui.jobs import Task
from gui.subjects.sources import Source
from gui.subjects.study import Study, Subject
from resources.errors import InputError
from resources.progress import Progress
from simulation.parameters import Parameters

_STEPS = 1000
_DRAWING_S = 0.4
"""The worker rests while a draft is drawn: sharing the GIL would double the longest repaint."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """All that a comparison depends on. A result holds for as long as its request equals the present one."""

    key: str
    name: str
    source: Source
    parameters: Parameters
    settings: CompareSettings
    seed: int
    needless: str
    """A warning that is known not to apply."""

    @classmethod
    def of(cls, study: Study, subject: Subject) -> "Request":
        parameters = study.parameters(subject)
        return cls(
            key=subject.key, name=subject.name, source=study.source(subject), parameters=parameters,
            settings=study.settings, seed=study.seed, needless=study.needless_warning(parameters),
        )  # fmt: skip

    def needed(self, warnings: Sequence[str]) -> tuple[str, ...]:
        return tuple(one for one in warnings if one != self.needless)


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


def compare_all(requests: Sequence[Request], task: Task, *, jobs: int | None) -> None:
    """Hands over each draft and result. One condition that cannot be compared does not stop the others."""
    for place, request in enumerate(requests):
        try:
            for comparison in compare_in_steps(
                request.source.sample, request.parameters, settings=request.settings, seed=request.seed,
                jobs=jobs, progress=_share(task.progress, place, len(requests)), cancel=task.cancel,
            ):  # fmt: skip
                task.partial(Outcome(request, _tidied(request, comparison)))
                if comparison.draft:
                    task.cancel.wait(_DRAWING_S)
        except InputError as error:
            task.partial(Outcome(request, None, str(error)))


def export_all(
    requests: Sequence[Request],
    outcomes: Mapping[str, Outcome],
    folder: Path,
    settings: ExportSettings,
    task: Task,
) -> tuple[list[Path], list[str]]:
    """The files written, and why conditions were left out. Drafts and stale results are made afresh."""
    comparisons, problems = [], []
    share = partial(_share, task.progress, parts=2 * len(requests))
    for place, request in enumerate(requests):
        known = finished(outcomes, request)
        try:
            comparisons.append((known and known.comparison) or _compared(request, share(place), task))
        except InputError as error:
            problems.append(str(error))
    if not comparisons:
        raise InputError("\n".join(problems))
    writing = _share(task.progress, 1, 2)
    written = export(comparisons, folder, settings=settings, progress=writing, cancel=task.cancel)
    return list(written), problems


def _compared(request: Request, progress: Progress, task: Task) -> Comparison:
    comparison = compare(
        request.source.sample, request.parameters, settings=request.settings, seed=request.seed,
        progress=progress, cancel=task.cancel,
    )  # fmt: skip
    return _tidied(request, comparison)


def _tidied(request: Request, comparison: Comparison) -> Comparison:
    match = comparison.match
    return replace(comparison, match=replace(match, warnings=request.needed(match.warnings)))


def _share(progress: Progress, place: int, parts: int) -> Progress:
    """Reports one of several equal parts of the work."""
    return lambda done, total: progress(place * _STEPS + _STEPS * done // max(1, total), parts * _STEPS)
