"""An open project file: one connection that any thread may use, in short transactions."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from project.errors import NotWritableError
from project.storage import opening, schema
from project.storage.lock import WriterLock
from resources.errors import InputError
from resources.writing import make_folder, whole_file


class Database:
    def __init__(self, path: Path, connection: sqlite3.Connection, lock: WriterLock | None) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = connection
        self._lock = lock
        self._turn = threading.RLock()
        self.read_only = lock is None

    @classmethod
    def create(cls, path: Path, begin: Callable[[sqlite3.Connection], None]) -> "Database":
        if path.exists():
            raise InputError(f"{path}: this file already exists.")

        def fill(fresh: sqlite3.Connection) -> None:
            schema.migrate(fresh)
            begin(fresh)

        return cls(path, *_write_new(path, fill))

    @classmethod
    def open(cls, path: Path, *, read_only: bool) -> "Database":
        if not path.is_file():
            raise InputError(f"{path}: {'this is a folder' if path.is_dir() else 'no such project file'}.")
        with opening.explained(path), ExitStack() as undo:
            if read_only:
                return cls(path, opening.snapshot(path), None)
            opening.require_writable(path)
            lock = WriterLock(path)
            undo.callback(lock.release)
            connection = undo.enter_context(closing(opening.connect(path, "rw")))
            opening.check(connection, path)
            schema.migrate(connection)
            undo.pop_all()
        return cls(path, connection, lock)

    def move_to_copy(self, path: Path, adjust: Callable[[sqlite3.Connection], None]) -> None:
        """Carries on in an adjusted copy. The present file stays as it is."""
        with self.reading() as present:

            def fill(copy: sqlite3.Connection) -> None:
                present.backup(copy)
                with copy:
                    copy.execute("BEGIN")
                    adjust(copy)

            connection, lock = _write_new(path, fill)
            self.close()
            self.path, self._connection, self._lock, self.read_only = path, connection, lock, False

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._turn, opening.explained(self.path):
            if self._connection is None:
                raise InputError(f"{self.path}: this project is closed.")
            yield self._connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, on disk when the block ends. Inside another, it is part of that one."""
        with self.reading() as connection:
            if self.read_only:
                raise NotWritableError(f"{self.path}: this project is open for reading only.")
            if connection.in_transaction:
                yield connection
                return
            try:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
                connection.commit()
            finally:
                connection.rollback()

    def close(self) -> None:
        with self._turn:
            if self._connection is not None:
                self._connection.close()
            if self._lock is not None:
                self._lock.release()
            self._connection = self._lock = None


def _write_new(
    path: Path, fill: Callable[[sqlite3.Connection], None]
) -> tuple[sqlite3.Connection, WriterLock]:
    """The file appears whole or not at all, locked and connected."""
    make_folder(path.parent)
    opening.require_writable(path)
    with opening.explained(path), ExitStack() as undo:
        lock = WriterLock(path)
        undo.callback(lock.release)
        with whole_file(path) as scratch:
            with closing(opening.connect(scratch, "rwc")) as fresh:
                fresh.execute("PRAGMA journal_mode = MEMORY")
                fill(fresh)
            # SQLite would play the journal of a former file of this name into the new one.
            opening.journal_of(path).unlink(missing_ok=True)
        connection = opening.connect(path, "rw")
        undo.pop_all()
    return connection, lock
