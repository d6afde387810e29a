"""Keeps every condition's answer up to date, whichever step is shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PyQt6.QtCore import QObject

from common.errors import InputError
from comparison.analyses.study.answers import Answer, answered, measured, retested
from comparison.analyses.study.write_up import Study, summed_up
from comparison.plots.choices import PlotChoices
from comparison.work import Work
from gui.jobs import LatestJob, Task, deferred
from gui.qt import OwnedObject, pyqtSignal
from gui.state.analysis import AnalysisState, ConditionSource, Request
from project.project import Project
from simulation.choice import Choice
from simulation.parameters import Parameters

_GATHER_MS = 30
_QUIET_MS = 1500
"""Between two marks, a fit would only be started to be stopped."""


@dataclass(frozen=True)
class Held:
    """What is known of one condition so far."""

    request: Request
    answer: Answer | None
    problem: str = ""
    """Why there is no answer, or no more of one."""
    is_final: bool = False


@dataclass(frozen=True)
class Standing:
    """The latest of every condition, for a worker."""

    known: tuple[Held, ...]
    project: Project | None
    plots: PlotChoices

    @property
    def answers(self) -> list[Answer]:
        return [held.answer for held in self.known if held.answer]

    @property
    def skipped(self) -> dict[str, str]:
        """By name, why a condition has no answer."""
        return {held.request.name: held.problem for held in self.known if held.answer is None}

    def outdated(self, requests: Sequence[Request]) -> set[str]:
        """The names of the conditions of which any number comes from before an edit."""
        now = [*map(_basis, requests)]
        return {
            held.request.name
            for held in self.known
            if _basis(held.request) not in now or (held.answer and held.answer.ranking and not held.is_final)
        }

    def summed_up(self) -> Study:
        """With the choices of plots as they are now: no answer is made again for those."""
        answers = [
            replace(own, sample=replace(own.sample, saved=replace(own.sample.saved, plots=self.plots)))
            for own in self.answers
        ]
        return summed_up(answers, self.skipped, self.project.path if self.project else None)


def _stated(request: Request) -> dict[str, Any]:
    """What step 3 says that an answer follows: not the agents, nor another model that is being tried."""
    choice = (request.chosen or Choice(Parameters())).of_kind(Parameters)
    return {name: getattr(choice.model, name) for name in sorted(choice.stated) if name != Parameters.load}


def _basis(request: Request) -> tuple[Request, object]:
    """What an answer depends on. The last fit is no part of it."""
    return replace(request, chosen=None, fitted=(), file_name=""), _stated(request)


def _stated_text(request: Request) -> str:
    """A slider that was only tried must not change the answer unseen."""
    settings = {Parameters.setting_named(name): value for name, value in _stated(request).items()}
    told = [
        f"{own.label} {own.text(value)}"
        for own, value in settings.items()
        if value != own.default or own.name in ("length_nm", "model_lp_nm")
    ]
    return f"As stated in step 3: {', '.join(told)}" if told else ""


def _apart_from(request: Request, *parts: str) -> object:
    """Its basis, without these parts of its condition."""
    emptied: dict[str, Any] = dict.fromkeys(parts, ())
    source = request.source
    return _basis(
        replace(request, source=replace(source, **emptied))
        if isinstance(source, ConditionSource)
        else request
    )


def _first_look(request: Request, before: Held | None, task: Task) -> Held:
    """What takes a moment: the last fit against the edited molecules, or else the measurements alone."""
    try:
        sample = request.sample
        if before is None or before.answer is None:
            return Held(request, measured(sample))
        was, answer = before.request, before.answer
        # Most marks in the control change nothing that another condition takes from it.
        is_same_dna = answer.sample.control == sample.control
        if is_same_dna and _apart_from(was, "controls") == _apart_from(request, "controls"):
            return replace(before, request=request)
        if _apart_from(was, "controls", "molecules") == _apart_from(request, "controls", "molecules"):
            return Held(request, retested(answer, sample, Work(cancel=task.cancel)))
        return Held(request, measured(sample))
    except InputError as error:
        return Held(request, None, error.without_flags, is_final=True)


def _in_full(held: Held, request: Request, jobs: int | None, task: Task) -> Held:
    try:
        return Held(request, answered(request.sample, Work(jobs, task.progress, task.cancel)), is_final=True)
    except InputError as error:
        return replace(held, problem=error.without_flags, is_final=True)


class Answers(OwnedObject):
    """It does nothing for a project until `begin`, and then follows every change."""

    changed = pyqtSignal()

    def __init__(self, study: AnalysisState, parent: QObject, is_watched: Callable[[], bool]) -> None:
        super().__init__(parent)
        self._study, self._is_watched = study, is_watched
        self.looking, self.fitting = LatestJob(self), LatestJob(self)
        self._gathering, self._quiet = deferred(self, self.follow), deferred(self, self._advance)
        self._doing: dict[LatestJob, Request] = {}
        for job in (self.looking, self.fitting):
            job.finished.connect(partial(self._take, job))
            job.failed.connect(partial(self._fail, job))
        study.changed.connect(self._follow_soon)
        self.forget()

    def forget(self) -> None:
        self.requests: list[Request] = []
        self._held: dict[str, Held] = {}
        self._has_begun = self.is_stopped = False
        self._drop(lambda _request: True)

    def begin(self) -> None:
        self._has_begun = True
        self.follow()

    def resume(self) -> None:
        self.is_stopped = False
        self.begin()

    def stop(self) -> None:
        """No more fits, until something changes."""
        self.is_stopped = True
        self.fitting.cancel()
        self._doing.pop(self.fitting, None)
        self.changed.emit()

    def of(self, request: Request) -> Held | None:
        """What holds for it now."""
        held = self._held.get(request.key)
        return held if held and _basis(held.request) == _basis(request) else None

    @property
    def unfinished(self) -> list[Request]:
        return [own for own in self.requests if not ((held := self.of(own)) and held.is_final)]

    @property
    def being_fitted(self) -> Request | None:
        return self._doing.get(self.fitting)

    def note_on(self, request: Request) -> str:
        """How far its work has got, or why it goes no further."""
        if (held := self.of(request)) is None:
            return "Measuring…"
        if held.is_final:
            return held.problem or (held.answer and held.answer.why_not) or _stated_text(request)
        if self.is_stopped:
            return "The fit is out of date." if held.answer and held.answer.ranking else "Not fitted."
        is_next = self.being_fitted is not None and self.being_fitted.key == request.key
        return "Fitting…" if is_next else "Waiting to be fitted"

    def standing(self) -> Standing:
        known = tuple(held for request in self.requests if (held := self._held.get(request.key)))
        return Standing(known, self._study.session.project, self._study.saved.plots)

    def _follow_soon(self) -> None:
        if self._has_begun and not self._gathering.isActive():
            self._gathering.start(_GATHER_MS)

    def follow(self) -> None:
        if not self._has_begun:
            return
        self._gathering.stop()
        study, before = self._study, [*map(_basis, self.requests)]
        self.requests = [study.request(own) for own in study.measured() if not study.is_empty(own)]
        if (now := [*map(_basis, self.requests)]) != before:
            self.is_stopped = False
            self._held = {own.key: self._held[own.key] for own in self.requests if own.key in self._held}
            self._drop(lambda request: _basis(request) not in now)
            self._quiet.start(_QUIET_MS)
        if self._is_watched():
            self._quiet.stop()
        self._advance()

    def _drop(self, is_outdated: Callable[[Request], bool]) -> None:
        for job, request in list(self._doing.items()):
            if is_outdated(request):
                job.cancel()
                del self._doing[job]

    def _advance(self) -> None:
        """Every condition gets its first look before any is fitted. The chosen one comes first."""
        current, jobs = self._study.current.key, self._study.jobs
        waiting = sorted(self.unfinished, key=lambda request: request.key != current)
        unseen = [request for request in waiting if self.of(request) is None]
        if unseen and self.looking not in self._doing:
            self._start(
                self.looking, unseen[0], partial(_first_look, unseen[0], self._held.get(unseen[0].key))
            )
        if waiting and not (unseen or self.is_stopped or self.being_fitted or self._quiet.isActive()):
            if self._study.session.is_tracing:  # More molecules are on their way.
                self._quiet.start(_QUIET_MS)
            else:
                held = self._held[waiting[0].key]
                self._start(self.fitting, waiting[0], partial(_in_full, held, waiting[0], jobs))
        self.changed.emit()

    def _start(self, job: LatestJob, request: Request, work: Callable[[Task], Held]) -> None:
        self._doing[job] = request
        job.start(work)

    def _take(self, job: LatestJob, held: Held) -> None:
        del self._doing[job]
        self._held[held.request.key] = held
        slot = held.answer.sample.fit_slot if held.answer and job is self.fitting else None
        for fitted in slot.fits.values() if slot else ():
            if fitted not in held.request.fitted:
                self._study.keep_fit(held.request.key, fitted)
        self.follow()

    def _fail(self, job: LatestJob, message: str) -> None:
        self._take(job, Held(self._doing[job], None, message, is_final=True))
