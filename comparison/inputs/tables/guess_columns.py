"""Maps a table's columns from their headers, where those are plain enough."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from common.tables.number_formats import BadNumber, parse_number
from common.tables.table import Table
from comparison.inputs.tables.column_mapping import MEASURED_ROLES, POINT_ROLES, Column, ColumnMapping
from comparison.inputs.tables.header_words import Meaning, are_conditions, are_file_names, meaning_of
from comparison.inputs.tables.molecules_csv import has_schema, schema_headers
from comparison.inputs.tables.spare_columns import MOST_LEVELS, first_cells
from contours.contour import Floats

_SCHEMA_ROLES = {
    "length_nm": "length",
    "length_bp": "nominal_length",
    "condition": "group",
    "agent": "group",
    "concentration": "group",
    "concentration_um": "group",
}
_LONGEST_IN_METRES = 1e-4
"""Smaller lengths of DNA can be in no other unit. TopoStats writes metres, and does not say so."""
_NAME_HEADERS = ("name", "names", "label", "title")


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
        _name_molecules(roles, cells)
    else:
        unwanted |= {*POINT_ROLES, "molecule", "image"}
    columns = [
        column_of(header, role, cells[header])
        for header, role in roles.items()
        if role and role not in unwanted
    ]
    return ColumnMapping(_without_derived(with_conditions(columns, table.headers)))


def _role(meaning: Meaning, cells: Sequence[str]) -> str | None:
    distinct = len(set(cells))
    if meaning.role == "length" and _are_nominal(cells, meaning):
        return "nominal_length"
    if meaning.role == "group" and distinct == len(cells) > 4:  # A "sample" that numbers the rows
        return "molecule"
    if meaning.role == "group" and len(set(_values(cells))) > max(MOST_LEVELS, len(cells) / 2):
        return None  # Under "spermine" are the measurements made with it.
    return "group" if meaning.role is None and are_conditions(cells) else meaning.role


def _name_molecules(roles: dict[str, str | None], cells: Mapping[str, Sequence[str]]) -> None:
    """Contours may have their file's name under any header, and their own under one such as "name"."""
    for header in [header for header, role in roles.items() if role is None]:
        if "molecule" not in roles.values() and header.lower() in _NAME_HEADERS:
            roles[header] = "molecule"
        elif "image" not in roles.values() and are_file_names(cells[header]):
            roles[header] = "image"


def _are_nominal(cells: Sequence[str], meaning: Meaning) -> bool:
    """Measured lengths scatter. Nominal ones are a few values, far apart."""
    lengths = np.unique(_values(cells))
    far_apart = bool((lengths[1:] > 1.1 * lengths[:-1]).all())
    repeat = 2 * len(set(cells)) <= len(cells)
    few = len(set(cells)) <= MOST_LEVELS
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
    values = _values(cells if unit is None and role in MEASURED_ROLES else ())
    if values.any() and not role.endswith("start_site") and values.max() < _LONGEST_IN_METRES:
        unit = "m"
    if unit is None and role.endswith("start_site"):
        unit = "fraction" if (values[values > 0] <= 1).sum() >= (values > 0).sum() / 2 else None
    return Column(header, role, unit or ("" if role == "nominal_length" else "nm"))


def with_conditions(columns: Sequence[Column], headers: Sequence[str]) -> tuple[Column, ...]:
    """Sorts measured columns by the DNA length and concentration in their headers.

    One header's "217nm" gives its unit to another's bare "217".
    """
    stated = {meaning.dna_length: meaning for meaning in map(meaning_of, headers) if meaning.dna_length_unit}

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
    named = {own for own in conditions.values() if own[0]}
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
    return tuple(
        column for column in columns if not (column.role == "diameter" and column.condition in worked_out)
    )
