"""A user's say in how a table is read, as the command line gives it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from common.tables.table import Table
from comparison.inputs.tables.column_mapping import (
    MEASURED_ROLES,
    POINT_ROLES,
    Column,
    ColumnMapping,
    flag_of,
)
from comparison.inputs.tables.guess_columns import column_of, guess_mapping, with_conditions
from comparison.inputs.tables.header_words import meaning_of
from comparison.inputs.tables.molecules_csv import is_molecule_table
from comparison.inputs.tables.spare_columns import first_cells


@dataclass(frozen=True, kw_only=True)
class TableChoices:
    """Whatever is left out is guessed. Once a measured column is named, only the named ones are compared."""

    sheet: str | None = None
    header_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """Role -> a column's header or number, or "none" to read no column in that role.

    The group may be several columns, joined by "+".
    """
    unit: str | None = None
    """Of lengths, sizes and coordinates."""
    start_site_unit: str | None = None
    length_nm: float | None = None
    """The DNA length of measurements that state none, which turns nm into fractions."""


def chosen_mapping(table: Table, choices: TableChoices) -> ColumnMapping:
    cells = first_cells(table)
    named = [
        column_of(header, role, cells[header])
        for role, name in choices.columns.items()
        for header in _headers(table, name, role)
    ]
    replaced, taken = set(choices.columns), {column.header for column in named}
    if any(column.role in MEASURED_ROLES for column in named):
        replaced |= {*MEASURED_ROLES, *POINT_ROLES}
    guessed = list(guess_mapping(table).columns)
    if any(column.role in POINT_ROLES for column in named):
        replaced |= MEASURED_ROLES.keys()
        guessed += _contour_columns(table, {column.header for column in guessed})
    kept = [column for column in guessed if column.role not in replaced and column.header not in taken]
    columns = with_conditions([*kept, *named], table.headers)
    mapping = ColumnMapping(tuple(_with_unit(column, choices) for column in columns))
    if (
        any(column.length_nm for column in columns)
        or len({column.condition for column in columns if column.condition}) > 1
    ):
        return mapping
    if is_molecule_table(table, mapping) or mapping.with_role(*POINT_ROLES):
        return mapping
    return ColumnMapping(tuple(replace(column, length_nm=choices.length_nm) for column in mapping.columns))


def _contour_columns(table: Table, taken: set[str]) -> list[Column]:
    """The guess leaves these out of a table that it does not take for one of contours."""
    roles = {header: meaning_of(header).role for header in table.headers if header not in taken}
    return [
        column_of(name, role, ()) for name, role in roles.items() if role in ("molecule", "image", "x", "y")
    ]


def _headers(table: Table, name: str, role: str) -> list[str]:
    if name in table.headers:
        return [name]
    key = " ".join(name.split()).casefold()
    for header in table.headers:
        if header.casefold() == key:
            return [header]
    if key.isdecimal() and 1 <= int(key) <= len(table.headers):
        return [table.headers[int(key) - 1]]
    if key == "none":
        return []
    if role == "group" and len(parts := re.split(r"\+(?=[^+\])]|$)", name)) > 1:  # Not the + in "[Mg2+]"
        return [header for part in parts for header in _headers(table, part, role)]
    raise table.error(f"it has no column '{name}' for {flag_of(role)}. {table.listed_headers()}")


def _with_unit(column: Column, choices: TableChoices) -> Column:
    if column.role.endswith("start_site"):
        unit = choices.start_site_unit or (None if column.is_share else choices.unit)
    else:
        unit = choices.unit if column.role in MEASURED_ROLES or column.role in POINT_ROLES else None
    # One flag does not overrule the several units that headers may state.
    states_its_own = meaning_of(column.header).unit is not None and column.factor is not None
    return column if unit is None or states_its_own else replace(column, unit=unit)
