"""Finds the row that names a table's columns, below any titles, and reads units from those names."""

import re
from collections.abc import Sequence
from itertools import islice, zip_longest

from common.tables.number_formats import is_missing, is_number
from common.units import nm_per_unit, repaired
from common.write import unguarded

Rows = Sequence[Sequence[str]]

_OTHER_UNITS = ("bp", "%", "fraction", "px", "pixels")
_NO_VALUE = re.compile(r"un-?looped|no[ _]?loops?|not measured|unknown|\?+", re.IGNORECASE)
_LAST_HEADER_ROW = 60
_ROWS_LOOKED_AT, _COLUMNS_LOOKED_AT = 30, 50


def find_header(rows: Rows) -> int:
    """The header's row number, counted from 1, or 0 if the table starts with its data."""
    filled = [(number, row) for number, row in enumerate(rows, 1) if _width(row) and not _is_units(row)]
    is_data = [any(map(is_number, row)) and not row[0].startswith("# ") for _, row in filled]
    data = [(number, row) for (number, row), has_numbers in zip(filled, is_data, strict=True) if has_numbers]
    if not data:  # A table of text alone, such as files and their replicates.
        return max(filled, key=lambda entry: _width(entry[1]), default=(0, ()))[0]
    widest = max((_width(row) for _, row in data), default=0)

    def is_unmeasured(number: int, row: Sequence[str]) -> bool:
        below = [later for place, later in data if place > number] or [earlier for _, earlier in data]
        return number > filled[:_LAST_HEADER_ROW][-1][0] or _is_unmeasured(row, below)

    # Data without a number is neither a header nor a sign that the row above it is none.
    telling = [
        (number, row, has_numbers)
        for (number, row), has_numbers in zip(filled, is_data, strict=True)
        if has_numbers or not is_unmeasured(number, row)
    ]
    candidates, is_data = [], [has_numbers for *_, has_numbers in telling]
    for index, (number, row, has_numbers) in enumerate(telling):
        if sum(is_data[:index]) > 12:
            break
        is_wide = 2 * _width(row) > widest or (_width(row) > 1 and 2 * len(row) >= widest)
        if is_wide and not has_numbers and all(row != earlier for _, earlier, _ in telling[:index]):
            # Rows such as "Operator, Ann" come before the header, and have little data under them.
            under = is_data[index + 1 : index + 4]
            candidates.append(
                (under[:1] == [True], _width(row), all(under), -number if all(under) else number)
            )
    return abs(max(candidates)[-1]) if candidates else 0


def _is_unmeasured(row: Sequence[str], data: Rows) -> bool:
    """Whether a row without numbers is data too, such as a molecule with no loop or a scan with no scale.

    A header names a column of numbers, and none of its words comes again in the `data` under it.
    """
    has_numbers = names_numbers = False
    for cell, *cells in islice(zip_longest(row, *data[:_ROWS_LOOKED_AT], fillvalue=""), _COLUMNS_LOOKED_AT):
        stated = [other for other in cells if not is_missing(other)]
        labels = [_likeness(other) for other in stated if not is_number(other)]
        if 2 * len(labels) < len(stated):
            has_numbers = True
            names_numbers |= not (is_missing(cell) or _NO_VALUE.fullmatch(cell.strip()))
        elif _likeness(cell) in labels:
            return True
    return has_numbers and not names_numbers


def _likeness(label: str) -> str:
    """The same for all files of one type."""
    return re.sub(r".+\.(?=\w{2,4}$)", ".", label.strip().casefold())


def first_data_row(rows: Rows) -> int:
    """For a table with no header: how many rows of titles to pass over."""
    first = next((index for index, row in enumerate(rows) if any(map(is_number, row))), 0)
    data = rows[first:]
    while first and _width(rows[first - 1]) > 1 and _is_unmeasured(rows[first - 1], data):
        first -= 1
    return first


def header_names(rows: Rows, header_row: int) -> tuple[tuple[str, ...], int]:
    """Distinct names for the columns, and how many rows precede the data. A row of units joins the names."""
    if header_row == 0:
        skip = first_data_row(rows)
        return tuple(f"Column {n + 1}" for n in range(max(map(_reach, rows[skip:]), default=0))), skip
    cells = [unguarded(" ".join(cell.split())) for cell in rows[header_row - 1]]
    cells[:1] = [cell.lstrip("# ") or cell for cell in cells[:1]]
    skip = header_row
    if skip < len(rows) and _is_units(rows[skip]):
        for index, unit in enumerate(rows[skip][: len(cells)]):
            cells[index] += "" if is_missing(unit) else f" ({unit.strip(' ()[]')})"
        skip += 1
    names: list[str] = []
    for number, cell in enumerate(cells[: max(map(_reach, rows[header_row - 1 :]))], 1):
        name = cell or f"Column {number}"
        names.append(f"{name} #{number}" if name in names else name)
    return tuple(names), skip


def _width(row: Sequence[str]) -> int:
    return sum(not is_missing(cell) for cell in row)


def _reach(row: Sequence[str]) -> int:
    return max((number for number, cell in enumerate(row, 1) if cell.strip()), default=0)


def _is_units(row: Sequence[str]) -> bool:
    units = [cell.strip(" ()[]") for cell in row if not is_missing(cell)]
    return _reach(row) > 0 and all(nm_per_unit(unit) or unit.lower() in _OTHER_UNITS for unit in units)


def words_of(header: str) -> list[str]:
    """Lower-case words and numbers: "startSites_217nm" gives start, sites, 217, nm."""
    header = repaired(re.sub(r" #\d+$", "", header))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[xy])(?=[A-Z])", " ", header)
    # Lower case would make micromolar a micrometre.
    spaced = (
        re.sub(r"(?<![A-Za-z])([nuµμm])M(?![A-Za-z])", r"\1molar", spaced) if not header.isupper() else spaced
    )
    return re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+|%", spaced.lower())
