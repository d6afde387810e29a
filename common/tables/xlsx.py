"""One sheet of an xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from common.errors import InputError

_MAX_UNPACKED_BYTES = 2**31
_MAX_CELLS = 40_000_000
_UNCALCULATED = "=formula, never calculated"
_ESCAPE = re.compile(r"_x(005F|000[9AD])_", re.IGNORECASE)
"""An underscore, tab or line end. Other codes are left: openpyxl has already unescaped some cells' text."""


def read_sheet(path: Path, data: bytes, sheet: str | None) -> tuple[list[list[str]], tuple[str, ...], str]:
    """The rows, the names of all sheets that have cells, and the name of the one read."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: the workbook is too large. Save the sheet as CSV.")
        # openpyxl warns of every style and extension that it does not keep.
        with warnings.catch_warnings(action="ignore"):
            return _read(path, data, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file.
        raise InputError(f"{path}: it is not an xlsx workbook, or is damaged ({error!s:.150}).") from error


def _read(path: Path, data: bytes, wanted: str | None) -> tuple[list[list[str]], tuple[str, ...], str]:
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True)) as book:
        names = tuple(worksheet.title for worksheet in book.worksheets if _has_cells(worksheet))
        if not names:
            raise InputError(f"{path}: the workbook is empty.")
        by_key = {name.strip().casefold(): name for name in names}
        visible = next((name for name in names if book[name].sheet_state == "visible"), names[0])
        name = by_key.get("molecules", visible) if wanted is None else by_key.get(wanted.strip().casefold())
        if name is None:
            raise InputError(
                f"{path}: it has no sheet '{wanted}'. Its sheets are {', '.join(map(repr, names))}."
            )
        rows, formulas = _rows(path, book[name])
    if formulas:
        with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
            book[name].reset_dimensions()
            for row, cells in zip(rows, book[name].iter_rows(), strict=False):
                for index in (index for index, text in enumerate(row) if text == _UNCALCULATED):
                    if cells[index].value is not None or cells[index].data_type == "str":
                        row[index] = _text(cells[index].value)
    return rows, names, name


def _has_cells(sheet: Any) -> bool:
    sheet.reset_dimensions()  # Many programs record a wrong extent, and openpyxl would stop there.
    return any(value is not None for row in islice(sheet.values, 1000) for value in row)


def _rows(path: Path, sheet: Any) -> tuple[list[list[str]], bool]:
    """The cells, and whether any is a formula."""
    rows, count = [], 0
    for cells in sheet.iter_rows():
        count += len(cells)
        if count > _MAX_CELLS:
            raise InputError(f"{path}: the sheet '{sheet.title}' is too large. Save it as CSV.")
        rows.append([_UNCALCULATED if cell.data_type == "f" else _text(cell.value) for cell in cells])
    # A sheet's rows end at their last cell, but a column may have values and no header.
    width = max(map(len, rows[:500]), default=0)
    for row in rows[:500]:
        row += [""] * (width - len(row))
    return rows, any(_UNCALCULATED in row for row in rows)


def _text(value: Any) -> str:
    return "" if value is None else _ESCAPE.sub(lambda code: chr(int(code[1], 16)), str(value))
