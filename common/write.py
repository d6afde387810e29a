"""Files, tables and workbooks that are whole or absent, and in which users' text stays text."""

import csv
import errno
import io
import json
import math
import numbers
import os
import re
import shutil
import socket
import tempfile
import time
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from common.errors import InputError
from common.text import unused_name

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WAITS_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
"""Long enough for a virus scanner, and short enough that a file left open in Excel is soon reported."""
_LARGEST_PROBE_BYTES = 2**25
_COMPUTER = f"{zlib.crc32(socket.gethostname().encode(errors='replace')):08x}"
_SCRATCH = re.compile(r"\.((?P<computer>[0-9a-f]{8})-(?P<process>\d{1,9})-[0-9a-f]{6}|[0-9a-f]{10})\.part")
"""The second form is that of earlier releases."""
_LONGEST_WRITE_S = 24 * 3600
"""Another computer's scratch file on a share is abandoned once it is this old."""


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot create this folder: {error.strerror or error}."
        raise InputError(cause, subject=str(folder)) from error
    return folder


def patiently(action: Callable[..., object], *arguments: object) -> None:
    """Tries again while the file is held, as a virus scanner or search index holds a new one on Windows."""
    for wait_s in _WAITS_S:
        with suppress(PermissionError):
            action(*arguments)
            return
        time.sleep(wait_s)
    action(*arguments)


@contextmanager
def _explained(path: Path, action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_held = isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113
        hint = " Is it open in another program?" if is_held else ""
        cause = f"cannot {action}: {error.strerror or error}.{hint}"
        raise InputError(cause, subject=str(path)) from error


def has_temporary_room(size_bytes: int) -> bool:
    """Found by writing, since a quota does not show in a disk's free space."""
    try:
        with tempfile.TemporaryFile() as probe:
            probe.write(bytes(min(size_bytes, _LARGEST_PROBE_BYTES)))
        return shutil.disk_usage(tempfile.gettempdir()).free >= size_bytes
    except OSError:
        return False


def _scratch_in(folder: Path) -> Path:
    """Its name tells whose it is, so that one left by a killed process can be known and removed."""
    return make_folder(folder) / f".{_COMPUTER}-{os.getpid()}-{uuid.uuid4().hex[:6]}.part"


def _sweep(folder: Path) -> None:
    with suppress(OSError):
        for path in list(folder.glob(".*.part")):
            if (name := _SCRATCH.fullmatch(path.name)) is None:
                continue
            if name["computer"] == _COMPUTER:
                import psutil

                is_abandoned = not psutil.pid_exists(int(name["process"]))
            else:
                is_abandoned = time.time() - path.stat().st_mtime > _LONGEST_WRITE_S
            if is_abandoned:
                _discard(path)


_sweep_once = lru_cache(_sweep)
"""For single files, which may be written to one folder by the thousand."""


def _put_in_place(scratch: Path, path: Path) -> None:
    """Flushed first: after a power cut, the new name could otherwise stand for an empty file."""
    with scratch.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some shares cannot be asked to.
                raise
    scratch.replace(path)


def _flush_names(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and journals its names anyway.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _discard(scratch: Path) -> None:
    if os.path.lexists(scratch):
        with suppress(OSError):
            patiently(shutil.rmtree if scratch.is_dir() else Path.unlink, scratch)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields a scratch path that replaces `path` only if the block finishes. The suffix is `.part`."""
    _sweep_once(path.parent)
    scratch = _scratch_in(path.parent)
    try:
        with _explained(path, "write this file"):
            yield scratch
            patiently(_put_in_place, scratch, path)
        _flush_names(path.parent)
    finally:
        _discard(scratch)


@contextmanager
def whole_set(folder: Path, *, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yields a scratch folder. When the block finishes, all its files move into `folder`, or none does.

    The files named in `outdated` are removed in the same step, unless the block wrote them anew.
    """
    _sweep(folder)
    stage = _scratch_in(folder)
    try:
        with _explained(folder, "write in this folder"):
            stage.mkdir()
        yield stage
        _move_in(stage, folder, [name for name in outdated if os.path.lexists(folder / name)])
    except InputError as error:
        error.subject = error.subject.replace(str(stage), str(folder))
        raise
    finally:
        _discard(stage)


def files_in(folder: Path) -> list[str]:
    """Those of its subfolders too, as relative paths with forward slashes."""
    return [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file()]


def _move_in(stage: Path, folder: Path, outdated: Sequence[str]) -> None:
    """Each old file is copied and not moved aside, so that even a crash leaves no name without its file."""
    written = files_in(stage)
    names = list(dict.fromkeys([*written, *outdated]))
    copies = {name: _scratch_in(stage) for name in names if (folder / name).exists()}
    for name, copy in copies.items():
        with _explained(folder / name, "replace this file"):
            # Excel's hold on a file shows here, before any old file has gone.
            patiently(lambda path: path.open("r+b").close(), folder / name)
            shutil.copyfile(folder / name, copy)
            with suppress(OSError):  # Some shares keep no dates or permissions.
                shutil.copystat(folder / name, copy)
    with ExitStack() as undo:
        for name in names:
            path = folder / name
            for parent in reversed(path.parents):
                if not parent.exists():
                    undo.callback(_remove_if_empty, make_folder(parent))
            with _explained(path, "replace this file"):
                patiently(partial(_put_in_place, stage / name, path) if name in written else path.unlink)
            undo.callback(_put_back, copies.get(name), path)
        undo.pop_all()
    for parent in {(folder / name).parent for name in names}:
        _flush_names(parent)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _put_back(copy: Path | None, path: Path) -> None:
    try:
        patiently(partial(copy.replace, path) if copy else path.unlink)
    except OSError as error:
        raise InputError(
            "writing failed halfway, and this file no longer matches the others beside it "
            f"({error.strerror or error}). Write them all again.",
            subject=str(path),
        ) from error


def guarded(text: str) -> str:
    """`text` behind an apostrophe where a spreadsheet would run it as a formula."""
    return "'" + text if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguarded(cell: str) -> str:
    """The inverse of `guarded`."""
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return guarded(value)
    if isinstance(value, float) or not (value is None or isinstance(value, numbers.Integral)):
        return "" if math.isnan(value) else f"{value:.8g}"
    return value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """UTF-8, streamed. None and NaN become empty cells."""
    with csv_file(path, header) as add:
        add(rows)


@contextmanager
def csv_file(path: Path, header: Sequence[str]) -> Iterator[Callable[[Iterable[Sequence[Any]]], None]]:
    """As `write_csv`, for rows that come a few at a time. Gives the function that adds them."""
    with (
        whole_file(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(guarded, header))
        yield lambda rows: writer.writerows([_csv_cell(value) for value in row] for row in rows)


def _json_value(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(content: Any) -> str:
    """Strict JSON: NumPy values become plain ones, and NaN becomes null."""
    return json.dumps(_json_value(content), indent=2)


def write_json(path: Path, content: Any) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(json_text(content) + "\n", encoding="utf-8")


MAX_ROWS = 1_048_576
_MAX_TITLE = 31
_MAX_TEXT = 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Table = tuple[Sequence[str], Iterable[Sequence[Any]]]
"""A header and its rows."""


def write_xlsx(path: Path, sheets: Mapping[str, Table]) -> None:
    """A sheet for each table, or more if it is too long for Excel. None and NaN are empty cells."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    with whole_file(path) as scratch:
        try:
            for title, (header, rows) in sheets.items():
                remaining = iter(rows)
                _add_sheet(book, title, header, islice(remaining, MAX_ROWS - 1))
                for first in remaining:
                    _add_sheet(book, title, header, chain([first], islice(remaining, MAX_ROWS - 2)))
            book.save(zipped := io.BytesIO())  # A zip file that failed on disk would complain later too.
            scratch.write_bytes(zipped.getbuffer())
        finally:
            for sheet in book.worksheets:  # An unfinished sheet complains when it is collected.
                with suppress(OSError, ValueError, StopIteration):
                    if not sheet.closed:
                        sheet.close()


def _add_sheet(book: Any, title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(_free_title(title, book.sheetnames))
    sheet.freeze_panes = "A2"
    for column, name in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(max(len(name) + 2, 12), 40)

    def cell(value: Any) -> Any:
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, numbers.Integral):
            return int(value)
        if isinstance(value, numbers.Real):
            return float(value) if math.isfinite(value) else None
        text = WriteOnlyCell(sheet, _escaped(_NOT_IN_XML.sub("\ufffd", str(value)))[:_MAX_TEXT])
        text.data_type = "s"  # openpyxl would store "=1+1" as a formula and "#N/A" as an error.
        return text

    for row in chain([header], rows):
        sheet.append([cell(value) for value in row])


def _escaped(text: str) -> str:
    """In a workbook, "_x1000_" stands for the character U+1000 unless its underscore is spelled that way."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)


def _free_title(title: str, taken: Iterable[str]) -> str:
    """Excel's rules: short, unique in any letter case, without []:*?/\\, and not within apostrophes."""
    stem = re.sub(r"[\[\]:*?/\\]", "_", _NOT_IN_XML.sub("_", title))
    used = {name.casefold() for name in taken} | {"history"}
    title = stem[:_MAX_TITLE].strip("'") or "Sheet"

    def shortened(numbered: str) -> str:
        suffix = numbered.removeprefix(title)
        return (title[: _MAX_TITLE - len(suffix)].strip("'") or "Sheet") + suffix

    return shortened(unused_name(title, lambda numbered: shortened(numbered).casefold() in used))
