"""Which scans a batch traces next, and saving each as it comes back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from common.errors import Progress
from common.executors import WorkerLost
from project.batch.messages import Outcome, Request
from project.errors import RemovedError
from project.overlays.sync_folder import keep_if_current
from project.project import Project
from project.records import ScanRecord, ScanStatus


class Rounds:
    """First the scans that are due, each by itself. Then those that their condition tells otherwise."""

    def __init__(
        self,
        project: Project,
        chosen: Sequence[ScanRecord],
        afresh: list[int],
        overlays: Path | None,
        on_scan: Callable[[int], None] | None,
        progress: Progress | None,
    ) -> None:
        self._project, self._afresh = project, set(afresh)
        self._condition_ids = {scan.condition_id for scan in chosen}
        self._overlays, self._on_scan, self._progress = overlays, on_scan, progress
        self.chosen = {scan.id for scan in chosen}
        self.saved: set[int] = set()
        self._new = {scan.id for scan in chosen if not scan.content_hash}
        self.left = afresh or self._told_otherwise()
        self._done, self._total = 0, len(self.left)
        if progress:
            progress(0, self._total)

    def next_round(self) -> Iterator[Request]:
        requests, self.left = self._requests(self.left), []
        return requests

    def finish_round(self, answers: Iterable[tuple[Request, Future[Outcome]]]) -> None:
        for request, future in answers:
            try:
                outcome = future.result()
            except WorkerLost as error:
                outcome = Outcome(request=request, failure=str(error))
            self._save(outcome)
        if not self.left:
            self.left = self._told_otherwise()
            self._total += len(self.left)

    def _save(self, outcome: Outcome) -> None:
        scan_id = outcome.request.scan_id
        if not self._project.store(outcome):
            self.left.append(scan_id)  # Its scale or channel was changed meanwhile.
            return
        self.saved.add(scan_id)
        self._afresh.discard(scan_id)
        others = _other_images(self._project, outcome, self.chosen)
        self.chosen.update(others)
        self.left += others
        self._done, self._total = self._done + 1, self._total + len(others)
        if self._overlays is not None:
            keep_if_current(
                self._project, scan_id, outcome.overlay_png, self._overlays, is_new=scan_id in self._new
            )
        self._new.discard(scan_id)
        if self._on_scan:
            self._on_scan(scan_id)
        if self._progress:
            self._progress(self._done, self._total)

    def _told_otherwise(self) -> list[int]:
        self._project.learn()
        return [
            scan.id
            for scan in self._project.scans()
            if scan.condition_id in self._condition_ids and scan.due_guidance is not None
        ]

    def _requests(self, scan_ids: Iterable[int]) -> Iterator[Request]:
        """Each is made at its turn, since the window may change the project during a batch."""
        for scan_id in scan_ids:
            try:
                scan = self._project.scan(scan_id)
            except RemovedError:
                continue
            condition, learning = self._project.condition(scan.condition_id), None
            if scan.learning and scan.due_guidance is not None and scan_id not in self._afresh:
                learning = replace(scan.learning, guidance=scan.due_guidance)
            yield Request(
                scan_id=scan.id,
                image=scan.image,
                path=scan.path,
                options=scan.options,
                settings=scan.trace_settings,
                expected_length_nm=condition.length_nm,
                topology=condition.topology,
                learning=learning,
                rule=condition.rule,
                wants_overlay=self._overlays is not None,
            )


def _other_images(project: Project, outcome: Outcome, known: set[int]) -> list[int]:
    """The scans that storing this outcome added, for the other images that its file turned out to hold."""
    if outcome.found.get("frames", 1) == 1 or outcome.request.options.frame is not None:
        return []
    frames = project.frames_of(outcome.request.scan_id)
    return [scan.id for scan in frames if scan.id not in known and scan.status is ScanStatus.PENDING]
