"""Connecting to a project file, and refusing one that is unfit without touching it."""

import json
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from project.errors import NotWritableError
from project.storage import schema
from project.storage.molecule_rows import checksum
from resources.errors import InputError

_BUSY_TIMEOUT_S = 30.0
_DAMAGED = "this project file is damaged. Restore a copy of it, or trace the scans into a new project"
_JSON_COLUMNS = {
    "settings": ["value"], "conditions": ["parameters"], "scans": ["options", "found", "traced_with"],
}  # fmt: skip
_CAUSES = {
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: "this is not a bindbend project, or it is damaged",
    sqlite3.SQLITE_FULL: "the disk is full. The last change was not saved; all before it is safe",
    sqlite3.SQLITE_BUSY: "another program has locked this project",
    sqlite3.SQLITE_READONLY: "cannot save: the project was moved, replaced or made read-only while open",
    sqlite3.SQLITE_CANTOPEN: "cannot open this file or write beside it. Check the drive and its permissions",
    sqlite3.SQLITE_IOERR: "reading or writing failed. Is the disk full, or the drive disconnected?",
}


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns SQLite's errors into messages about this file."""
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        cause = _CAUSES.get(code, f"cannot use this project: {error}")
        raise InputError(f"{path}: {cause}{'' if cause.endswith('?') else '.'}") from error


def file_uri(path: PurePath, mode: str) -> str:
    """Unlike `Path.as_uri`, keeps a Windows share's server in the path, where SQLite wants it."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}?mode={mode}"


def _connect(target: str) -> sqlite3.Connection:
    connection = sqlite3.connect(
        target, _BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False, uri=True
    )
    connection.row_factory = sqlite3.Row
    connection.execute("PRAGMA foreign_keys = ON")
    return connection


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """The default rollback journal stays: a write-ahead log fails on shares, and syncs as three files."""
    return _connect(file_uri(path, mode))


def journal_of(path: Path) -> Path:
    return path.with_name(path.name + "-journal")


def require_writable(path: Path) -> None:
    for place, what in ((path, "this project"), (path.parent, "this project's folder")):
        # Windows sets a folder's read-only attribute for other purposes; there the lock finds out.
        if place.exists() and not (os.name == "nt" and place.is_dir()) and not _is_writable(place):
            raise NotWritableError(f"{path}: {what} is read-only. Allow writing, or work on a copy.")


def _is_writable(place: Path) -> bool:
    return os.access(place, os.W_OK) and bool(place.stat().st_mode & 0o222)


def snapshot(path: Path) -> sqlite3.Connection:
    """A private copy of the last committed state, so a reader neither blocks a writer nor sees it work."""
    copy = _connect("")
    try:
        _copy_committed(path, copy)
        check(copy, path)
        schema.migrate(copy)
    except BaseException:
        copy.close()
        raise
    return copy


def _copy_committed(path: Path, copy: sqlite3.Connection) -> None:
    try:
        _back_up(path, "ro", copy)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
            raise
        # A killed writer left half a transaction, and undoing it takes a copy that can be written.
        with tempfile.TemporaryDirectory() as folder:
            spare = Path(folder, "project")
            shutil.copyfile(journal_of(path), journal_of(spare))
            shutil.copyfile(path, spare)
            _back_up(spare, "rw", copy)


def _back_up(path: Path, mode: str, copy: sqlite3.Connection) -> None:
    with closing(connect(path, mode)) as source:
        # Reading first takes the lock with a timeout; `backup` alone would wait for ever.
        source.execute("BEGIN")
        source.execute("SELECT count(*) FROM sqlite_master").fetchall()
        source.backup(copy)


def check(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
        raise InputError(f"{path}: this is not a bindbend project.")
    if (found := schema.format_of(connection)) > len(schema.MIGRATIONS):
        raise InputError(
            f"{path}: a newer bindbend saved this project (format {found}; this release reads up to "
            f"{len(schema.MIGRATIONS)}). Update bindbend to open it."
        )
    if found < 1 or not _is_whole(connection):
        raise InputError(f"{path}: {_DAMAGED}.")


def _is_whole(connection: sqlite3.Connection) -> bool:
    if connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
        return False
    tables = {row[0] for row in connection.execute("SELECT name FROM sqlite_master")}
    if not {"molecules", *_JSON_COLUMNS} <= tables:
        return False
    for table, columns in _JSON_COLUMNS.items():
        for row in connection.execute(f"SELECT {', '.join(columns)} FROM {table}").fetchall():
            try:
                json.loads(f"[{','.join(text or 'null' for text in row)}]")
            except (TypeError, ValueError):
                return False
    # SQLite checks its own structure only; a changed byte in a contour would be a silently wrong length.
    rows = connection.execute("SELECT checksum, CAST(details AS BLOB), CAST(points AS BLOB) FROM molecules")
    with closing(rows):
        return all(stored == checksum(details or b"", points or b"") for stored, details, points in rows)
