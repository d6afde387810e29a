"""The one schema of molecules.csv, for traced and simulated molecules."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

from contours.measures import KINDS, Measures, MeasureTable, Status
from contours.rule import LoopRule
from resources.settings import as_dict

_MEASURES = (
    "length_nm", "kind", "crossings", "loops", "start_site_nm", "start_site_fraction", "circumference_nm",
    "end_to_end_nm", "gyration_radius_nm",
)  # fmt: skip

RULE_COLUMNS = {
    ("circumference_rule" if name == "circumference" else name): name for name in as_dict(LoopRule())
}
"""Column name -> the `LoopRule` setting that it holds."""

HEADER = ("molecule", "status", "reason", *_MEASURES, "marked", *RULE_COLUMNS)
"""A table of traced molecules puts `image` before these, and may add columns after them."""


def row_of(measures: Measures, rule: LoopRule, *, molecule: int, status: str, reason: str = "") -> list[Any]:
    """One molecule's cells under `HEADER`. `marked` lists the columns that follow from a user's marks."""
    cells = [str(measures.kind) if name == "kind" else getattr(measures, name) for name in _MEASURES]
    marked = " ".join(name for name in (*_MEASURES, "diameters") if name in measures.marked)
    return [molecule, str(status), reason, *cells, marked, *as_dict(rule).values()]


def rows_of(table: MeasureTable, rule: LoopRule, *, first_molecule: int = 1) -> Iterator[tuple[Any, ...]]:
    """Rows under `HEADER` for simulated molecules, numbered in order and all accepted."""
    names = [str(kind) for kind in KINDS]
    columns = [getattr(table, name).tolist() for name in _MEASURES]
    columns[_MEASURES.index("kind")] = [names[index] for index in table.kind.tolist()]
    numbers = range(first_molecule, first_molecule + len(table))
    fixed = map(repeat, ("", *as_dict(rule).values()))
    return zip(numbers, repeat(str(Status.ACCEPTED)), repeat(""), *columns, *fixed, strict=False)
