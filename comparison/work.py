"""How a long call is run: on which cores, with whom to tell of its progress, and how it is stopped."""

from dataclasses import dataclass, replace
from threading import Event

from common.errors import Progress

_STEPS = 1000


@dataclass(frozen=True)
class Work:
    jobs: int | None = None
    progress: Progress | None = None
    cancel: Event | None = None

    def report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)

    def part(self, place: int, parts: int) -> "Work":
        """One of several equal parts."""

        def report(done: int, total: int) -> None:
            self.report(place * _STEPS + _STEPS * done // max(1, total), parts * _STEPS)

        return replace(self, progress=report)
