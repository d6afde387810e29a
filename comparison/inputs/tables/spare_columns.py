"""Columns that have no role, but may still tell molecules or conditions apart."""

import re
from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from common.tables.header import words_of
from common.tables.number_formats import is_missing, is_number
from common.tables.table import Columns, Table
from comparison.inputs.tables.column_mapping import MEASURED_ROLES, ColumnMapping
from comparison.inputs.tables.group_rows import Rows
from comparison.inputs.tables.header_words import are_file_names, meaning_of

MOST_LEVELS = 12
"""An experiment has few DNA lengths or concentrations. A column with more numbers holds measurements."""
_ROWS_LOOKED_AT = 2000
_REMARKS = re.compile(r"(note|comment|remark)s?", re.IGNORECASE)
_RING_FLAG = re.compile(r"(mol(ecule)? )?(is )?(circular|ring)")
_RING_WORDS = ("circular", "circle", "ring")
_YES = ("true", "yes", "y", "x", "1", "1.0", "wahr", "vrai", "ja")
_FEW_VALUES = 4
"""So few may be conditions, even with a single molecule in each."""


def first_cells(table: Table) -> dict[str, list[str]]:
    """Each column's first cells that are not empty."""
    try:
        rows = table.preview(_ROWS_LOOKED_AT)
    except InputError:  # Reading the table in earnest reports it.
        rows = []
    columns = zip(table.headers, *rows, strict=True)
    return {header: [cell for cell in cells if not is_missing(cell)] for header, *cells in columns}


def spare_headers(table: Table, mapping: ColumnMapping, known: Collection[str] = ()) -> list[str]:
    """Those without a role, unless they are `known` or plainly hold measurements or remarks."""
    taken = {*known, *(column.header for column in mapping.columns)}
    return [
        header
        for header, cells in first_cells(table).items()
        if header not in taken
        and meaning_of(header).role not in MEASURED_ROLES
        and not _REMARKS.fullmatch(header)
        and len(set(cells)) <= _ROWS_LOOKED_AT / 2
    ]


def stated_rings(columns: Columns) -> NDArray[np.bool_] | None:
    """Which rows are of circular DNA, if a column says which are and which are not."""
    for header, labels in columns.labels.items():
        phrase = " ".join(words_of(header))
        if _RING_FLAG.fullmatch(phrase) or phrase == "topology":
            words = _RING_WORDS if phrase == "topology" else _RING_WORDS + _YES
            return np.array([name.lower() in words for name in labels.names], bool)[labels.codes]
    return None


def pooling_warnings(
    mapping: ColumnMapping, columns: Columns, headers: Collection[str], rows: Rows
) -> Iterator[str]:
    """Names each of these columns that sorts a sample's molecules into groups. `rows` has one for each."""
    for header in headers:
        labels = columns.labels[header]
        values = [labels.names[code] for code in np.unique(labels.codes[rows])]
        is_numbering = meaning_of(header).role in ("image", "molecule") or header == "grain_number"
        if is_numbering or are_file_names(values):
            # Every sample has many scans, but their names should not state several concentrations.
            values = sorted({meaning_of(name).concentration for name in values} - {""})
            remedy = "add a column named 'condition'"
        else:
            named = "+".join([*mapping.headers("group"), header])
            remedy = f'make it a condition column (on the command line, --group-column "{named}")'
        is_measured = sum(map(is_number, values)) > MOST_LEVELS
        if not is_measured and 1 < len(values) <= max(_FEW_VALUES, len(rows) / 2):
            shown = ", ".join(value[:30] or "empty" for value in values[:_FEW_VALUES])
            yield (
                f"Molecules that differ in '{header}' ({shown}{' and more' * (len(values) > _FEW_VALUES)}) "
                f"are pooled. If these are different conditions, {remedy}."
            )
