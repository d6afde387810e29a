"""bindbend's own molecules.csv, traced or simulated, perhaps after a trip through a spreadsheet."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from common.settings import from_dict
from common.tables.header import words_of
from common.tables.number_formats import BadNumber, is_missing, is_number, parse_number
from common.tables.table import Columns, Table
from comparison.imitation.select_molecules import by_status
from comparison.inputs.footprint_columns import SCAN_COLUMNS, with_footprint_columns
from comparison.inputs.series_columns import with_amount
from comparison.inputs.tables.column_mapping import MEASURED_ROLES, ColumnMapping
from comparison.inputs.tables.group_rows import (
    GROUPING_ROLES,
    Rows,
    groups_of,
    sample_name,
    statuses_of,
    texts_of,
)
from comparison.inputs.tables.spare_columns import pooling_warnings, spare_headers
from comparison.sample import Review, Sample, ScanName
from contours.csv_columns import RULE_COLUMNS
from contours.loop_rule import LoopRule
from contours.marks.mark_types import Marks
from contours.measures import KINDS, PETAL_COLUMNS, MeasureTable, Status
from project.export import MOLECULE_HEADER

_COUNTS = ("crossings", "loops")
_LENGTHS = ("length_nm", "start_site_nm", "circumference_nm", "end_to_end_nm", "gyration_radius_nm")
_OF_REVIEW = ("edited", "proposed_status")
_UNRESOLVED_REASONS = ("ambiguous route", "tight coil", "trace corrected")
"""A table does not say which of its edited molecules had been unresolved, but their reasons nearly do."""
_DECIDING = {"kind", "length_nm", "crossings", "loops"}


def schema_headers(table: Table) -> dict[str, str]:
    """The schema's spelling of each header -> the table's."""
    return {"_".join(words_of(header.lower())): header for header in reversed(table.headers)}


def has_schema(table: Table) -> bool:
    return schema_headers(table).keys() >= _DECIDING


def is_molecule_table(table: Table, mapping: ColumnMapping) -> bool:
    """Whether it has the schema, and the mapping takes it whole, as a row for each molecule."""
    headers = schema_headers(table)
    measured = {headers[name] for name in _LENGTHS[:3] if name in headers}
    return (
        has_schema(table)
        and measured <= set(mapping.headers(*MEASURED_ROLES))
        and all(column.unit in ("nm", "fraction") for column in mapping.with_role(*MEASURED_ROLES))
    )


def molecule_samples(table: Table, mapping: ColumnMapping) -> list[Sample]:
    headers = schema_headers(table)
    numbers = {name: headers[name] for name in (*_COUNTS, *_LENGTHS, *PETAL_COLUMNS) if name in headers}
    labels = [
        headers[name]
        for name in ("image", "replicate", "kind", "reason", *_OF_REVIEW, *RULE_COLUMNS)
        if name in headers
    ]
    of_scans = {name: headers[key] for name in SCAN_COLUMNS if (key := "_".join(words_of(name))) in headers}
    spare = spare_headers(
        table,
        mapping,
        [
            *of_scans.values(),
            *(headers[name] for name in (*MOLECULE_HEADER, *PETAL_COLUMNS) if name in headers),
        ],
    )
    columns = table.read(
        numbers=[*numbers.values(), *of_scans.values()],
        labels=[*labels, *mapping.headers(*GROUPING_ROLES), *spare],
    )
    statuses = statuses_of(table, mapping, columns)
    kinds = _kind_indices(columns, headers["kind"])
    run, run_warnings = _neighbouring_run(table, kinds) if "image" not in headers else ({}, ())
    named = mapping.with_role("length")[0]
    samples = []
    for group in groups_of(table, mapping, columns):
        rows = group.rows
        sample = Sample(
            name=sample_name(table, named.condition, group.name),
            measures=_measures(table, columns, numbers, kinds, rows, statuses[rows] != Status.REJECTED),
            scans=tuple(
                map(
                    ScanName, *(texts_of(columns, headers.get(name), rows) for name in ("image", "replicate"))
                )
            )
            if "image" in headers
            else (),
            nominal_length_nm=named.length_nm or group.nominal_length_nm or run.get("length_nm"),
            rule=recorded_rule(table, columns, rows) or run.get("rule") or LoopRule(),
            warnings=(*columns.warnings, *run_warnings, *pooling_warnings(mapping, columns, spare, rows)),
            source=PurePath(table.name).name,
        )
        sample = with_footprint_columns(
            sample, {name: columns.numbers[header][rows] for name, header in of_scans.items()}
        )
        if headers.keys() >= {"reason", *_OF_REVIEW}:
            texts = (texts_of(columns, headers[name], rows) for name in ("reason", *_OF_REVIEW))
            sample = replace(sample, marks=_reviews(sample, *texts))
        samples.append(
            by_status(
                with_amount(sample, group.amount),
                statuses[rows].tolist(),
                texts_of(columns, headers.get("reason"), rows),
            )
        )
    return samples


def _reviews(
    sample: Sample, reasons: Sequence[str], edits: Sequence[str], proposed: Sequence[str]
) -> tuple[Marks, ...]:
    resolved = np.ones(sample.size, bool) if sample.unresolved is None else ~sample.unresolved
    doubted = np.isin(reasons, _UNRESOLVED_REASONS) & np.equal(proposed, str(Status.REVIEW)) & resolved
    return tuple(
        Review.of(Marks(), edited.split(), was_unresolved=was and edited not in ("", "particles"))
        for edited, was in zip(edits, doubted.tolist(), strict=True)
    )


def _kind_indices(columns: Columns, header: str) -> NDArray[np.int8]:
    """Each row's index into KINDS, or -1."""
    labels = columns.labels[header]
    known = {str(kind): index for index, kind in enumerate(KINDS)}
    return np.array([known.get(name.lower(), -1) for name in labels.names], np.int8)[labels.codes]


def _measures(
    table: Table,
    columns: Columns,
    headers: Mapping[str, str],
    kinds: NDArray[np.int8],
    rows: Rows,
    used: NDArray[np.bool_],
) -> MeasureTable:
    """Rows that are not `used` need not make sense."""

    def refuse(wrong: NDArray[np.bool_], header: str, cause: str) -> None:
        if (wrong & used).any():
            raise table.error(cause, row=columns.row_numbers[rows[(wrong & used).argmax()]], header=header)

    refuse(kinds[rows] < 0, "kind", f"the kind must be one of {', '.join(KINDS)}.")
    found: dict[str, Any] = {name: np.full(len(rows), np.nan) for name in (*_LENGTHS, *PETAL_COLUMNS)}
    for name, header in headers.items():
        found[name] = values = columns.numbers[header][rows]
        refuse(values < 0, header, "the value is negative.")
        if name == "length_nm":
            refuse(~(values > 0), header, "a molecule needs a length. Is the file cut short?")
        if name in _COUNTS:
            refuse(~(values < 2**31) | (values != np.rint(values)), header, "a whole number is needed.")
            found[name] = np.where(used, values, 0).astype(np.int32)
    petals_nm = np.column_stack([found.pop(name) for name in PETAL_COLUMNS])
    return MeasureTable(kind=kinds[rows], petals_nm=petals_nm, **found)


def recorded_rule(table: Table, columns: Columns, rows: Rows) -> LoopRule | None:
    """The loop rule that the rows record, which must be one and the same."""
    headers, stored = schema_headers(table), dict[str, Any]()
    for name, setting in RULE_COLUMNS.items():
        if name not in headers:
            continue
        labels = columns.labels[headers[name]]
        cells = [labels.names[code] for code in np.unique(labels.codes[rows])]
        try:
            found = {
                parse_number(cell, table.decimal_mark) if is_number(cell) else cell.lower()
                for cell in cells
                if not is_missing(cell)
            }
        except BadNumber as error:
            raise table.error(f"{error}.", header=headers[name]) from error
        if len(found) > 1:
            raise table.error(
                f"one condition's rows were measured by different loop rules ({', '.join(cells[:4])}). "
                "Compare them separately, or export them again under one rule.",
                header=headers[name],
            )
        if found:
            stored[setting] = found.pop()
    try:
        return from_dict(LoopRule, stored) if stored else None
    except InputError as error:
        raise table.error(str(error)) from error


def _neighbouring_run(table: Table, kinds: NDArray[np.int8]) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The DNA length and loop rule in a run.json beside the table, if it describes these very molecules."""
    if not table.run_record:
        return {}, ()
    try:
        record = json.loads(table.run_record)
        length_nm = None if record.get("lengths_nm") else float(record["parameters"]["length_nm"])
        run = {"length_nm": length_nm, "rule": from_dict(LoopRule, record["loop_rule"])}
        # Rows may have been deleted since, but none added.
        fits = all((kinds == index).sum() <= record["kinds"].get(kind, 0) for index, kind in enumerate(KINDS))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        return {}, (f"The run.json beside the table cannot be read ({error!r:.100}), and is ignored.",)
    if fits and len(kinds) == record.get("molecules"):
        return run, ()
    if fits and PurePath(table.name).stem == "molecules":
        return run, (
            f"The table has only {len(kinds)} of the {record.get('molecules')} molecules in its run.json.",
        )
    return {}, ("The run.json beside the table describes other molecules, and is ignored.",)
