"""Finds where each molecule begins and ends among the rows of a table of contours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from common.tables.table import Columns, Labels
from comparison.inputs.tables.group_rows import Rows
from contours.contour import Floats

Mask = NDArray[np.bool_]

_SHORTEST_JUMP_NM = 20.0
"""A tracer may skip a crossing or a bound protein, which is no wider than this."""
_JUMP_IN_EVEN_STEPS = 3.0
_STRAIGHT_ON_COSINE = 0.7
"""A long step that turns by under 45° at both ends may be a straight stretch, and may be twice as long."""


@dataclass(frozen=True, eq=False)
class Strand:
    """The rows that the table gives as one molecule, in pieces if its points jump."""

    pieces: list[Rows]

    @property
    def first_row(self) -> int:
        return int(self.pieces[0][0])


@dataclass(frozen=True, eq=False)
class Split:
    """One condition's molecules, and what the columns without a role turned out to be, by header."""

    strands: list[Strand]
    separating: list[str]
    """They tell apart molecules that have one number."""
    steady: list[str]
    """They have one value for each molecule."""
    doubtful: list[str]
    """They divide some molecule into stretches, but its points do not jump there."""


def _changes(labels: Labels, rows: Rows) -> Mask:
    """Which of these rows differ from the one before. The first does not."""
    codes = labels.codes[rows]
    return np.diff(codes, prepend=codes[:1]) != 0


def filled_in(columns: Columns, naming: Sequence[str], grouping: Sequence[str]) -> Columns:
    """An empty label is the one above it: always in the `naming` columns, and else within a molecule.

    In the `grouping` columns, a slip in one row must not take that point out of its molecule.
    """
    every_row, labels = np.arange(len(columns.row_numbers)), dict(columns.labels)
    starts = every_row == 0
    for header in sorted(labels, key=lambda header: header not in naming):
        is_stated = np.array([bool(name) for name in labels[header].names], bool)[labels[header].codes]
        sources = np.maximum.accumulate(every_row * (is_stated if header in naming else is_stated | starts))
        labels[header] = replace(labels[header], codes=labels[header].codes[sources])
        if header in naming:
            starts |= _changes(labels[header], every_row)
        elif header in grouping:
            labels[header] = _without_slips(labels[header], starts)
    return replace(columns, labels=labels)


def _without_slips(labels: Labels, starts: Mask) -> Labels:
    """A label that one point has alone becomes that of its neighbour in the molecule."""
    every_row = np.arange(len(starts))
    begins = starts | _changes(labels, every_row)
    is_alone = begins & np.roll(begins, -1)
    to_next = is_alone & np.roll(~starts & ~is_alone, -1)
    to_previous = is_alone & ~starts & ~to_next & np.roll(~is_alone, 1)
    return replace(labels, codes=labels.codes[every_row + to_next - to_previous])


def split_strands(
    rows: Rows, naming: Sequence[Labels], spare: Mapping[str, Labels], xy_nm: Floats | None
) -> Split:
    """Sorts one condition's `rows` into molecules, with the help of `spare` columns where it is needed.

    A molecule is a run of rows with the same `naming` labels. `xy_nm` (n, 2) has the whole table's points,
    or is None if they are known to be joined rightly.
    """
    naming, starts = list(naming), np.arange(len(rows)) == 0
    for labels in naming:
        starts |= _changes(labels, rows)
    jumps = np.zeros(len(rows), bool) if xy_nm is None else _jumps(xy_nm[rows], starts)
    separating = []
    for header, labels in spare.items():
        inner = _changes(labels, rows) & ~starts
        if inner.any():
            separates = 2 * (inner & jumps).sum() >= inner.sum()
        else:
            separates = _distinct([*naming, labels], rows[starts]) > _distinct(naming, rows[starts])
        if separates:
            separating.append(header)
            naming.append(labels)
            starts |= inner
    firsts = np.flatnonzero(starts)[1:]
    runs = zip(np.split(rows, firsts), np.split(jumps & ~starts, firsts), strict=True)
    strands = [Strand(np.split(run, np.flatnonzero(cuts))) for run, cuts in runs]
    stretches = {header: rows[starts | _changes(labels, rows)] for header, labels in spare.items()}
    steady = [header for header in spare if len(stretches[header]) == len(strands)]
    doubtful = [
        header
        for header, begins in stretches.items()
        if len(strands) < len(begins) <= len(rows) / 2
        and _distinct([*naming, spare[header]], begins) == len(begins)
    ]
    return Split(strands, separating, steady, doubtful)


def _distinct(labels: Sequence[Labels], rows: Rows) -> int:
    return len(set(zip(*(column.codes[rows].tolist() for column in labels), strict=True)))


def _jumps(xy_nm: Floats, starts: Mask) -> Mask:
    """Which points are too far from the one before to be on the same strand.

    A step is measured against its own molecule's usual one. Points clicked by hand are unevenly spaced, so
    the more that steps vary throughout the table, the longer a jump has to be.
    """
    points = np.flatnonzero(~np.isnan(xy_nm[:, 0]))
    molecules = np.cumsum(starts)[points]
    steps_nm = np.diff(xy_nm[points], axis=0)
    is_step = (np.diff(molecules) == 0) & steps_nm.any(axis=1)
    ends, molecules, steps_nm = points[1:][is_step], molecules[1:][is_step], steps_nm[is_step]
    jumps = np.zeros(len(xy_nm), bool)
    if not len(ends):
        return jumps
    lengths_nm, is_last = np.hypot(*steps_nm.T), np.diff(molecules) != 0
    by_molecule = np.split(lengths_nm, np.flatnonzero(is_last) + 1)
    in_usual_steps = np.concatenate([own_nm / np.median(own_nm) for own_nm in by_molecule])
    short, long = np.quantile(in_usual_steps, [0.25, 0.75], method="lower")
    limit = _JUMP_IN_EVEN_STEPS * long * (long / short) ** 2
    headings = steps_nm / lengths_nm[:, None]
    turns = ((headings[1:] * headings[:-1]).sum(axis=1) < _STRAIGHT_ON_COSINE) & ~is_last
    is_straight_on = ~(np.r_[False, turns] | np.r_[turns, False])
    jumps[ends] = (in_usual_steps > limit * (1 + is_straight_on)) & (lengths_nm > _SHORTEST_JUMP_NM)
    return jumps
