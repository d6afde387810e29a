"""Sorts a table's rows by condition and by status."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from common.tables.number_formats import is_missing, is_number, parse_number
from common.tables.table import Columns, Labels, Table
from comparison.inputs.series_columns import sense_of, stated_amount
from comparison.inputs.tables.column_mapping import Column, ColumnMapping, flag_of
from comparison.inputs.tables.header_words import meaning_of
from contours.measures import Status

Rows = NDArray[np.intp]

GROUPING_ROLES = ("group", "nominal_length", "status")
_MOST_GROUPS = 200
_OWN_AMOUNT = {"agent", "concentration", "concentration_um"}
"""In bindbend's own tables these describe a condition that has a name already."""
_STATUS_WORDS = {
    Status.ACCEPTED: ("accepted", "accept", "ok", "good", "keep", "yes", "true", "1"),
    Status.REVIEW: ("review", "unsure", "?"),
    Status.REJECTED: ("rejected", "reject", "bad", "excluded", "exclude", "no", "false", "0"),
}


@dataclass(frozen=True, eq=False)
class Group:
    """The rows (indices into the columns read) of one condition and one nominal length."""

    name: str
    rows: Rows
    nominal_length_nm: float | None
    amount: tuple[str, str]
    """The agent and its concentration, as far as they are stated."""


def sample_name(table: Table, *parts: str) -> str:
    return (
        ", ".join(filter(None, parts))
        or (table.sheet if len(table.sheets) > 1 else "")
        or PurePath(table.name).stem
    )


def groups_of(table: Table, mapping: ColumnMapping, columns: Columns) -> Iterator[Group]:
    """In order of appearance. A name says only what tells its group from the others."""
    grouping = mapping.with_role("group", "nominal_length")
    labels = [_spelled_alike(table, column, columns.labels[column.header]) for column in grouping]
    key = np.zeros(len(columns.row_numbers), np.intp)
    for column, source in zip(grouping, labels, strict=True):
        _, key = np.unique(key * len(source.names) + source.codes, return_inverse=True)
        if key.max(initial=0) >= _MOST_GROUPS:
            raise table.error(
                f"it splits the table into over {_MOST_GROUPS} conditions.",
                flags=f"ignore it with {flag_of(column.role)} none",
                header=column.header,
            )
    is_own = set(mapping.headers("group")) >= {"condition", *_OWN_AMOUNT}
    is_named = is_own and len(np.unique(columns.labels["condition"].codes)) == key.max(initial=0) + 1
    for first in np.sort(np.unique(key, return_index=True)[1]):
        cells = {
            column: label.names[label.codes[first]] for column, label in zip(grouping, labels, strict=True)
        }
        varies = {
            column: len(np.unique(label.codes)) > 1 for column, label in zip(grouping, labels, strict=True)
        }
        names = [
            _shown(grouped_by, cell)
            for grouped_by, cell in cells.items()
            if varies[grouped_by] or (grouped_by.role == "group" and cell)
            if not (is_named and grouped_by.header in _OWN_AMOUNT)
        ]
        amount = stated_amount(
            {column.header: cell for column, cell in cells.items() if column.role == "group"},
            table.decimal_mark,
        )
        yield Group(
            ", ".join(names), np.flatnonzero(key == key[first]), _nominal_length_nm(table, cells), amount
        )


def _spelled_alike(table: Table, column: Column, labels: Labels) -> Labels:
    """Cells that state one amount or one length all take its first spelling."""
    senses = [
        _length_nm(cell, column.factor)
        if column.role == "nominal_length" and column.factor and is_number(cell)
        else sense_of(column.header, cell, table.decimal_mark)
        for cell in labels.names
    ]
    firsts = {sense: code for code, sense in reversed(list(enumerate(senses)))}
    return Labels(np.array([firsts[sense] for sense in senses], np.intp)[labels.codes], labels.names)


def _shown(column: Column, cell: str) -> str:
    if not cell:
        return f"no {column.header}"
    if column.role == "nominal_length" and is_number(cell):
        return f"{cell} {column.unit}".strip()
    return f"{column.header} {cell}" if is_number(cell) and column.header.lower() != "condition" else cell


def _nominal_length_nm(table: Table, cells: Mapping[Column, str]) -> float | None:
    """From a column of lengths that states its unit, or else from a label such as "398 nm"."""
    for column, cell in cells.items():
        if column.role == "nominal_length" and column.factor and is_number(cell):
            if (length_nm := _length_nm(cell, column.factor)) <= 0:
                raise table.error(f"a DNA length cannot be {cell}.", header=column.header)
            return length_nm
    # Among other words, "200 nm" is as likely to be a concentration.
    labels = (cell for cell in cells.values() if re.search(r"^[\d.]+ ?nm$|\d ?(bp|kb)", cell))
    return next(filter(None, (meaning_of(cell).dna_length_nm for cell in labels)), None)


def _length_nm(cell: str, nm_per_unit: float) -> float:
    # No DNA is about 1 bp or 1 nm long, so here "1,631" has a separator of thousands.
    number = re.sub(r"^(\d)[.,](\d{3})$", r"\1\2", cell) if nm_per_unit <= 1 else cell
    return parse_number(number, max(".,", key=number.rfind)) * nm_per_unit


def statuses_of(table: Table, mapping: ColumnMapping, columns: Columns) -> NDArray[np.object_]:
    """Each row's Status. An empty cell is accepted where only the others are flagged, else awaits review."""
    headers = mapping.headers("status")
    if not headers:
        return np.array([Status.ACCEPTED], object).repeat(len(columns.row_numbers))
    labels, found = columns.labels[headers[0]], []
    for code, word in enumerate(labels.names):
        status = next((status for status, words in _STATUS_WORDS.items() if word.lower() in words), None)
        if status is None and not is_missing(word):
            raise table.error(
                f"'{word}' is not accepted, review or rejected.",
                flags="ignore the column with --status-column none",
                row=columns.row_numbers[np.argmax(labels.codes == code)],
                header=headers[0],
            )
        found.append(status)
    unstated = Status.REVIEW if Status.ACCEPTED in found else Status.ACCEPTED
    return np.array([status or unstated for status in found], object)[labels.codes]


def texts_of(columns: Columns, header: str | None, rows: Rows) -> list[str]:
    """These rows' cells in a column of labels, or empty ones if there is no such column."""
    if header is None:
        return [""] * len(rows)
    labels = columns.labels[header]
    return np.array(labels.names, object)[labels.codes[rows]].tolist()
