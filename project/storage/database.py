"""An open project file: one connection that any thread may use, in short transactions.

A file that is unfit is refused without being touched.
"""

import json
import os
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from common.errors import InputError
from common.write import make_folder, whole_file
from project.errors import NotWritableError
from project.storage import schema
from project.storage.lock import WriterLock
from project.storage.molecules import checksum

_BUSY_TIMEOUT_S = 30.0
_DAMAGED = "this project file is damaged. Restore a copy of it, or trace the scans into a new project"
_JSON_COLUMNS = {
    "settings": ["value"],
    "conditions": ["parameters"],
    "scans": ["options", "found", "traced_with"],
}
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
        target, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False, uri=True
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


def _data_version(connection: sqlite3.Connection) -> int:
    """A number that changes when any other connection commits."""
    return int(connection.execute("PRAGMA data_version").fetchone()[0])


class Database:
    def __init__(self, path: Path, connection: sqlite3.Connection, lock: WriterLock | None) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = connection
        self._lock = lock
        self._turn = threading.RLock()
        self.read_only = lock is None
        with explained(path):
            self._known_version: int | None = _data_version(connection)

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
        with explained(path), ExitStack() as undo:
            if read_only:
                return cls(path, snapshot(path), None)
            require_writable(path)
            lock = WriterLock(path)
            undo.callback(lock.release)
            connection = undo.enter_context(closing(connect(path, "rw")))
            check(connection, path)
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
            self._known_version = _data_version(connection)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._turn, explained(self.path):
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
                self._refuse_if_changed_elsewhere(connection)
                try:
                    yield connection
                    connection.commit()
                except sqlite3.OperationalError:
                    self._known_version = None  # SQLite counts its recovery from a full disk as a change.
                    raise
            finally:
                connection.rollback()

    def _refuse_if_changed_elsewhere(self, connection: sqlite3.Connection) -> None:
        """The lock can fail: its file may be deleted, and some shares do not pass it on."""
        version = _data_version(connection)
        if self._known_version not in (None, version):
            raise NotWritableError(
                f"{self.path}: another window or program has changed this project since it was opened here, "
                "so your last change was not saved. Close the project and open it again."
            )
        self._known_version = version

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
    require_writable(path)
    with explained(path), ExitStack() as undo:
        lock = WriterLock(path)
        undo.callback(lock.release)
        with whole_file(path) as scratch:
            with closing(connect(scratch, "rwc")) as fresh:
                fresh.execute("PRAGMA journal_mode = MEMORY")
                fill(fresh)
            # SQLite would play the journal of a former file of this name into the new one.
            journal_of(path).unlink(missing_ok=True)
        connection = connect(path, "rw")
        undo.pop_all()
    return connection, lock
