"""One writer at a time, by a lock that the operating system releases when its process dies."""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from project.errors import NotWritableError


class WriterLock:
    """An exclusive SQLite transaction on an empty file beside the project.

    SQLite already knows how to lock on Windows, POSIX and network shares. Locking a second file leaves
    the project itself free for readers. A file left behind by a killed process holds no lock.
    """

    def __init__(self, project_path: Path) -> None:
        self._path = project_path.with_name(project_path.name + "-lock")
        for _ in range(3):
            try:
                if self._acquire():
                    return
            except FileNotFoundError:
                continue  # Its last holder removed it just now.
            except sqlite3.Error as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                    raise NotWritableError(f"{self._path}: cannot lock the project: {error}.") from error
                break
            except OSError as error:
                raise NotWritableError(
                    f"{project_path}: cannot write in this folder: {error.strerror or error}."
                ) from error
        raise NotWritableError(
            f"{project_path}: this project is already open in another bindbend window or command. "
            "Close it there first."
        )

    def _acquire(self) -> bool:
        with suppress(FileExistsError):
            self._path.touch(exist_ok=False)  # Closing an existing file would drop this process's lock on it.
        before = self._path.stat()
        self._connection = sqlite3.connect(self._path, 0, isolation_level=None, check_same_thread=False)
        is_held = False
        try:
            self._connection.execute("PRAGMA journal_mode = MEMORY")
            self._connection.execute("BEGIN EXCLUSIVE")
            is_held = os.path.samestat(before, self._path.stat())
        finally:
            if not is_held:
                self._connection.close()
        return is_held

    def release(self) -> None:
        # POSIX must remove the file while holding it, or it might remove the next writer's lock.
        # Windows cannot, but neither will it remove a file that the next writer has open.
        try:
            self._path.unlink(missing_ok=True)
        except OSError:
            self._connection.close()
            with suppress(OSError):
                self._path.unlink()
        else:
            self._connection.close()
