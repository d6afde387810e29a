"""Operations on a project's file, run off the event loop in the order asked."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PyQt6.QtCore import QObject

from gui.jobs import LatestJob
from gui.session import Session
from project.project import Project


@dataclass(frozen=True)
class _Errand:
    doing: str
    work: Callable[[], Any]
    then: Callable[[Any], object]
    project: Project | None


class Errands(QObject):
    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._queue: deque[_Errand] = deque()
        self._job = LatestJob(self)
        self._job.finished.connect(lambda result: self._end(self._queue[0].then, result))
        self._job.failed.connect(lambda message: self._end(session.refused.emit, message))

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def run(
        self, doing: str, work: Callable[[], Any], then: Callable[[Any], object], *, switches: bool = False
    ) -> None:
        """Unless it `switches` projects, it is dropped if the open one has gone by its turn."""
        self._queue.append(_Errand(doing, work, then, None if switches else self._session.project))
        if len(self._queue) == 1:
            self._start()

    def _start(self) -> None:
        while self._queue and self._queue[0].project not in (None, self._session.project):
            self._queue.popleft()
        if self._queue:
            errand = self._queue[0]
            self._session.notify(errand.doing)
            self._job.start(lambda _task: errand.work())

    def _end(self, then: Callable[[Any], object], result: Any) -> None:
        self._session.notify("")
        try:
            then(result)
        finally:
            self._queue.popleft()
            self._start()
