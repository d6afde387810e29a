"""Users' own tables as samples: hand measurements, contours, and bindbend's molecules.csv."""

from common.tables.table import Table
from comparison.inputs.tables.column_mapping import ROLES, UNITS, Column, ColumnMapping
from comparison.inputs.tables.guess_columns import guess_mapping
from comparison.inputs.tables.table_choices import TableChoices
from comparison.inputs.tables.to_samples import load_table, read_table, samples_from

__all__ = [
    "ROLES",
    "UNITS",
    "Column",
    "ColumnMapping",
    "Table",
    "TableChoices",
    "guess_mapping",
    "load_table",
    "read_table",
    "samples_from",
]
