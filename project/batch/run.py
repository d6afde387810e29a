"""Tracing many scans into a project. Each is saved as it finishes, so a rerun does only what is left."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from common.errors import Cancelled, InputError, Progress, raise_if_cancelled
from common.executors import completed, keeping_workers, open_executor
from project.batch.rounds import Rounds
from project.batch.scan_job import trace_file
from project.errors import NotWritableError
from project.overlays.sync_folder import write_overlays
from project.precompile.ahead import compile_ahead
from project.precompile.parts import FOR_TRACING
from project.project import Project
from project.records import ScanRecord, ScanStatus
from project.storage.paths import content_hash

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
        """Each once, however many scans show it."""
        return sum(scan.molecules - scan.repeats for scan in (*self.traced, *self.unchanged, *self.missing))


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
    """Traces the scans that are new, failed, changed or outdated. Users' edits stay.

    Length, topology and strand width are then learned from each whole condition, and any of its scans that
    had guessed otherwise is traced again.

    The separate images of a file become scans of their own. A molecule that several scans show counts once.

    Parameters
    ----------
    project
        An open project.
    scan_ids
        Only these scans; by default, all.
    force
        Whether to trace those that are up to date too.
    jobs
        Cores to use; by default, all.
    scheduler
        Address of a Dask cluster to run on, in place of this computer.
    overlays
        A folder for pictures of the traced scans.
    timeout_s
        A scan that takes longer, fails or crashes its worker is recorded with the cause.
    on_scan
        Called with the id of each scan once it is saved, and again if the closing gap then changes.
    progress
        Called with (done, total) as the work goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    Summary
        The scans `traced`, `unchanged` and `failed`.
    """
    if project.read_only:
        raise NotWritableError(f"{project.path}: this project is open for reading only.")
    for scan_id in project.follow_files():
        if on_scan:
            on_scan(scan_id)
    wanted = None if scan_ids is None else set(scan_ids)
    chosen = [scan for scan in project.scans() if wanted is None or scan.id in wanted]
    afresh = [scan.id for scan in chosen if _is_due(scan, force, cancel)]
    rounds = Rounds(project, chosen, afresh, overlays, on_scan, progress)
    with keeping_workers(), _counting_once(project, on_scan) as repeats_changed:
        if rounds.left and not scheduler:  # Else every worker would wait for the same kernel.
            compile_ahead(FOR_TRACING, jobs=jobs, cancel=cancel)
        while calls := len(rounds.left):
            with open_executor(jobs, scheduler, timeout_s=timeout_s, calls=calls) as workers:
                while 0 < len(rounds.left) <= calls:  # A larger round may have work for more workers.
                    rounds.finish_round(completed(workers, trace_file, rounds.next_round(), cancel))
        if project.follow_strand_width() and on_scan:
            for scan in project.scans():
                on_scan(scan.id)
    if overlays is not None and repeats_changed:
        write_overlays(project, overlays, jobs=jobs, cancel=cancel)
    return _summary(project, rounds.chosen | rounds.saved, rounds.saved)


@contextmanager
def _counting_once(project: Project, on_scan: Callable[[int], None] | None) -> Iterator[list[int]]:
    """Settles repeats after the block, even if it is stopped. The list then holds the scans changed."""
    changed: list[int] = []
    try:
        yield changed
    except (Cancelled, KeyboardInterrupt):
        with suppress(InputError):  # The window may have closed the project.
            changed += project.settle_repeats()
        raise
    else:
        changed += project.settle_repeats()
    finally:
        for scan_id in changed:
            if on_scan:
                on_scan(scan_id)


def _is_due(scan: ScanRecord, force: bool, cancel: Event | None) -> bool:
    raise_if_cancelled(cancel)
    if scan.missing and scan.status is ScanStatus.OK:
        return False
    is_stale = scan.needs_tracing and scan.due_guidance is None
    # By content: copying a folder changes its dates, and some programs keep a date when they rewrite.
    return force or is_stale or content_hash(scan.path) != scan.content_hash


def _summary(project: Project, chosen: set[int], saved: set[int]) -> Summary:
    scans = [scan for scan in project.scans() if scan.id in chosen]
    earlier = [scan for scan in scans if scan.status is ScanStatus.OK and scan.id not in saved]
    return Summary(
        traced=tuple(scan for scan in scans if scan.status is ScanStatus.OK and scan.id in saved),
        unchanged=tuple(scan for scan in earlier if not scan.missing),
        failed=tuple(scan for scan in scans if scan.status is ScanStatus.FAILED),
        missing=tuple(scan for scan in earlier if scan.missing),
    )
