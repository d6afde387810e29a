"""Tables of contours: a row for each point, in order along each molecule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from common.tables.table import Columns, Table
from comparison.imitation.select_molecules import by_status
from comparison.inputs.series_columns import with_amount
from comparison.inputs.tables.column_mapping import POINT_ROLES, ColumnMapping
from comparison.inputs.tables.group_rows import (
    GROUPING_ROLES,
    Rows,
    groups_of,
    sample_name,
    statuses_of,
    texts_of,
)
from comparison.inputs.tables.guess_columns import guess_mapping
from comparison.inputs.tables.header_words import meaning_of
from comparison.inputs.tables.molecules_csv import recorded_rule, schema_headers
from comparison.inputs.tables.spare_columns import pooling_warnings, spare_headers, stated_rings
from comparison.inputs.tables.split_molecules import Split, filled_in, split_strands
from comparison.sample import Sample
from contours.contour import Contour, Floats
from contours.csv_columns import RULE_COLUMNS
from contours.loop_rule import LoopRule
from contours.measures import Status

_PLAUSIBLE_LENGTH_NM = (5.0, 1e6)
_WHOLE_SHARE = 0.75
"""A piece beside a jump that is shorter than this share of an unbroken contour is no whole molecule."""
_ROWS_SHOWN = 8

Key = tuple[str, str]
"""A molecule's image and number."""


@dataclass(frozen=True)
class _Place:
    """The sample that a molecule belongs to."""

    name: str
    nominal_length_nm: float | None
    amount: tuple[str, str]
    rule: LoopRule | None = None


@dataclass(frozen=True)
class _Filing:
    place: _Place
    status: Status
    reason: str = ""


@dataclass(frozen=True, eq=False)
class _Line:
    """A molecule, or a piece of one whose points jump."""

    contour: Contour | None
    filing: _Filing
    first_row: int
    is_piece: bool
    image: str


def contour_samples(table: Table, mapping: ColumnMapping) -> list[Sample]:
    naming, spare = mapping.headers("molecule", "image"), spare_headers(table, mapping)
    grouping = mapping.headers(*GROUPING_ROLES)
    written = table.read(numbers=mapping.headers(*POINT_ROLES), labels=[*grouping, *naming, *spare])
    columns = filled_in(written, naming, grouping)
    xy_nm, statuses = _points_nm(table, mapping, columns), statuses_of(table, mapping, columns)
    rings = stated_rings(columns)
    listed = _neighbouring_molecules(table, mapping)
    warnings = columns.warnings + _notes(mapping, bool(listed))
    placed: dict[_Place, list[_Line]] = {}
    own_warnings: dict[_Place, list[str]] = {}
    for group in groups_of(table, mapping, columns):
        split = split_strands(
            group.rows,
            [columns.labels[header] for header in naming],
            {header: columns.labels[header] for header in spare},
            None if listed or table.has_whole_contours else xy_nm,
        )
        firsts = np.array([strand.first_row for strand in split.strands])
        _check_together(table, columns, [*naming, *split.separating], firsts)
        place = _Place(group.name, group.nominal_length_nm, group.amount)
        pooled = pooling_warnings(mapping, columns, [*mapping.headers("image"), *split.steady], firsts)
        own_warnings[place] = [*_split_notes(split), *pooled]
        for strand, key in zip(split.strands, _keys(mapping, columns, firsts), strict=True):
            filing = _Filing(place, statuses[strand.first_row])
            if listed:
                first = next(iter(listed.values())).place
                filing = listed.get(key, _Filing(first, Status.REJECTED, "not in molecules.csv"))
            placed.setdefault(filing.place, []).extend(
                _Line(
                    _contour(xy_nm[rows], is_ring=rings is not None and bool(rings[rows[0]])),
                    filing,
                    columns.row_numbers[rows[0]],
                    len(strand.pieces) > 1,
                    key[0],
                )
                for rows in strand.pieces
            )
    return [
        _sample(table, mapping, place, lines).warned(*warnings, *([] if listed else own_warnings[place]))
        for place, lines in placed.items()
    ]


def _sample(table: Table, mapping: ColumnMapping, place: _Place, lines: Sequence[_Line]) -> Sample:
    drawn = [(line.contour, line) for line in lines if line.contour is not None]
    whole_nm = [contour.length_nm for contour, line in drawn if not line.is_piece]
    shortest_nm = _WHOLE_SHARE * np.median(whole_nm) if whole_nm else 0
    kept = [
        (contour, line) for contour, line in drawn if not line.is_piece or contour.length_nm >= shortest_nm
    ]
    sample = Sample(
        name=sample_name(table, place.name),
        contours=tuple(contour for contour, _ in kept),
        nominal_length_nm=place.nominal_length_nm or mapping.with_role("x")[0].length_nm,
        scans=tuple(line.image for _, line in kept) if mapping.with_role("image") else (),
        rule=place.rule,
        left_out={"fewer than two points": len(lines) - len(drawn)}
        | ({"a short piece beside a jump": len(drawn) - len(kept)} if len(kept) < len(drawn) else {}),
        warnings=_jump_warnings([line.first_row for line in lines if line.is_piece]),
        source=PurePath(table.name).name,
    )
    _check_lengths(table, sample.lengths_nm)
    return by_status(
        with_amount(sample, place.amount),
        [line.filing.status for _, line in kept],
        [line.filing.reason for _, line in kept],
    )


def _split_notes(split: Split) -> Iterator[str]:
    for header in split.separating:
        yield f"Molecules that have the same number are told apart by '{header}'."
    for header in split.doubtful:
        yield (
            f"Some molecules have several values of '{header}'. If these are separate molecules, make it "
            f'the image column (on the command line, --image-column "{header}").'
        )


def _jump_warnings(rows: Sequence[int]) -> tuple[str, ...]:
    if not rows:
        return ()
    shown = ", ".join(map(str, rows[:_ROWS_SHOWN])) + " and more" * (len(rows) > _ROWS_SHOWN)
    return (
        f"Points with one molecule number jump far apart, and are read as separate molecules, which begin at "
        f"rows {shown}. Check that each molecule has its own number, and that its points are in order.",
    )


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


def _check_together(table: Table, columns: Columns, naming: Sequence[str], firsts: Rows) -> None:
    """`firsts` has the first row of each molecule in one condition."""
    seen: set[tuple[str, ...]] = set()
    for row, *key in zip(firsts, *(texts_of(columns, header, firsts) for header in naming), strict=True):
        if tuple(key) in seen:
            raise table.error(
                "this molecule starts a second time. Keep each molecule's points together and in order. "
                "If numbers restart in each image, a column must name the image.",
                flags="name it with --image-column NAME",
                row=columns.row_numbers[row],
            )
        seen.add(tuple(key))


def _contour(xy_nm: Floats, *, is_ring: bool) -> Contour | None:
    """A line that ends on its first point is a circle too."""
    xy_nm = xy_nm[~np.isnan(xy_nm[:, 0])]
    xy_nm = xy_nm[np.diff(xy_nm, axis=0, prepend=np.nan).any(axis=1)]
    returns = len(xy_nm) > 3 and bool((xy_nm[0] == xy_nm[-1]).all())
    closed = returns or (is_ring and len(xy_nm) > 2)
    return Contour(xy_nm[: len(xy_nm) - returns], closed) if len(xy_nm) > 1 else None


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
        "With no unit in the header, x and y are read as nm. For pixels, give their size as the unit.": x.unit
        == "nm"
        and meaning_of(x.header).unit is None,
        "Statuses and conditions come from the molecules.csv beside the table. "
        "Marks are not in these tables: "
        "compare the project to use them.": has_neighbour,
    }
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
        place = _Place(
            group.name, group.nominal_length_nm, group.amount, recorded_rule(listing, columns, group.rows)
        )
        keys, reasons = (
            _keys(mapping, columns, group.rows),
            texts_of(columns, extras.get("reason"), group.rows),
        )
        for key, status, reason in zip(keys, statuses[group.rows], reasons, strict=True):
            filings[key] = _Filing(place, status, reason)
    return filings
