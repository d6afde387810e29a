"""The project's imported tables, read and written off the event loop."""

import uuid
from collections.abc import Callable

from PyQt6.QtCore import QObject

from comparison.inputs.stored_tables import Imported, has_tables, load_tables, store_table
from gui.jobs import LatestJob
from gui.qt import OwnedObject, pyqtSignal
from gui.state.session import Session


class ImportedTables(OwnedObject):
    changed = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.by_id: dict[str, Imported] = {}
        self._session = session
        self._loading = LatestJob(self)
        self._loading.finished.connect(self._take)
        self._loading.failed.connect(session.refused)

    @property
    def busy(self) -> bool:
        return any(job.busy for job in self.findChildren(LatestJob))

    def reload(self) -> None:
        self.by_id, project = {}, self._session.project
        self._loading.cancel()
        if project is not None and has_tables(project):
            self._loading.start(lambda _task: load_tables(project))

    def _take(self, loaded: tuple[dict[str, Imported], list[str]]) -> None:
        self.by_id = loaded[0] | self.by_id
        self.changed.emit()
        for problem in loaded[1]:
            self._session.refused.emit(problem)

    def add(self, imported: Imported) -> str:
        table_id = uuid.uuid4().hex[:12]
        self.put(table_id, imported)
        return table_id

    def put(self, table_id: str, imported: Imported) -> None:
        project = self._session.ensure_project()
        self.by_id[table_id] = imported
        if project.read_only:
            self._session.notify("The project is read-only, so this will not be kept in it.")
        else:
            self._write(lambda: store_table(project, table_id, imported))
        self.changed.emit()

    def remove(self, table_id: str) -> None:
        del self.by_id[table_id]
        project = self._session.ensure_project()
        if not project.read_only:
            self._write(lambda: store_table(project, table_id, None))
        self.changed.emit()

    def _write(self, write: Callable[[], None]) -> None:
        """A job for each write: one must not supersede another."""
        job = LatestJob(self)
        job.failed.connect(self._session.refused)
        job.busy_changed.connect(lambda busy: None if busy else job.deleteLater())
        job.start(lambda _task: write())
