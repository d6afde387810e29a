"""What the File menu does to a project: open, add to, save, relink, export and close."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject
from PyQt6.QtWidgets import QFileDialog, QWidget

from common.errors import InputError
from common.settings import as_dict
from common.text import counted
from contours.loop_rule import LoopRule
from gui.jobs import LatestJob, cancel_jobs
from gui.molecules.tools.precompile import warm_up
from gui.qt import OwnedObject, pyqtSignal
from gui.shell.batch_progress import TracingRun
from gui.state import preferences
from gui.state.session import Contents, Session
from gui.state.steps import Step
from gui.widgets.dialogs import ask_file, ask_folder, ask_output_folder, chosen
from gui.widgets.message_boxes import confirm
from project.batch.batch_options import apply_scale_table
from project.demo_scans import create_demo_project
from project.errors import NotWritableError
from project.export import write_tables
from project.project import FILE_NAME, SUFFIX, Project
from project.records import ScanRecord
from project.scan_files.discover import survey
from project.scan_files.skipped import SkippedFile, account


@dataclass(frozen=True)
class _Errand:
    doing: str
    work: Callable[[], Any]
    then: Callable[[Any], object]
    project: Project | None


class FileQueue(OwnedObject):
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


_PROJECT_FILTER = f"bindbend projects (*{SUFFIX})"


class FileActions(OwnedObject):
    """Each operation runs off the event loop, in the order asked."""

    renamed = pyqtSignal()
    """The project has another path, or there is another project or none."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.session = session
        self.tracing = TracingRun(session, self)
        self._widget = parent
        self._file_queue = FileQueue(session, self)
        self._run = self._file_queue.run
        session.reset.connect(self._note_path)

    @property
    def busy(self) -> bool:
        return self._file_queue.busy or self.tracing.busy

    def _note_path(self) -> None:
        if project := self.session.project:
            preferences.note_recent(project.path)
            if not project.path.is_relative_to(preferences.data_folder()):
                preferences.note_folder(project.path.parent)  # Exports belong beside it, not beside the last.
        self.renamed.emit()

    def new(self) -> None:
        """Waits its turn, so that a save or an export under way is finished first."""
        self._run("", lambda: None, lambda _: self._switch(None, Contents()), switches=True)

    def close(self) -> None:
        """Closes the project's file. An untitled project with nothing in it is not worth keeping."""
        project = self.session.project
        if project is None:
            return
        disposable = preferences.is_untitled(project.path) and not project.read_only and project.is_empty
        project.close()
        if disposable:
            _discard(project.path)

    def _switch(self, project: Project | None, contents: Contents) -> None:
        if focused := self._widget.focusWidget():
            focused.clearFocus()  # Saves a half-typed field, as leaving its step saves a half-drawn trace.
        self.session.go_to(Step.SCANS)
        cancel_jobs(self._widget)
        self.tracing.stop()
        self.close()
        self.session.attach(project, contents)

    def open(self, path: Path, *, read_only: bool = False) -> None:
        current = self.session.project
        if (
            current is not None
            and not current.read_only
            and current.path in (path.resolve(), path.resolve() / FILE_NAME)
        ):
            self.session.notify("That project is already open.")
            return

        if not path.exists():
            preferences.forget_recent(path)
            self.renamed.emit()

        def work() -> tuple[Project, Contents] | NotWritableError:
            try:
                return _loaded(Project.open(path, read_only=read_only))
            except NotWritableError as error:
                return error

        def then(result: tuple[Project, Contents] | NotWritableError) -> None:
            if isinstance(result, NotWritableError):
                agree = confirm(self._widget, str(result), "Open read-only")
                agree.clicked.connect(lambda: self.open(path, read_only=True))
            else:
                self._switch(*result)

        self._run(f"Opening {path.name}…", work, then, switches=True)

    def open_demo(self) -> None:
        folder, current = preferences.data_folder() / "Synthetic demo", self.session.project
        if current is not None and current.path.parent == folder:
            self.session.notify("The demo is already open.")
            return

        def then(result: tuple[Project, Contents]) -> None:
            self._switch(*result)
            self.tracing.start()

        doing = "Rendering synthetic scans. The first time, this also compiles the simulator…"
        self._run(doing, lambda: _loaded(create_demo_project(folder)), then, switches=True)

    def add_scans(self, paths: Sequence[Path]) -> None:
        def then(result: tuple[list[ScanRecord], list[SkippedFile]]) -> None:
            found, skipped = result
            passed_over = " ".join(account(skipped))
            if not found:
                self.session.refused.emit(
                    f"There are no scans in {', '.join(map(str, paths))}. {passed_over}".strip()
                )
                return
            known = self.session.scans
            # A scan that has moved to another condition is measured by that one's rule.
            moved = [scan.id for scan in found if known.get(scan.id, scan).condition_id != scan.condition_id]
            self.session.take_scans(found)
            self.tracing.reread(moved)
            self.session.go_to(Step.SCANS)
            self.tracing.start()
            self.tracing.postscript = passed_over
            if any(file.may_be_scan for file in skipped):
                self.session.refused.emit(passed_over)

        def work(project: Project) -> tuple[list[ScanRecord], list[SkippedFile]]:
            found, skipped = survey(paths)
            return project.add_found(found), skipped

        with self.session.refusals():
            self._run("Looking for scans…", partial(work, self.session.ensure_project()), then)

    def choose_frames(self, scan_id: int, choice: str) -> None:
        project, path = self.session.ensure_project(), self.session.scans[scan_id].path

        def then(result: tuple[list[str], list[ScanRecord]]) -> None:
            warnings, scans = result
            frames = {scan.id: scan for scan in scans if scan.path == path}
            gone = [
                scan.id for scan in self.session.scans.values() if scan.path == path and scan.id not in frames
            ]
            self.session.take_scans(frames.values(), removed=gone)
            self._retrace(())
            self.tracing.postscript = " ".join(warnings)

        self._run("Choosing frames…", lambda: (project.choose_frames(scan_id, choice), project.scans()), then)

    def count_repeats(self, scan_id: int, wanted: bool) -> None:
        work = partial(self.session.ensure_project().count_repeats, [scan_id], wanted)
        self._run("Counting again…", work, self.tracing.reread)

    def update_scans(self, changes: dict[int, dict[str, Any]]) -> None:
        """Gives scans, by id, a scale, channel or condition, and traces again those that it affects."""
        project = self.session.ensure_project()

        def work() -> None:
            with project.transaction():
                for scan_id, change in changes.items():
                    project.update_scan(scan_id, **change)

        self._run("Updating scans…", work, lambda _: self._retrace(changes))

    def _retrace(self, scan_ids: Iterable[int]) -> None:
        self.tracing.reread(scan_ids)
        self.tracing.start(retry_failed=False)

    def apply_scale_table(self, path: Path) -> None:
        work = partial(apply_scale_table, self.session.ensure_project(), path)
        self._run("Reading scales…", work, lambda scaled_and_left: self._retrace(scaled_and_left[0]))

    def take_table(self, path: Path, otherwise: Callable[[Path], object]) -> None:
        """A dropped table gives its scales to the scans that lack one, if it is such a table."""
        project = self.session.project
        if project is None or not any(scan.needs_scale for scan in self.session.scans.values()):
            otherwise(path)
            return

        def work() -> list[int]:
            with suppress(InputError):
                return apply_scale_table(project, path)[0]
            return []

        self._run(f"Reading {path.name}…", work, lambda ids: self._retrace(ids) if ids else otherwise(path))

    def remove_scans(self, scan_ids: Sequence[int]) -> None:
        def then(_: object) -> None:
            self.session.take_scans(
                (), removed=[scan_id for scan_id in scan_ids if scan_id in self.session.scans]
            )
            # What the removed scans counted is now counted by the others of their area.
            self.tracing.reread([scan.id for scan in self.session.scans.values() if scan.same_area])
            self.session.recheck_scans()  # Without these, their conditions may have learned otherwise.

        self._run("Removing scans…", partial(self.session.ensure_project().remove_scans, scan_ids), then)

    def set_loop_rule(self, rule: LoopRule) -> None:
        """What the user left as it was goes on following each condition's strands."""
        project = self.session.ensure_project()
        changed = dict(as_dict(rule).items() - as_dict(project.loop_rule).items())
        work = partial(project.state_loop_rule, changed)
        self._run("Measuring again…", work, lambda _: self.tracing.reread(self.session.scans))

    def relink(self, folder: Path) -> None:
        def then(found: list[ScanRecord]) -> None:
            self.session.take_scans(found)
            missing = sum(scan.missing for scan in self.session.scans.values())
            self.session.notify(f"Found {counted(len(found), 'scan')}; {missing} still missing.")

        self._run("Looking for missing scans…", partial(self.session.ensure_project().relink, folder), then)

    def save(self) -> None:
        project = self.session.ensure_project()
        if project.read_only or preferences.is_untitled(project.path):
            self.choose_save_as()
        else:
            self.session.notify(f"Every edit is already saved in {project.path}.")

    def save_as(self, path: Path) -> None:
        project = self.session.ensure_project()
        old, was_writable = project.path, not project.read_only

        def then(_: object) -> None:
            if was_writable and preferences.is_untitled(old) and old != project.path:
                _discard(old)
            self._note_path()
            self.session.notify(f"Saved as {project.path}.")

        self._run("Saving…", partial(project.save_as, path), then)

    def export_tables(self, folder: Path) -> None:
        work = partial(write_tables, self.session.ensure_project(), folder, xlsx=True)
        self._run("Writing tables…", work, lambda _: self.session.notify(f"Wrote the tables to {folder}."))

    def choose_project(self) -> None:
        if path := ask_file(self._widget, "Open project", _PROJECT_FILTER):
            self.open(path)

    def choose_scans(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self._widget, "Add scans", str(preferences.last_folder()))
        if names:
            self.add_scans([chosen(name) for name in names])

    def choose_folder(self) -> None:
        if folder := ask_folder(self._widget, "Add a folder of scans"):
            self.add_scans([folder])

    def choose_relink(self) -> None:
        if folder := ask_folder(self._widget, "Folder that now holds the missing scans"):
            self.relink(folder)

    def choose_table_export(self) -> None:
        title = "Folder for molecules.csv and the other tables"
        ask_output_folder(self._widget, title, "molecules.csv", self.export_tables)

    def choose_save_as(self) -> None:
        dialog = QFileDialog(self._widget, "Save project as", str(preferences.last_folder()), _PROJECT_FILTER)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(SUFFIX.lstrip("."))
        dialog.selectFile("study" + SUFFIX)
        dialog.fileSelected.connect(lambda name: self.save_as(chosen(name)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


def _discard(path: Path) -> None:
    preferences.forget_recent(path)
    with suppress(OSError):
        path.unlink()


def _loaded(project: Project) -> tuple[Project, Contents]:
    try:
        warm_up()  # Edits measure on the event loop, which must not wait for the compiler.
        return project, Contents.of(project)
    except BaseException:
        project.close()
        raise
