"""A lock on an open file, which the operating system releases when it closes or its process dies."""

import errno
import os
import struct
import sys

_HELD_BY_ANOTHER = (errno.EACCES, errno.EAGAIN)
_SQLITE_LOCK_START, _SQLITE_LOCK_BYTES = 2**30, 512
"""Where releases with format 1 lock the same file, through SQLite. No reader of an empty file gets there."""

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        os.lseek(descriptor, _SQLITE_LOCK_START, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, _SQLITE_LOCK_BYTES)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        if sys.platform == "linux":
            # Only on Linux would `flock` and SQLite's lock ignore each other. Zeros mean the whole file.
            try:
                fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, struct.pack("h62x", fcntl.F_WRLCK))
                return
            except OSError as error:
                if error.errno != errno.EINVAL:  # Sandboxes and WSL 1 may lack this kind.
                    raise
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def try_lock(descriptor: int) -> bool:
    """False if another holds it. Raises OSError where files cannot be locked."""
    try:
        _lock(descriptor)
    except OSError as error:
        if error.errno in _HELD_BY_ANOTHER:
            return False
        raise
    return True
