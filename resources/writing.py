"""Output that is either whole or absent, and in which users' text stays text."""

import csv
import json
import math
import numbers
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from resources.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot create this folder: {error.strerror or error}.") from error
    return folder


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields a scratch path that replaces `path` only if the block finishes. The suffix is `.part`."""
    scratch = make_folder(path.parent) / f".{uuid.uuid4().hex[:12]}.part"
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        hint = (
            " Is it open in another program?" if isinstance(error, PermissionError) and path.exists() else ""
        )
        raise InputError(f"{path}: cannot write this file: {error.strerror or error}.{hint}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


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
    with (
        whole_file(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(guarded, header))
        writer.writerows([_csv_cell(value) for value in row] for row in rows)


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
