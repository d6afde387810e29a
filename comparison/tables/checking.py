"""Refuses a mapping that could be read in two ways, saying exactly how to settle it."""

import re
from collections import defaultdict
from collections.abc import Sequence

from comparison.tables.mapping import (
    MEASURED_ROLES,
    POINT_ROLES,
    ROLES,
    UNITS,
    Column,
    ColumnMapping,
    flag_of,
)
from resources.tables.table import Table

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
    tallies = [one for one in table.headers if one not in taken and _TALLY.fullmatch(one)]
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
            f"{', '.join(repr(one.header) for one in found[:6])}. "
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
            f"not {' and '.join(f'{one:g}' for one in lengths_nm)} nm. "
            "Give the columns of each length a condition name of their own."
        )
