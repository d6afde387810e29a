"""One writer at a time, by a lock that the operating system releases when its process dies."""

import os
from contextlib import ExitStack, suppress
from pathlib import Path

from common.file_lock import try_lock
from project.errors import NotWritableError


class WriterLock:
    """A lock on an empty file beside the project, which leaves the project itself free for readers.

    It belongs to this one opening of the file. An ordinary POSIX lock belongs to the process, and is lost
    when any part of it, such as a file dialog, opens and closes the file. A file left behind by a killed
    process holds no lock.
    """

    def __init__(self, project_path: Path) -> None:
        self._path = project_path.with_name(project_path.name + "-lock")
        for _ in range(3):  # Its last holder may remove the file between our opening and locking it.
            with ExitStack() as undo:
                try:
                    self._file = undo.enter_context(self._path.open("ab", buffering=0))
                except OSError as error:
                    raise NotWritableError(
                        f"{project_path}: cannot write in this folder: {error.strerror or error}."
                    ) from error
                if not self._try_lock():
                    break
                if self._is_in_place():
                    undo.pop_all()
                    return
        raise NotWritableError(
            f"{project_path}: this project is already open in another bindbend window or command. "
            "Close it there first."
        )

    def _try_lock(self) -> bool:
        try:
            return try_lock(self._file.fileno())
        except OSError as error:
            raise NotWritableError(
                f"{self._path}: cannot lock the project: {error.strerror or error}."
            ) from error

    def _is_in_place(self) -> bool:
        """Windows never removes an open file, and some of its shares give files no lasting identity."""
        with suppress(OSError):
            return os.name == "nt" or os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        return False

    def release(self) -> None:
        # POSIX must remove the file while holding it, or it might remove the next writer's lock.
        # Windows cannot, but neither will it remove a file that the next writer has open.
        if os.name == "nt":
            self._file.close()
        with suppress(OSError):
            if self._is_in_place():
                self._path.unlink()
        self._file.close()
