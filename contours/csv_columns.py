"""The one schema of molecules.csv, for traced and simulated molecules."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from common.settings import as_dict
from contours.loop_rule import LoopRule
from contours.measures import KINDS, PETAL_COLUMNS, PETALS_IN_TABLES, Measures, MeasureTable, Status

_MEASURES = (
    "length_nm",
    "kind",
    "crossings",
    "loops",
    "start_site_nm",
    "start_site_fraction",
    "circumference_nm",
    "end_to_end_nm",
    "gyration_radius_nm",
)

RULE_COLUMNS = {
    ("circumference_rule" if name == "circumference" else name): name for name in as_dict(LoopRule())
}
"""Column name -> the `LoopRule` setting that it holds."""

HEADER = ("molecule", "status", "reason", *_MEASURES, "marked", *RULE_COLUMNS)
"""A table of traced molecules puts `image` before these, and may add columns after them."""

SIMULATED_HEADER = (*HEADER, *PETAL_COLUMNS)


def row_of(measures: Measures, rule: LoopRule, *, molecule: int, status: str, reason: str = "") -> list[Any]:
    """One molecule's cells under `HEADER`. `marked` lists the columns that follow from a user's marks."""
    cells = [str(measures.kind) if name == "kind" else getattr(measures, name) for name in _MEASURES]
    marked = " ".join(name for name in (*_MEASURES, "diameters") if name in measures.marked)
    return [molecule, str(status), reason, *cells, marked, *as_dict(rule).values()]


def _varying_cells(table: MeasureTable, first_molecule: int) -> Iterator[tuple[Any, ...]]:
    names = [str(kind) for kind in KINDS]
    columns = [getattr(table, name).tolist() for name in _MEASURES]
    columns[_MEASURES.index("kind")] = [names[index] for index in table.kind.tolist()]
    petals = ["," * (PETALS_IN_TABLES - 1)] * len(table)
    for row in np.flatnonzero(np.isfinite(table.petals_nm[:, 0])).tolist():
        petals[row] = ",".join(f"{size_nm:.8g}" for size_nm in table.petals_nm[row].tolist())
    return zip(range(first_molecule, first_molecule + len(table)), *columns, petals, strict=True)


def csv_text(table: MeasureTable, rule: LoopRule, *, first_molecule: int = 1) -> str:
    """Lines under `SIMULATED_HEADER`, as `write_csv` would write them but faster."""
    settings = (value if isinstance(value, str) else f"{value:.8g}" for value in as_dict(rule).values())
    cells = (
        "%s" if name == "kind" else "%d" if name in ("crossings", "loops") else "%.8g" for name in _MEASURES
    )
    template = ",".join(("%d", Status.ACCEPTED, "", *cells, "", *settings, "%s")) + "\r\n"
    return "".join(map(template.__mod__, _varying_cells(table, first_molecule))).replace(",nan", ",")
