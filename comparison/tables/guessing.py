"""Maps a table's columns from their headers, where those are plain enough."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from comparison.tables.mapping import MEASURED_ROLES, POINT_ROLES, Column, ColumnMapping
from comparison.tables.meanings import Meaning, meaning_of
from comparison.tables.molecules import has_schema, schema_headers
from contours.contour import Floats
from resources.errors import InputError
from resources.tables.table import Table
from resources.text_numbers import BadNumber, is_missing, parse_number

_SCHEMA_ROLES = {"length_nm": "length", "length_bp": "nominal_length", "condition": "group"}
_ROWS_LOOKED_AT = 2000
_MOST_NOMINAL_LENGTHS = 12


def guess_mapping(table: Table) -> ColumnMapping:
    """Every column whose header is understood. Rival columns are all kept, for `samples_from` to report."""
    cells = first_cells(table)
    roles = {header: _role(meaning_of(header), cells[header]) for header in table.headers}
    if has_schema(table):  # Our own columns are known by name, however few or alike their values.
        roles |= {
            header: _SCHEMA_ROLES[name]
            for name, header in schema_headers(table).items()
            if name in _SCHEMA_ROLES
        }
    found = set(roles.values())
    unwanted: set[str | None] = {None}
    if found >= POINT_ROLES.keys() and not found & {"diameter", "circumference", "start_site"}:
        unwanted |= MEASURED_ROLES.keys()
    else:
        unwanted |= {*POINT_ROLES, "molecule", "image"}
    columns = [
        column_of(header, role, cells[header])
        for header, role in roles.items()
        if role and role not in unwanted
    ]
    return ColumnMapping(_without_derived(with_conditions(columns, table.headers)))


def first_cells(table: Table) -> dict[str, list[str]]:
    """Each column's first cells that are not empty."""
    try:
        rows = table.preview(_ROWS_LOOKED_AT)
    except InputError:  # Reading the table in earnest reports it.
        rows = []
    columns = zip(table.headers, *rows, strict=True)
    return {header: [cell for cell in cells if not is_missing(cell)] for header, *cells in columns}


def _role(meaning: Meaning, cells: Sequence[str]) -> str | None:
    distinct = len(set(cells))
    if meaning.role == "length" and _are_nominal(cells, meaning):
        return "nominal_length"
    if meaning.role == "group" and distinct == len(cells) > 4:  # A "sample" that numbers the rows
        return "molecule"
    return meaning.role


def _are_nominal(cells: Sequence[str], meaning: Meaning) -> bool:
    """Measured lengths scatter. Nominal ones are a few values, far apart."""
    lengths = np.unique(_values(cells))
    far_apart = bool((lengths[1:] > 1.1 * lengths[:-1]).all())
    repeat = 2 * len(set(cells)) <= len(cells)
    few = len(set(cells)) <= _MOST_NOMINAL_LENGTHS
    return few and ((repeat or far_apart) if meaning.unit == "bp" else (repeat and far_apart))


def _values(cells: Sequence[str]) -> Floats:
    values = []
    for cell in cells:
        try:
            values.append(parse_number(cell, "." if "." in cell else ","))
        except BadNumber:
            continue
    return np.array(values, float)


def column_of(header: str, role: str, cells: Sequence[str]) -> Column:
    """The column with its header's unit. Start sites with none are fractions if they mostly lie below 1."""
    unit = meaning_of(header).unit
    if unit == "percent" and any(cell.endswith("%") for cell in cells):
        unit = "fraction"
    if unit is None and role.endswith("start_site"):
        values = _values(cells)
        unit = "fraction" if (values[values > 0] <= 1).sum() >= (values > 0).sum() / 2 else None
    return Column(header, role, unit or ("" if role == "nominal_length" else "nm"))


def with_conditions(columns: Sequence[Column], headers: Sequence[str]) -> tuple[Column, ...]:
    """Sorts measured columns by the DNA length and concentration in their headers.

    One header's "217nm" gives its unit to another's bare "217".
    """
    stated = {one.dna_length: one for one in map(meaning_of, headers) if one.dna_length_unit}

    def condition(column: Column) -> tuple[str, float | None]:
        meaning = meaning_of(column.header)
        length = meaning if meaning.dna_length_unit else stated.get(meaning.dna_length, meaning)
        parts = (
            length.dna_length and f"{length.dna_length:g}",
            length.dna_length_unit,
            meaning.concentration,
        )
        return " ".join(part for part in parts if part), length.dna_length_nm

    conditions = {column: condition(column) for column in columns if column.role in MEASURED_ROLES}
    named = {one for one in conditions.values() if one[0]}
    if len(named) == 1 and len({(column.role, column.is_share) for column in conditions}) == len(conditions):
        conditions = dict.fromkeys(conditions, named.pop())
    return tuple(
        replace(column, condition=conditions[column][0], length_nm=conditions[column][1])
        if column in conditions
        else column
        for column in columns
    )


def _without_derived(columns: Sequence[Column]) -> tuple[Column, ...]:
    """Diameters beside circumferences are what those were worked out from."""
    worked_out = {column.condition for column in columns if column.role == "circumference"}
    return tuple(one for one in columns if not (one.role == "diameter" and one.condition in worked_out))
