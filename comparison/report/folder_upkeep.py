"""Folder names for conditions, and removal of an earlier result's files, which must not pass for new."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from common.errors import InputError
from common.text import unused_name


def listed_files(record: Path) -> list[Path]:
    """Those of the record's `files` that are still in its folder."""
    folder = record.parent
    try:
        paths = [folder / name for name in json.loads(record.read_text(encoding="utf-8"))["files"]]
        return [path for path in paths if path.is_file() and path.resolve().is_relative_to(folder.resolve())]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def spare_sources(sources: Iterable[str], names: Iterable[str], record: Path) -> None:
    """Refuses to write `names` over a user's table, which may well be called series.csv, as a result is."""
    written = {name.casefold() for name in names}
    for path in (record.parent / source for source in sources):
        if path.name.casefold() in written and path.is_file() and path not in listed_files(record):
            raise InputError(
                f"{path}: the results would overwrite this table. Choose another folder for them."
            )


@contextmanager
def replacing(record: Path) -> Iterator[None]:
    """Once the block has written a new record, removes what only the old one listed.

    A file that was changed after the old record is the user's work, and stays.
    """
    untouched = [path for path in listed_files(record) if path.stat().st_mtime <= record.stat().st_mtime]
    yield
    # Not by name: on Windows, a name in other letter case is the same file.
    current = {_identity(path) for path in (record, *listed_files(record))}
    _remove((path for path in untouched if _identity(path) not in current), record.parent)


def _identity(path: Path) -> tuple[int, str] | None:
    with suppress(OSError):
        return path.stat().st_ino, str(path).casefold()
    return None


def _remove(paths: Iterable[Path], folder: Path) -> None:
    for path in paths:
        with suppress(OSError):  # A file that is open stays, as does a subfolder that is not empty.
            path.unlink()
            for parent in path.relative_to(folder).parents[:-1]:
                (folder / parent).rmdir()


_LONGEST = 48
_RESERVED = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(\.|$)", re.IGNORECASE)


def file_names(names: Iterable[str]) -> list[str]:
    """Valid on Windows, and distinct there too, where letter case does not count."""
    taken: set[str] = set()
    found = []
    for name in names:
        stem = (
            re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", name))[:_LONGEST].strip("._-+")
            or "condition"
        )
        stem = f"_{stem}" if _RESERVED.match(stem) else stem
        candidate = unused_name(stem, lambda numbered: numbered.casefold() in taken, suffix="_{}")
        taken.add(candidate.casefold())
        found.append(candidate)
    return found
