"""How a long call is run: on which cores, with whom to tell of its progress, and how it is stopped."""

from dataclasses import dataclass, replace
from threading import Event

from common.errors import Progress, part_of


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
        return replace(self, progress=part_of(self.progress, place, parts))
