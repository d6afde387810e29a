"""What each column of a table means. A mapping that could be read in two ways is refused."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from common.tables.number_formats import is_number, parse_number
from common.tables.table import Table
from common.units import nm_per_unit
from contours.contour import NM_PER_BP

MEASURED_ROLES = {
    "diameter": "Loop diameter",
    "second_diameter": "Second loop diameter (averaged with the first)",
    "circumference": "Loop circumference",
    "start_site": "Start site of a single loop",
    "two_petal_start_site": "Start site of a two-petal flower",
    "three_petal_start_site": "Start site of a three-petal flower",
    "two_petal_diameter": "Diameter of a petal of a two-petal flower",
    "three_petal_diameter": "Diameter of a petal of a three-petal flower",
    "length": "Contour length",
    "end_to_end": "End-to-end distance",
    "curvature_radius": "Radius of curvature",
}
POINT_ROLES = {"x": "Contour x", "y": "Contour y"}
LABEL_ROLES = {
    "molecule": "Molecule that a point belongs to",
    "image": "Image that a molecule belongs to",
    "group": "Condition of the row",
    "nominal_length": "Nominal DNA length of the row",
    "kind": "Kind (unlooped, single, flower, multi)",
    "status": "Status (accepted, review, rejected)",
}
ROLES = {**MEASURED_ROLES, **POINT_ROLES, **LABEL_ROLES}
"""Role -> its label. A column with no role is not read."""

UNITS = ("nm", "µm", "Å", "m", "bp", "fraction", "percent")
_SHARES = {"fraction": 1.0, "percent": 0.01}


@dataclass(frozen=True)
class Column:
    """`unit` is one of `UNITS`, or a number of nm, such as a pixel size. Label columns ignore it.

    Columns with the same `condition` make one sample, whose nominal DNA length is `length_nm`.
    """

    header: str
    role: str
    unit: str = "nm"
    condition: str = ""
    length_nm: float | None = None

    @property
    def is_share(self) -> bool:
        """Whether values are shares of the molecule's length."""
        return self.unit in _SHARES

    @property
    def factor(self) -> float | None:
        """What turns a value into nm, or into a fraction if `is_share`. None for an unknown unit."""
        if is_number(self.unit):
            size_nm = parse_number(self.unit.replace(",", "."), ".")
            return size_nm if 0 < size_nm < 1e12 else None
        return {**_SHARES, "bp": NM_PER_BP, "kb": 1000 * NM_PER_BP}.get(self.unit) or nm_per_unit(self.unit)


@dataclass(frozen=True)
class ColumnMapping:
    columns: tuple[Column, ...] = ()

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def headers(self, *roles: str) -> list[str]:
        return [column.header for column in self.with_role(*roles)]

    def to_json(self) -> dict[str, Any]:
        return {"columns": [asdict(column) for column in self.columns]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ColumnMapping":
        return cls(tuple(Column(**column) for column in stored["columns"]))


def flag_of(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"


_TALLY = re.compile(
    r"(counts?|(relative )?freq(uency)?|(probability )?density|probability|cumulative share"
    r"|number of (molecules|loops))\s*(\(.*\))?",
    re.IGNORECASE,
)


def check_mapping(table: Table, mapping: ColumnMapping) -> None:
    for column in mapping.columns:
        _check_column(table, column)
    measured, points = mapping.with_role(*MEASURED_ROLES), mapping.with_role(*POINT_ROLES)
    if not measured and not points:
        flags = ", ".join(
            f"{flag_of(role)} NAME" for role in ("diameter", "circumference", "start_site", "length")
        )
        raise table.error(
            f"cannot tell what its columns hold. {table.listed_headers()}",
            flags=f"name at least one with {flags}; or for contours, --x-column NAME --y-column NAME "
            "--molecule-column NAME",
        )
    if measured and points:
        raise table.error("choose either contour coordinates or measurements, not both.")
    _check_rivals(table, mapping.columns)
    if measured:
        _check_not_tallied(table, mapping)
    if measured and not mapping.with_role("kind") and {"crossings", "loops"} <= set(table.headers):
        raise table.error("it has no column 'kind', so single loops cannot be told from flowers.")
    if points:
        for role in ("x", "y", "molecule"):
            if not mapping.with_role(role):
                raise table.error(
                    f"contours need a column for the {role} of each point. {table.listed_headers()}",
                    flags=f"use {flag_of(role)} NAME",
                )
    for condition in dict.fromkeys(column.condition for column in measured):
        _check_condition(table, [column for column in measured if column.condition == condition])
    strays = [column for column in measured if not column.condition]
    if strays and len(strays) < len(measured):
        example = next(column for column in measured if column.condition)
        raise table.error(
            f"cannot tell which condition '{strays[0].header}' belongs to. {table.listed_headers()}",
            flags=f"name the columns of one condition, such as {_flags([example])}",
        )


def _flags(columns: Sequence[Column], joint: str = " ") -> str:
    return joint.join(f'{flag_of(column.role)} "{column.header}"' for column in columns)


def _check_column(table: Table, column: Column) -> None:
    if column.header not in table.headers:
        raise table.error(f"it has no column '{column.header}'. {table.listed_headers()}")
    if column.role not in ROLES:
        raise table.error(
            f"'{column.role}' is not one of the roles {', '.join(ROLES)}.", header=column.header
        )
    if column.role not in MEASURED_ROLES and column.role not in POINT_ROLES:
        return
    if column.unit == "pixels":
        raise table.error(
            "its values are in pixels. Give the size of a pixel in nm as their unit.",
            flags="use --table-unit NM",
            header=column.header,
        )
    if column.factor is None:
        raise table.error(
            f"'{column.unit}' is not a known unit. Give one of {', '.join(UNITS[:5])}, "
            "or the pixel size in nm.",
            flags="use --table-unit UNIT",
            header=column.header,
        )
    if column.is_share and column.role in ("length", *POINT_ROLES):
        raise table.error(f"it cannot be a {column.unit} of the length.", header=column.header)


def _check_not_tallied(table: Table, mapping: ColumnMapping) -> None:
    """The bins of a histogram, or the grid of a density, would pass for one molecule each."""
    taken = {column.header for column in mapping.columns}
    tallies = [header for header in table.headers if header not in taken and _TALLY.fullmatch(header)]
    if tallies and len(mapping.with_role(*MEASURED_ROLES)) == 1:
        raise table.error(
            f"with its column '{tallies[0]}', it seems to hold a histogram or a curve. Give a row for each "
            "molecule; if it has one, remove or rename that column."
        )


def _check_rivals(table: Table, columns: Sequence[Column]) -> None:
    rivals = defaultdict(list)
    for column in columns:
        # A start site may be given both in nm and as a fraction.
        rivals[column.condition, column.role, column.role.endswith("start_site") and column.is_share].append(
            column
        )
    for (_, role, _), found in rivals.items():
        if len(found) < 2 or role == "group":
            continue
        both = f'--diameter-column "{found[0].header}" --second-diameter-column "{found[1].header}"'
        raise table.error(
            f"several columns could be the {ROLES[role].lower()}: "
            f"{', '.join(repr(name.header) for name in found[:6])}. "
            f"Keep one, or give each its own condition. {table.listed_headers()}",
            flags=f"choose {_flags(found[:6], ' or ')}"
            + (f", or average two diameters of each loop with {both}" if role == "diameter" else "")
            + ", and name every other column to be compared",
        )


def _check_condition(table: Table, columns: Sequence[Column]) -> None:
    roles = {column.role: column for column in columns}
    if "diameter" in roles and "circumference" in roles:
        choice = _flags([roles["diameter"], roles["circumference"]], " or ")
        raise table.error(
            "a loop's size comes from its diameter or its circumference, not both.", flags=f"use {choice}"
        )
    if "second_diameter" in roles and "diameter" not in roles:
        raise table.error("a second diameter needs the first.", flags="use --diameter-column NAME")
    lengths_nm = sorted({column.length_nm for column in columns if column.length_nm is not None})
    if lengths_nm and not 0 < lengths_nm[0] >= 0.99 * lengths_nm[-1]:
        raise table.error(
            "one condition needs one DNA length above 0, "
            f"not {' and '.join(f'{length_nm:g}' for length_nm in lengths_nm)} nm. "
            "Give the columns of each length a condition name of their own."
        )
