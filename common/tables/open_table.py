"""Opens a CSV, TSV or xlsx file as a `Table`, by its contents and not its name."""

import csv
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from common.errors import InputError
from common.tables.delimited import BLANKS, TextRows, find_encoding, find_separator, lines_of
from common.tables.header import find_header, header_names
from common.tables.number_formats import find_decimal_mark
from common.tables.table import Table

_MAX_BYTES = 2**30
_SAMPLE_ROWS = 500


def open_table(path: Path | str, *, sheet: str | None = None, header_row: int | None = None) -> Table:
    """The table in a file. `header_row` counts from 1, is 0 for none, and is found unaided by default.

    Of a workbook's sheets, the default is the one called molecules, or else the first that has cells.
    """
    path = Path(path)
    data = _contents(path)
    sheets: tuple[str, ...] = ()
    lines: Iterable[Sequence[str]]
    if data.startswith(b"PK\x03\x04"):
        from common.tables.xlsx import read_sheet

        (lines, sheets, sheet), separator = read_sheet(path, data, sheet), ""
    else:
        lines = _text_rows(path, data)
        separator, sheet = lines.separator, None
    try:
        start = list(islice(lines, _SAMPLE_ROWS + (header_row or 0)))
    except csv.Error as error:
        raise InputError(
            f"{path}: it is not a table, or a quotation mark is never closed ({error})."
        ) from error
    if header_row is not None and not 0 <= header_row <= len(start):
        raise InputError(f"{path}: it has no row {header_row} to take as the header.")
    if separator == BLANKS:  # NumPy writes its header as a comment.
        start = [row[1:] if row[:1] == ["#"] else row for row in start]
    headers, skip = header_names(start, find_header(start) if header_row is None else header_row)
    if not headers:
        raise InputError(f"{path}: the table is empty.")
    cells = (cell for row in start[skip:] for cell in row[:50])
    return Table(
        name=str(path),
        headers=headers,
        lines=lines,
        skip=skip,
        sheets=sheets,
        sheet=sheet,
        decimal_mark=find_decimal_mark(cells, separator=separator) if separator else ".",
        needs_full_rows=separator == BLANKS,
    )


def text_of(path: Path) -> str:
    data = _contents(path)
    return "".join(lines_of(data, find_encoding(data) or "utf-8"))


def _contents(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: it is a folder or device, not a table.")
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{path}: it is too large for a table (over 1 GB).")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read this file: {error.strerror or error}.") from error


def _text_rows(path: Path, data: bytes) -> TextRows:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: it is an old .xls workbook, or has a password. Save it as .xlsx or CSV.")
    encoding = find_encoding(data)
    if encoding is None:
        raise InputError(f"{path}: it is not a table (CSV, TSV or xlsx).")
    return TextRows(data, encoding, find_separator(lines_of(data, encoding)))
