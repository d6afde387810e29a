"""Finds the row that names a table's columns, below any titles, and reads units from those names."""

import re
from collections.abc import Sequence

from resources.text_numbers import is_missing, is_number
from resources.units import nm_per_unit, repaired
from resources.writing import unguarded

Rows = Sequence[Sequence[str]]

_OTHER_UNITS = ("bp", "%", "fraction", "px", "pixels")


def find_header(rows: Rows) -> int:
    """The header's row number, counted from 1, or 0 if the table starts with its data."""
    filled = [(number, row) for number, row in enumerate(rows, 1) if _width(row) and not _is_units(row)]
    is_data = [any(map(is_number, row)) and not row[0].startswith("# ") for _, row in filled]
    widest = max((_width(row) for (_, row), data in zip(filled, is_data, strict=True) if data), default=0)
    candidates = []
    for index, (number, row) in enumerate(filled[:60]):
        if sum(is_data[:index]) > 12:
            break
        is_wide = 2 * _width(row) > widest or (_width(row) > 1 and 2 * len(row) >= widest)
        if is_wide and not is_data[index] and all(row != earlier for _, earlier in filled[:index]):
            # Rows such as "Operator, Ann" come before the header, and have little data under them.
            under = is_data[index + 1 : index + 4]
            candidates.append(
                (under[:1] == [True], _width(row), all(under), -number if all(under) else number)
            )
    return abs(max(candidates)[-1]) if candidates else 0


def first_data_row(rows: Rows) -> int:
    """For a table with no header: how many rows of titles to pass over."""
    return next((index for index, row in enumerate(rows) if any(map(is_number, row))), 0)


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
