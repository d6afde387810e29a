"""The flags that say how to read a user's table, for `compare` and `fit`."""

from collections.abc import Mapping
from typing import Any

import click

from cli.options.shared import F
from comparison.inputs.tables import ROLES, UNITS, TableChoices
from comparison.inputs.tables.column_mapping import flag_of
from contours.contour import NM_PER_BP


def table_options(command: F) -> F:
    """Adds the flags. `table_choices` collects them again."""
    options = [
        click.option("--sheet", metavar="NAME", help="Table: the workbook's sheet to read."),
        click.option(
            "--header-row",
            type=click.IntRange(0, 10_000),
            metavar="N",
            help="Table: the row that names the columns, or 0 for none.  [default: found unaided]",
        ),
        *(
            click.option(
                flag_of(role), metavar="NAME", help=f"Table column, by name or number: {label.lower()}."
            )
            for role, label in ROLES.items()
        ),
        click.option(
            "--table-unit",
            metavar="UNIT",
            help=f"Table: the unit of columns that state none: {', '.join(UNITS)}, or a pixel size in nm.  "
            "[default: nm]",
        ),
        click.option(
            "--start-site-unit",
            metavar="UNIT",
            help="Table: the same for start sites.  [default: fraction if they are below 1, else nm]",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def table_choices(flags: Mapping[str, Any]) -> TableChoices:
    return TableChoices(
        sheet=flags.get("sheet"),
        header_row=flags.get("header_row"),
        columns={role: flags[f"{role}_column"] for role in ROLES if flags.get(f"{role}_column") is not None},
        unit=flags.get("table_unit"),
        start_site_unit=flags.get("start_site_unit"),
        length_nm=flags["length_bp"] * NM_PER_BP if flags.get("length_bp") else flags.get("length_nm"),
    )
