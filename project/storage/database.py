"""An open project file, which any thread may use, in short transactions.

A file that is unfit is refused without being touched.
"""

import json
import os
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from common.errors import InputError
from common.text import unused_name
from common.write import make_folder, whole_file
from project.errors import NotWritableError
from project.storage import schema
from project.storage.connections import PrivateCopy, SavedFile, Statement, connect, new_revision, repeat
from project.storage.lock import WriterLock
from project.storage.molecules import checksum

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
def explained(path: Path, *, is_private: bool = False) -> Iterator[None]:
    """Turns SQLite's errors into messages about this file, or about its private copy."""
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        cause = _CAUSES.get(code, f"cannot use this project: {error}")
        if is_private and code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
            cause = "cannot keep a working copy. Is the disk of the temporary folder full?"
        raise InputError(f"{path}: {cause}{'' if cause.endswith('?') else '.'}") from error


def journal_of(path: Path) -> Path:
    return path.with_name(path.name + "-journal")


def require_writable(path: Path) -> None:
    for place, what in ((path, "this project"), (path.parent, "this project's folder")):
        # Windows sets a folder's read-only attribute for other purposes; there the lock finds out.
        if place.exists() and not (os.name == "nt" and place.is_dir()) and not _is_writable(place):
            raise NotWritableError(f"{path}: {what} is read-only. Allow writing, or work on a copy.")


def _is_writable(place: Path) -> bool:
    return os.access(place, os.W_OK) and bool(place.stat().st_mode & 0o222)


def snapshot(path: Path) -> PrivateCopy:
    """A private copy of the last committed state, so a reader neither blocks a writer nor sees it work."""
    copy = PrivateCopy()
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
        with explained(path, is_private=True):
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


class Database:
    """Reads come from a private copy. Each transaction is tried there, and then repeated on the file.

    So the user's work is still whole when OneDrive or Dropbox puts another version in the file's place.
    """

    def __init__(self, path: Path, copy: PrivateCopy, file: SavedFile | None) -> None:
        self.path, self.read_only = path, file is None
        self._copy: PrivateCopy | None = copy
        self._file = file
        self._turn = threading.RLock()
        self._is_edited = False
        self._refusal = ""

    @classmethod
    def create(cls, path: Path, begin: Callable[[sqlite3.Connection], None]) -> "Database":
        if path.exists():
            raise InputError(f"{path}: this file already exists.")

        def fill(fresh: sqlite3.Connection) -> None:
            schema.migrate(fresh)
            begin(fresh)

        return cls(path, *_written_anew(path, fill))

    @classmethod
    def open(cls, path: Path, *, read_only: bool) -> "Database":
        if not path.is_file():
            raise InputError(f"{path}: {'this is a folder' if path.is_dir() else 'no such project file'}.")
        with explained(path):
            if read_only:
                return cls(path, snapshot(path), None)
            require_writable(path)
            return cls(path, *_opened(path, WriterLock(path)))

    def move_to_copy(self, path: Path, adjust: Callable[[sqlite3.Connection], None]) -> None:
        """Carries on in an adjusted copy. The present file stays as it is."""
        with self._turn:
            copy, file = self._saved_as(path, adjust)
            self._let_go()
            self.path, self._copy, self._file, self.read_only = path, copy, file, False
            self._is_edited, self._refusal = True, ""

    def _saved_as(
        self, path: Path, adjust: Callable[[sqlite3.Connection], None]
    ) -> tuple[PrivateCopy, SavedFile]:
        with self.reading() as present:

            def fill(fresh: sqlite3.Connection) -> None:
                present.backup(fresh)
                with fresh:
                    fresh.execute("BEGIN")
                    adjust(fresh)
                    new_revision(fresh)

            return _written_anew(path, fill)

    @contextmanager
    def reading(self) -> Iterator[PrivateCopy]:
        with self._turn, explained(self.path, is_private=True):
            if self._copy is None:
                raise InputError(f"{self.path}: this project is closed.")
            yield self._copy

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, on disk when the block ends. Inside another, it is part of that one."""
        with self.reading() as copy:
            if self._file is None:
                raise NotWritableError(f"{self.path}: this project is open for reading only.")
            if self._refusal:
                raise NotWritableError(self._refusal)
            if copy.in_transaction:
                yield copy
                return
            copy.changes.clear()
            try:
                copy.execute("BEGIN")
                yield copy
                if not copy.changes:
                    return
                with explained(self.path):
                    is_saved = self._file.save(copy.changes)
                if is_saved:
                    copy.commit()
                    self._is_edited = True
                    return
            finally:
                copy.rollback()
            rescued = self._rescue(copy.changes)
            self._refusal = (
                f"{self.path}: another program, such as OneDrive or Dropbox, has changed this project or "
                "moved it since it was opened here, so nothing more is saved in it. Your version, with your "
                f"last change, is saved beside it. Open that to carry on: {rescued.name}"
            )
            raise NotWritableError(self._refusal)

    def _rescue(self, changes: Sequence[Statement]) -> Path:
        folder, suffix = self.path.parent, self.path.suffix
        stem = unused_name(f"{self.path.stem} (my version)", lambda stem: (folder / (stem + suffix)).exists())
        for opened in self._saved_as(folder / (stem + suffix), lambda fresh: repeat(changes, fresh)):
            opened.close()
        return folder / (stem + suffix)

    def close(self) -> None:
        """Work that another version has taken the place of since the last change is saved beside it."""
        with self._turn:
            with suppress(InputError, sqlite3.DatabaseError):
                is_at_risk = self._is_edited and not self._refusal and self.path.is_file()
                if self._file and is_at_risk and not self._file.is_own_revision():
                    self._rescue(())
            self._let_go()

    def _let_go(self) -> None:
        for opened in (self._copy, self._file):
            if opened is not None:
                opened.close()
        self._copy = self._file = None


def _opened(path: Path, lock: WriterLock) -> tuple[PrivateCopy, SavedFile]:
    with ExitStack() as undo:
        undo.callback(lock.release)
        connection = undo.enter_context(closing(connect(path, "rw")))
        check(connection, path)
        schema.migrate(connection)
        file, copy = SavedFile(path, connection, lock), undo.enter_context(closing(PrivateCopy()))
        with explained(path, is_private=True):
            connection.backup(copy)
        undo.pop_all()
    return copy, file


def _written_anew(path: Path, fill: Callable[[sqlite3.Connection], None]) -> tuple[PrivateCopy, SavedFile]:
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
        undo.pop_all()
        return _opened(path, lock)
