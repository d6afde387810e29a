"""Tables of contours: a row for each point, in order along each molecule."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from comparison.sample import Sample
from comparison.selection import by_status
from comparison.tables.grouping import (
    GROUPING_ROLES,
    Group,
    Rows,
    groups_of,
    sample_name,
    statuses_of,
    texts_of,
)
from comparison.tables.guessing import guess_mapping
from comparison.tables.mapping import POINT_ROLES, ColumnMapping
from comparison.tables.meanings import meaning_of
from comparison.tables.molecules import recorded_rule, schema_headers
from contours.columns import RULE_COLUMNS
from contours.contour import Contour, Floats
from contours.measures import Status
from contours.rule import LoopRule
from resources.tables.table import Columns, Table

_PLAUSIBLE_LENGTH_NM = (5.0, 1e6)

Key = tuple[str, str]
"""A molecule's image and number."""


@dataclass(frozen=True)
class _Place:
    """The sample that a molecule belongs to."""

    name: str
    nominal_length_nm: float | None
    rule: LoopRule | None = None


@dataclass(frozen=True)
class _Filing:
    place: _Place
    status: Status
    reason: str = ""


def contour_samples(table: Table, mapping: ColumnMapping) -> list[Sample]:
    labels = mapping.headers(*GROUPING_ROLES, "molecule", "image")
    columns = table.read(numbers=mapping.headers(*POINT_ROLES), labels=labels)
    xy_nm, statuses = _points_nm(table, mapping, columns), statuses_of(table, mapping, columns)
    listed = _neighbouring_molecules(table, mapping)
    placed: dict[_Place, list[tuple[Contour | None, _Filing]]] = {}
    for group in groups_of(table, mapping, columns):
        for key, rows in _molecules(table, mapping, columns, group):
            filing = _Filing(_Place(group.name, group.nominal_length_nm), statuses[rows[0]])
            if listed:
                first = next(iter(listed.values())).place
                filing = listed.get(key, _Filing(first, Status.REJECTED, "not in molecules.csv"))
            placed.setdefault(filing.place, []).append((_contour(xy_nm[rows]), filing))
    warnings = columns.warnings + _notes(mapping, bool(listed))
    samples = []
    for place, molecules in placed.items():
        lines = [(contour, filing) for contour, filing in molecules if contour is not None]
        sample = Sample(
            name=sample_name(table, place.name),
            contours=tuple(contour for contour, _ in lines),
            nominal_length_nm=place.nominal_length_nm or mapping.with_role("x")[0].length_nm,
            rule=place.rule,
            left_out={"fewer than two points": len(molecules) - len(lines)},
            warnings=warnings,
            source=PurePath(table.name).name,
        )
        _check_lengths(table, sample.lengths_nm)
        samples.append(by_status(sample, [one.status for _, one in lines], [one.reason for _, one in lines]))
    return samples


def _points_nm(table: Table, mapping: ColumnMapping, columns: Columns) -> Floats:
    """(n, 2); both are NaN in a row that holds no point."""
    axes = [mapping.with_role(role)[0] for role in POINT_ROLES]
    xy_nm = np.stack([columns.numbers[axis.header] * (axis.factor or 1.0) for axis in axes], axis=1)
    half = np.isnan(xy_nm).sum(axis=1) == 1
    if half.any():
        raise table.error("a point needs both x and y.", row=columns.row_numbers[half.argmax()])
    return xy_nm


def _keys(mapping: ColumnMapping, columns: Columns, rows: Rows) -> list[Key]:
    """The molecule of each of these rows."""
    images, numbers = (
        texts_of(columns, next(iter(mapping.headers(role)), None), rows) for role in ("image", "molecule")
    )
    return list(zip(images, numbers, strict=True))


def _molecules(
    table: Table, mapping: ColumnMapping, columns: Columns, group: Group
) -> Iterator[tuple[Key, Rows]]:
    """Runs of rows. A row with an empty label continues the run above it."""
    starts = np.zeros(len(group.rows), bool)
    starts[0] = True
    for labels in (columns.labels[header] for header in mapping.headers("molecule", "image")):
        codes = labels.codes[group.rows]
        named = np.flatnonzero(np.array([bool(name) for name in labels.names])[codes])
        starts[named[1:][np.diff(codes[named]) != 0]] = True
    firsts = np.flatnonzero(starts)
    seen: set[Key] = set()
    for key, rows in zip(
        _keys(mapping, columns, group.rows[firsts]), np.split(group.rows, firsts[1:]), strict=True
    ):
        if key in seen:
            raise table.error(
                f"molecule {key[1]} starts a second time. Keep each molecule's points together and in order. "
                "If numbers restart in each image, a column must name the image.",
                flags="name it with --image-column NAME",
                row=columns.row_numbers[rows[0]],
            )
        seen.add(key)
        yield key, rows


def _contour(xy_nm: Floats) -> Contour | None:
    """A line that ends on its first point is a circle."""
    xy_nm = xy_nm[~np.isnan(xy_nm[:, 0])]
    xy_nm = xy_nm[np.diff(xy_nm, axis=0, prepend=np.nan).any(axis=1)]
    closed = len(xy_nm) > 3 and bool((xy_nm[0] == xy_nm[-1]).all())
    return Contour(xy_nm[: len(xy_nm) - closed], closed) if len(xy_nm) > 1 else None


def _check_lengths(table: Table, lengths_nm: Floats) -> None:
    typical_nm = np.median(lengths_nm) if len(lengths_nm) else None
    if typical_nm is not None and not _PLAUSIBLE_LENGTH_NM[0] <= typical_nm <= _PLAUSIBLE_LENGTH_NM[1]:
        raise table.error(
            f"a typical contour would be {typical_nm:.3g} nm long, which is implausible. "
            "Give the unit of x and y "
            "in their headers.",
            flags="use --table-unit UNIT",
        )


def _notes(mapping: ColumnMapping, has_neighbour: bool) -> tuple[str, ...]:
    x = mapping.with_role("x")[0]
    notes = {
        "With no unit in the header, x and y are read as nm. For pixels, give their size as the unit.":
            x.unit == "nm" and meaning_of(x.header).unit is None,
        "Statuses and conditions come from the molecules.csv beside the table. "
        "Marks are not in these tables: "
        "compare the project to use them.": has_neighbour,
    }  # fmt: skip
    return tuple(note for note, applies in notes.items() if applies)


def _neighbouring_molecules(table: Table, points: ColumnMapping) -> dict[Key, _Filing]:
    """`trace` puts rejected molecules in contours.csv too, and says which they are in molecules.csv."""
    listing = table.listing
    if (
        listing is None
        or not {"image", "molecule", "status"} <= set(listing.headers)
        or not points.with_role("image")
    ):
        return {}
    mapping = ColumnMapping((*guess_mapping(listing).columns, *points.with_role("image", "molecule")))
    extras = {
        name: header for name, header in schema_headers(listing).items() if name in (*RULE_COLUMNS, "reason")
    }
    columns = listing.read(labels=[*mapping.headers(*GROUPING_ROLES, "image", "molecule"), *extras.values()])
    statuses, filings = statuses_of(listing, mapping, columns), {}
    for group in groups_of(listing, mapping, columns):
        place = _Place(group.name, group.nominal_length_nm, recorded_rule(listing, columns, group.rows))
        keys, reasons = (
            _keys(mapping, columns, group.rows),
            texts_of(columns, extras.get("reason"), group.rows),
        )
        for key, status, reason in zip(keys, statuses[group.rows], reasons, strict=True):
            filings[key] = _Filing(place, status, reason)
    return filings
