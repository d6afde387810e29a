"""Excel workbooks that are whole or absent, and in which text is never a formula."""

import io
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from resources.writing import whole_file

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
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value))[:_MAX_TEXT])
        text.data_type = "s"  # openpyxl would store "=1+1" as a formula and "#N/A" as an error.
        return text

    for row in chain([header], rows):
        sheet.append([cell(value) for value in row])


def _free_title(title: str, taken: Iterable[str]) -> str:
    """Excel's rules: short, unique in any letter case, without []:*?/\\, and not within apostrophes."""
    stem = re.sub(r"[\[\]:*?/\\]", "_", _NOT_IN_XML.sub("_", title))
    used = {name.casefold() for name in taken} | {"history"}
    suffixes = chain([""], (f" ({number})" for number in count(2)))
    titles = ((stem[: _MAX_TITLE - len(suffix)].strip("'") or "Sheet") + suffix for suffix in suffixes)
    return next(one for one in titles if one.casefold() not in used)
