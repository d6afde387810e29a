"""The two sides of an open project: a private copy that notes its changes, and the file that gets them."""

import os
import sqlite3
import uuid
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from project.storage.lock import WriterLock

_BUSY_TIMEOUT_S = 30.0
_NOT_A_PROJECT = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)

Statement = tuple[str, Any]
"""SQL, and its parameters."""


def file_uri(path: PurePath, mode: str) -> str:
    """Unlike `Path.as_uri`, keeps a Windows share's server in the path, where SQLite wants it."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}?mode={mode}"


class _Connection(sqlite3.Connection):
    def __init__(self, target: str) -> None:
        super().__init__(
            target, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False, uri=True
        )
        self.row_factory = sqlite3.Row
        super().execute("PRAGMA foreign_keys = ON")


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """The default rollback journal stays: a write-ahead log fails on shares, and syncs as three files."""
    return _Connection(file_uri(path, mode))


class PrivateCopy(_Connection):
    """In memory while it is small, and then in a temporary file. Only `execute` notes `changes`."""

    def __init__(self) -> None:
        super().__init__("")
        self.changes: list[Statement] = []

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        before = self.total_changes
        cursor = super().execute(sql, parameters)
        if self.total_changes != before:
            self.changes.append((sql, parameters))
        return cursor

    def executemany(self, sql: str, parameters: Iterable[Any], /) -> sqlite3.Cursor:
        repeat([(sql, each) for each in parameters], self)
        return self.cursor()


def repeat(changes: Sequence[Statement], db: sqlite3.Connection) -> None:
    for sql, parameters in changes:
        db.execute(sql, parameters)


def new_revision(db: sqlite3.Connection) -> str:
    """Names this state of the file. SQLite only counts commits, and two versions may have had as many."""
    revision = uuid.uuid4().hex
    db.execute("UPDATE revision SET name = ?", (revision,))
    return revision


def _revision(db: sqlite3.Connection) -> str:
    return str(db.execute("SELECT max(name) FROM revision").fetchone()[0])


def _data_version(db: sqlite3.Connection) -> int:
    """A number that changes when any other connection commits."""
    return int(db.execute("PRAGMA data_version").fetchone()[0])


class SavedFile:
    """A project's file, locked for writing. The lock stops no copying, and some shares lose it."""

    def __init__(self, path: Path, connection: sqlite3.Connection, lock: WriterLock) -> None:
        self._path, self._connection, self._lock = path, connection, lock
        self._revision = _revision(connection)
        self._data_version: int | None = _data_version(connection)

    def is_own_revision(self) -> bool:
        """Asked through a new connection: the open one would answer from its cache, or from a former file."""
        if not self._path.is_file():
            return False
        try:
            with closing(connect(self._path, "rw")) as fresh:
                return _revision(fresh) == self._revision
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF in _NOT_A_PROJECT:  # The other version is half copied.
                return False
            raise

    def save(self, changes: Sequence[Statement]) -> bool:
        """False, with the file untouched, if it is no longer as it was last saved from here."""
        if not self.is_own_revision():
            return False
        db = self._connection
        try:
            db.execute("BEGIN IMMEDIATE")
            version = _data_version(db)
            if self._data_version not in (None, version):
                return False
            self._data_version = None  # SQLite counts its recovery from a full disk as a change.
            repeat(changes, db)
            revision = new_revision(db)
            db.commit()
            self._revision, self._data_version = revision, version
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_READONLY_DBMOVED:
                return False
            raise
        finally:
            db.rollback()
        return True

    def close(self) -> None:
        self._connection.close()
        self._lock.release()
