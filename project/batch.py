"""Tracing many scans into a project. Each is saved as it finishes, so a rerun does only what is left."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from project.errors import NotWritableError, RemovedError
from project.executors import WorkerLost, completed, open_executor
from project.outcome import Outcome, Request
from project.overlays.folder import keep_if_current
from project.project import Project
from project.records import ScanRecord, ScanStatus
from project.scan_job import trace_file
from project.storage.paths import content_hash
from resources.progress import Progress, raise_if_cancelled

TIMEOUT_S = 300.0


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The scans of a batch as they stand after it, by what became of them."""

    traced: tuple[ScanRecord, ...] = ()
    unchanged: tuple[ScanRecord, ...] = ()
    failed: tuple[ScanRecord, ...] = ()
    missing: tuple[ScanRecord, ...] = ()
    """Traced earlier. Their files are gone, and their measurements stay."""

    @property
    def molecules(self) -> int:
        return sum(scan.molecules for scan in (*self.traced, *self.unchanged, *self.missing))


def trace_project(
    project: Project,
    *,
    scan_ids: Iterable[int] | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    overlays: Path | None = None,
    timeout_s: float = TIMEOUT_S,
    on_scan: Callable[[int], None] | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Summary:
    """Traces the scans that are new, failed, changed or outdated; with `force`, all. Users' edits stay.

    `on_scan` gets the id of each scan once it is saved, and `overlays` is a folder for pictures of them.
    A scan that fails, crashes its worker or outlasts `timeout_s` is recorded with the cause.
    """
    if project.read_only:
        raise NotWritableError(f"{project.path}: this project is open for reading only.")
    wanted = None if scan_ids is None else set(scan_ids)
    chosen = [scan for scan in project.scans() if wanted is None or scan.id in wanted]
    due = [scan.id for scan in chosen if _is_due(scan, force, cancel)]
    saved: set[int] = set()
    left = due
    if progress:
        progress(0, len(due))
    while left:
        requests, left = _requests(project, left, wants_overlay=overlays is not None), []
        with open_executor(jobs, scheduler, timeout_s=timeout_s, calls=len(due) - len(saved)) as workers:
            for request, future in completed(workers, trace_file, requests, cancel):
                try:
                    outcome = future.result()
                except WorkerLost as error:
                    outcome = Outcome(request=request, failure=str(error))
                if not project.store(outcome):
                    left.append(request.scan_id)  # Its scale or channel was changed meanwhile.
                    continue
                saved.add(request.scan_id)
                if overlays is not None:
                    keep_if_current(project, request.scan_id, outcome.overlay_png, overlays)
                if on_scan:
                    on_scan(request.scan_id)
                if progress:
                    progress(len(saved), len(due))
    return _summary(project, {scan.id for scan in chosen}, saved)


def _is_due(scan: ScanRecord, force: bool, cancel: Event | None) -> bool:
    raise_if_cancelled(cancel)
    if scan.missing and scan.status is ScanStatus.OK:
        return False
    # By content: copying a folder changes its dates, and some programs keep a date when they rewrite.
    return force or scan.needs_tracing or content_hash(scan.path) != scan.content_hash


def _requests(project: Project, scan_ids: Iterable[int], *, wants_overlay: bool) -> Iterator[Request]:
    """Each is made at its turn, since the window may change the project during a batch."""
    for scan_id in scan_ids:
        try:
            scan = project.scan(scan_id)
        except RemovedError:
            continue
        condition = project.condition(scan.condition_id)
        yield Request(
            scan_id=scan.id,
            image=scan.image,
            path=scan.path,
            options=scan.options,
            settings=project.trace_settings,
            expected_length_nm=condition.length_nm,
            rule=project.loop_rule,
            wants_overlay=wants_overlay,
        )


def _summary(project: Project, chosen: set[int], saved: set[int]) -> Summary:
    scans = [scan for scan in project.scans() if scan.id in chosen]
    earlier = [scan for scan in scans if scan.status is ScanStatus.OK and scan.id not in saved]
    return Summary(
        traced=tuple(scan for scan in scans if scan.status is ScanStatus.OK and scan.id in saved),
        unchanged=tuple(scan for scan in earlier if not scan.missing),
        failed=tuple(scan for scan in scans if scan.status is ScanStatus.FAILED),
        missing=tuple(scan for scan in earlier if scan.missing),
    )
