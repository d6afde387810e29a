"""Users' own tables as samples: hand measurements, contours, and bindbend's molecules.csv."""

from comparison.tables.choices import TableChoices
from comparison.tables.guessing import guess_mapping
from comparison.tables.loading import load_table, read_table, samples_from
from comparison.tables.mapping import ROLES, UNITS, Column, ColumnMapping
from resources.tables.table import Table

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
