"""Users' imported tables. The project keeps their cells, so they reopen without the file."""

import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass

from PyQt6.QtCore import QObject, pyqtSignal

from comparison.sample import Sample
from comparison.tables import ColumnMapping, Table, samples_from
from gui.jobs import LatestJob
from gui.session import Session
from project.project import Project
from resources.errors import InputError

_INDEX = "tables"
_writing = threading.Lock()


@dataclass(frozen=True, eq=False)
class Imported:
    table: Table
    mapping: ColumnMapping
    samples: tuple[Sample, ...]

    @classmethod
    def of(cls, table: Table, mapping: ColumnMapping) -> "Imported":
        return cls(table, mapping, tuple(samples_from(table, mapping)))


class ImportedTables(QObject):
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
        if project is not None and project.recall(_INDEX):
            self._loading.start(lambda _task: _load(project))

    def _take(self, loaded: tuple[dict[str, Imported], list[str]]) -> None:
        self.by_id = loaded[0] | self.by_id
        self.changed.emit()
        for problem in loaded[1]:
            self._session.refused.emit(problem)

    def add(self, imported: Imported) -> str:
        project, table_id = self._session.ensure_project(), uuid.uuid4().hex[:12]
        self.by_id[table_id] = imported
        if project.read_only:
            self._session.notify("The project is read-only, so this table will not be kept in it.")
        else:
            self._write(lambda: _store(project, table_id, imported))
        self.changed.emit()
        return table_id

    def remove(self, table_id: str) -> None:
        del self.by_id[table_id]
        project = self._session.ensure_project()
        if not project.read_only:
            self._write(lambda: _store(project, table_id, None))
        self.changed.emit()

    def _write(self, write: Callable[[], None]) -> None:
        """A job for each write: one must not supersede another."""
        job = LatestJob(self)
        job.failed.connect(self._session.refused)
        job.busy_changed.connect(lambda busy: None if busy else job.deleteLater())
        job.start(lambda _task: write())


def _store(project: Project, table_id: str, imported: Imported | None) -> None:
    """The index never names a table whose cells are missing, whenever the program is stopped."""
    with _writing:
        others = [one for one in project.recall(_INDEX, []) if one != table_id]
        if imported is None:
            project.remember(_INDEX, others)
            project.remember(f"table:{table_id}", None)
        else:
            cells = {"table": imported.table.to_json(), "mapping": imported.mapping.to_json()}
            project.remember(f"table:{table_id}", cells)
            project.remember(_INDEX, [*others, table_id])


def _load(project: Project) -> tuple[dict[str, Imported], list[str]]:
    tables, problems = {}, []
    for table_id in project.recall(_INDEX, []):
        stored = project.recall(f"table:{table_id}")
        try:
            table, mapping = Table.from_json(stored["table"]), ColumnMapping.from_json(stored["mapping"])
            tables[table_id] = Imported.of(table, mapping)
        except InputError as error:
            problems.append(f"A table kept in this project cannot be read. {error}")
    return tables, problems
