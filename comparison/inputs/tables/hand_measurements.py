"""Hand measurements. Each column is a list of its own, unless a value needs its row's length or kind."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from common.errors import Code, Notice
from common.tables.table import Columns, Table
from comparison.imitation.length_checks import beyond_middle, start_site_fractions
from comparison.imitation.select_molecules import CIRCULAR, circles_warning
from comparison.inputs.series_columns import labelled_rows, with_amount
from comparison.inputs.tables.column_mapping import MEASURED_ROLES, Column, ColumnMapping
from comparison.inputs.tables.group_rows import (
    GROUPING_ROLES,
    Rows,
    groups_of,
    sample_name,
    statuses_of,
    texts_of,
)
from comparison.inputs.tables.header_words import are_file_names, meaning_of
from comparison.inputs.tables.spare_columns import pooling_warnings, spare_headers, stated_rings
from comparison.sample import Sample
from contours.contour import Floats
from contours.measures import Status

_LOOP_ROLES = ("diameter", "second_diameter", "circumference", "start_site")
_NOT_ONE_LOOP = re.compile(
    r"unloop|no.?loop|^none|linear|flower|multi|circ|double|triple|[2-9]|two|three|petal", re.I
)
_LENGTH_FLAGS = "use --length-bp N or --length-column NAME"
_PLAUSIBLE_NM = (1.0, 1e5)


def measured_samples(table: Table, mapping: ColumnMapping) -> list[Sample]:
    measured = mapping.with_role(*MEASURED_ROLES)
    spare = spare_headers(table, mapping)
    columns = table.read(
        numbers=mapping.headers(*MEASURED_ROLES), labels=[*mapping.headers(*GROUPING_ROLES, "kind"), *spare]
    )
    statuses = statuses_of(table, mapping, columns)
    accepted, groups = statuses == Status.ACCEPTED, list(groups_of(table, mapping, columns))
    values = {column: _converted(table, column, columns, np.flatnonzero(accepted)) for column in measured}
    _keep_single_loops(values, mapping, columns)
    samples = []
    for condition in dict.fromkeys(column.condition for column in measured):
        own = [column for column in measured if column.condition == condition]
        rings = accepted & _rings(columns, {column.role: values[column] for column in own})
        for group in groups:
            rows = group.rows[(accepted & ~rings)[group.rows]]
            left_out = Counter(
                f"status {status}" for status in statuses[group.rows] if status != Status.ACCEPTED
            )
            nominal_nm = group.nominal_length_nm or next(
                filter(None, (column.length_nm for column in own)), None
            )
            warnings = [
                *columns.warnings,
                *_notes(table, mapping, own),
                *pooling_warnings(mapping, columns, spare, rows),
            ]
            if number := int(rings[group.rows].sum()):
                left_out[CIRCULAR] = number
                warnings.append(circles_warning(number, are_others_broken=number > len(rows) > 0))
            found = _observables(
                table, {column: values[column][rows] for column in own}, nominal_nm, left_out, warnings
            )
            filled = {key: np.flatnonzero(~np.isnan(numbers)) for key, numbers in found.items()}
            # Where conditions stand side by side, one row holds molecules of several scans.
            scans = _scans_of(columns, spare, rows) if len(own) == len(measured) else ()
            kinds = texts_of(columns, next(iter(mapping.headers("kind")), None), rows)
            sizes_nm = {column.role: values[column][rows] for column in own if not column.is_share}
            sample = Sample(
                name=sample_name(table, condition, group.name),
                columns={key: numbers[filled[key]] for key, numbers in found.items()},
                column_rows=filled if scans else {},
                scans=scans,
                labelled_rows=labelled_rows(kinds, sizes_nm),
                nominal_length_nm=nominal_nm,
                complete=False,
                left_out=dict(left_out),
                warnings=tuple(warnings),
                source=PurePath(table.name).name,
            )
            if found or left_out or sample.labelled_rows:
                samples.append(with_amount(sample, group.amount))
    return samples


def _rings(columns: Columns, by_role: Mapping[str, Floats]) -> NDArray[np.bool_]:
    """Unless a column says, they have an end-to-end distance of 0, as TopoStats writes it, and no loop."""
    if (stated := stated_rings(columns)) is not None:
        return stated
    rings = by_role.get("end_to_end", np.ones(len(columns.row_numbers))) == 0
    for role in by_role.keys() & set(_LOOP_ROLES):
        rings &= ~(by_role[role] > 0)
    return rings


def _scans_of(columns: Columns, headers: Sequence[str], rows: Rows) -> tuple[str, ...]:
    """Empty unless one of these columns names the scan of every row."""
    for header in headers:
        is_of_scans = meaning_of(header).role == "image" or are_file_names(columns.labels[header].names)
        if is_of_scans and all(names := texts_of(columns, header, rows)):
            return tuple(names)
    return ()


def _converted(table: Table, column: Column, columns: Columns, kept: Rows) -> Floats:
    """The column in nm or as fractions, after a check that the rows kept make sense in its unit."""
    written = columns.numbers[column.header]
    values = written * (column.factor or 1.0)
    flag = "--start-site-unit" if column.role.endswith("start_site") else "--table-unit"
    faults = {"is negative": values[kept] < 0}
    if column.is_share:
        faults[f"is too large for a {column.unit}. Check the column's unit"] = values[kept] > 1
    for cause, wrong in faults.items():
        if wrong.any():
            row = kept[wrong.argmax()]
            raise table.error(
                f"{written[row]:g} {cause}.",
                row=columns.row_numbers[row],
                header=column.header,
                flags=f"use {flag} UNIT" if written[row] > 0 else "",
            )
    positive = values[kept][values[kept] > 0]
    if (
        len(positive)
        and not column.is_share
        and not _PLAUSIBLE_NM[0] <= np.median(positive) <= _PLAUSIBLE_NM[1]
    ):
        raise table.error(
            f"a typical value of {np.median(positive):.3g} nm is implausible. "
            "Give the column's unit in its header.",
            flags=f"use {flag} UNIT",
            header=column.header,
        )
    return values


def _keep_single_loops(values: Mapping[Column, Floats], mapping: ColumnMapping, columns: Columns) -> None:
    """Where rows say that they are flowers or unlooped, their values are not those of single loops."""
    for kinds in (columns.labels[header] for header in mapping.headers("kind")):
        other = np.array([bool(_NOT_ONE_LOOP.search(name)) for name in kinds.names], bool)[kinds.codes]
        for column in values:
            if column.role in _LOOP_ROLES:
                values[column][other] = np.nan


def _notes(table: Table, mapping: ColumnMapping, own: Sequence[Column]) -> list[str]:
    notes = []
    for unit, name in (("nm", "nm"), ("m", "metres")):
        if bare := [one.header for one in own if one.unit == unit and meaning_of(one.header).unit is None]:
            notes.append(f"With no unit in the header, these are read as {name}: {', '.join(bare)}.")
    if mapping.with_role("kind"):
        text = (
            "The kinds only pick out the single loops. Their shares are compared if the table has the "
            "columns length_nm, kind, crossings and loops."
        )
        notes.append(Notice(text, Code.KINDS_NOT_COUNTED))
    unread = set(table.headers) - {column.header for column in mapping.columns}
    if unread := {header for header in unread if meaning_of(header).role not in ("molecule", "image")}:
        in_order = ", ".join(header for header in table.headers if header in unread)
        notes.append(f"Columns that are not compared: {in_order}.")
    return notes


def _observables(
    table: Table,
    values: Mapping[Column, Floats],
    nominal_nm: float | None,
    left_out: Counter[str],
    warnings: list[str],
) -> dict[str, Floats]:
    """One condition's values by observable, NaN in rows without. Adds to `left_out` and `warnings`."""
    lengths_nm = next((cells for column, cells in values.items() if column.role == "length"), None)
    found: dict[str, Floats] = {}
    sizes: dict[str, Floats] = {}
    for column, numbers in sorted(
        _without_placeholders(values, warnings).items(), key=lambda item: item[0].is_share
    ):
        whole_nm = _whole_length_nm(numbers, lengths_nm, nominal_nm)
        if column.role.endswith("start_site"):
            found |= _start_sites(table, column, numbers, whole_nm, warnings)
        elif column.is_share and whole_nm is None:
            raise table.error(
                "a share of the length needs the DNA's length.",
                flags=_LENGTH_FLAGS,
                header=column.header,
            )
        else:
            sizes[column.role] = numbers * whole_nm if column.is_share and whole_nm is not None else numbers
    if "diameter" in sizes:
        first = sizes.pop("diameter")
        second = sizes.pop("second_diameter", first)
        if lone := int((np.isnan(first) != np.isnan(second)).sum()):
            left_out["only one of two diameters"] = lone
        sizes["circumference"] = math.pi * (first + second) / 2 * (np.minimum(first, second) > 0)
    for role in [role for role in sizes if role.endswith("petal_diameter")]:
        sizes[role.replace("diameter", "circumference")] = math.pi * sizes.pop(role)
    for role, numbers in sizes.items():
        zero = (numbers == 0) & (role != "end_to_end")
        if zero.any():
            left_out[
                "no loop (a size of 0)" if role == "circumference" else f"a {role.replace('_', ' ')} of 0"
            ] += int(zero.sum())
        found[f"{role}_nm"] = np.where(zero, np.nan, numbers)
    return {key: numbers for key, numbers in found.items() if not np.isnan(numbers).all()}


def _without_placeholders(values: Mapping[Column, Floats], warnings: list[str]) -> Mapping[Column, Floats]:
    """Some write 0 for both the size and the start site of an unlooped molecule, though 0 is a start site.

    Only where the two columns fill the same rows, and every size of 0 has a start site of 0: else the
    columns may be separate lists.
    """
    size = next(
        (cells for column, cells in values.items() if column.role in ("diameter", "circumference")), None
    )
    if size is None or not (no_loop := size == 0).any():
        return values
    kept = dict(values)
    for column, cells in values.items():
        if (
            column.role == "start_site"
            and (np.isnan(cells) == np.isnan(size)).all()
            and not cells[no_loop].any()
        ):
            kept[column] = np.where(no_loop, np.nan, cells)
            warnings.append(f"A 0 in '{column.header}' beside a loop size of 0 is taken for no loop.")
    return kept


def _whole_length_nm(
    values: Floats, lengths_nm: Floats | None, nominal_nm: float | None
) -> Floats | float | None:
    """Each value's own molecule's length where every one has a length in its row, else the nominal one."""
    if lengths_nm is not None and (lengths_nm[~np.isnan(values)] > 0).all():
        return np.where(lengths_nm > 0, lengths_nm, np.nan)
    return nominal_nm


def _start_sites(
    table: Table, column: Column, values: Floats, whole_nm: Floats | float | None, warnings: list[str]
) -> dict[str, Floats]:
    found = {} if column.is_share or column.role != "start_site" else {"start_site_nm": values}
    if not column.is_share:
        if whole_nm is None and not found:
            raise table.error(
                "these start sites need the DNA's length.", flags=_LENGTH_FLAGS, header=column.header
            )
        if whole_nm is None:
            return found
        values, notes = start_site_fractions(values, whole_nm, f"'{column.header}'")
    else:
        notes = beyond_middle(values, f"'{column.header}'")
    warnings += notes
    return found | {f"{column.role}_fraction": values}
