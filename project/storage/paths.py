"""Where a scan is, in a form that survives moving the folder, and what is in it."""

import hashlib
import os
from pathlib import Path, PurePath


def relative_path(path: PurePath, folder: PurePath) -> str | None:
    """The way from `folder` to `path` with forward slashes, or None if they are on different drives."""
    for steps_up, ancestor in enumerate((folder, *folder.parents)):
        if path.is_relative_to(ancestor):
            return "../" * steps_up + path.relative_to(ancestor).as_posix()
    return None


def stored_paths(path: Path, folder: Path) -> tuple[str | bytes | None, str | bytes]:
    """The `relative_path` and `absolute_path` columns."""
    relative = relative_path(path, folder)
    return None if relative is None else _storable(relative), _storable(path.as_posix())


def _storable(name: str) -> str | bytes:
    """Old instrument computers write names that are not UTF-8; those are kept as bytes."""
    return name if name == printable(name) else os.fsencode(name)


def printable(text: str) -> str:
    """`text` with a question mark for each byte of a file name that did not decode."""
    return text.encode("utf-8", "replace").decode("utf-8")


def locate(relative: str | bytes | None, absolute: str | bytes, folder: Path) -> tuple[Path, bool]:
    """The scan's path, and whether it is there: it moved with the project, or stayed where it was."""
    places = [Path(os.fsdecode(absolute))]
    if relative is not None:
        places.insert(0, Path(os.path.normpath(folder / os.fsdecode(relative))))
    for place in places:
        if os.path.exists(place):  # noqa: PTH110 (Path.exists raises where a folder is unreadable)
            return place, True
    return places[0], False


def content_hash(path: Path) -> str:
    """SHA-256, or empty if the file cannot be read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def size_bytes(path: Path) -> int | None:
    try:
        return path.stat().st_size
    except OSError:
        return None
