"""A page that follows the study while it is shown, and starts no work while it is hidden."""

from PyQt6.QtCore import QDeadlineTimer
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QWidget

from gui.deferring import deferred, has_deferred
from gui.jobs import LatestJob
from gui.session import Session
from gui.subjects.study import Study

_GATHER_MS = 10
_GRACE_MS = 250


class LivePage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.study = Study.of(session)
        self._gathering = deferred(self, self.refresh_now)
        self._grace = QDeadlineTimer(0)
        self.study.changed.connect(self.refresh_soon)
        session.reset.connect(self.forget)

    def refresh(self) -> None:
        """Shows the study as it is now, and starts whatever work that needs."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drops every result and request: the project is another."""
        raise NotImplementedError

    @property
    def busy(self) -> bool:
        """Whether anything shown is still to change."""
        working = any(job.busy for job in self.findChildren(LatestJob))
        return working or has_deferred(self) or has_deferred(self.study)

    def refresh_soon(self) -> None:
        if self.isVisible() and not self._gathering.isActive():
            self._gathering.start(max(_GATHER_MS, self._grace.remainingTime()))

    def expect_curves(self) -> None:
        """New work gets a moment to show something, or a moving slider would supersede every curve unseen."""
        self._grace.setRemainingTime(_GRACE_MS)

    def curves_came(self) -> None:
        if not self._grace.hasExpired():
            self._grace.setRemainingTime(0)
            if self._gathering.isActive():
                self._gathering.start(_GATHER_MS)

    def refresh_now(self) -> None:
        self._gathering.stop()
        self.refresh()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.refresh_now()
