"""Cells that a sample's molecules fall into. A fit looks for the model that fills them in the same shares.

A complete sample is cut by kind, and each kind again by its own measures, so every molecule counts once.
Molecules from scans are cut by the size of their footprint, which the tightest coil has too.
The columns of a hand-made table do not pair, so each is cut by itself.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from common.errors import InputError
from comparison.imitation.imitate import Match
from comparison.observables import COMPARED_KINDS, DISTRIBUTIONS
from comparison.observables.traits import ELONGATION, FOLD, FOLDS, ONE_WAY, SIZE, Traits
from comparison.sample import Sample
from contours.contour import Floats
from contours.measures import KINDS, Kind, MeasureTable

Columns = Mapping[str, Floats]

_MOST_CELLS = 24
_MOST_CELLS_OF_A_COLUMN = 10
_FEWEST_IN_A_CELL = 8
_FEWEST_TO_SEEM_SELECTED = 10
_LOOP_COLUMNS = (
    "circumference_nm",
    "start_site_fraction",
    "two_petal_start_site_fraction",
    "three_petal_start_site_fraction",
)
_SIZES = ("gyration_radius_fraction", "end_to_end_fraction")
"""Shares of the length, which a trace that is a little short does not change."""


@dataclass(frozen=True, eq=False)
class Cut:
    """Divides rows at `edges` of one column; each part is a cell, or is cut again."""

    column: str
    edges: Floats
    parts: tuple["Cut | None", ...]

    def counts(self, columns: Columns) -> Floats:
        """Rows that lack the column are shared out like those that have it."""
        values = columns[self.column]
        known = np.isfinite(values)
        places = np.where(known, np.searchsorted(self.edges, values), -1)
        found = [
            [np.sum(places == place)] if part is None else part.counts(_rows(columns, places == place))
            for place, part in enumerate(self.parts)
        ]
        counts = np.concatenate(found).astype(np.float64)
        return counts * len(values) / known.sum() if known.any() else counts + len(values) / len(counts)

    @property
    def cells(self) -> int:
        return sum(part.cells if part else 1 for part in self.parts)

    def cell_of(self, columns: Columns) -> np.ndarray:
        """(m,), for rows that have every column that they are cut by."""
        places = np.searchsorted(self.edges, columns[self.column])
        cells = np.cumsum([0, *(part.cells if part else 1 for part in self.parts)])[places]
        for place, part in enumerate(self.parts):
            if part:
                rows = np.flatnonzero(places == place)
                cells[rows] += part.cell_of({name: columns[name][rows] for name in part.columns})
        return cells

    @property
    def columns(self) -> tuple[str, ...]:
        inner = (name for part in self.parts if part for name in part.columns)
        return tuple(dict.fromkeys((self.column, *inner)))


class Tally(NamedTuple):
    molecules: int
    counts: list[Floats]

    def joined(self, other: "Tally") -> "Tally":
        both = [mine + theirs for mine, theirs in zip(self.counts, other.counts, strict=True)]
        return Tally(self.molecules + other.molecules, both)


@dataclass(frozen=True, eq=False)
class Binning:
    """One or more cuts, whose counts are treated as independent of each other."""

    cuts: tuple[Cut, ...]
    population: str
    """What is counted: all (molecules), footprints, singles (single loops, row by row), or columns."""

    @classmethod
    def for_match(cls, matched: Match) -> "Binning":
        """By the size of footprints where the simulation has them too, as that depends least on the tip."""
        if not matched.imitation.by_footprints:
            return cls.of(matched.sample)
        sizes = _values(matched.sample, SIZE)
        cells = max(2, _cells_for(len(sizes), _MOST_CELLS_OF_A_COLUMN))
        if cut := _by_quantiles({SIZE: sizes}, [SIZE], cells):
            return cls((cut,), "footprints")
        raise InputError(f"{matched.sample.name}: there is too little to fit. A fit needs several molecules.")

    @classmethod
    def of(cls, sample: Sample) -> "Binning":
        """Cells that hold about equally many of the sample's molecules."""
        table = sample.measures
        if table is not None and len(table) and not sample.columns:
            single = table.is_kind(Kind.SINGLE)
            selected = single.all() and len(table) >= _FEWEST_TO_SEEM_SELECTED
            if sample.complete and not selected:
                return cls((_by_kind(_columns_of(table)),), "all")
            columns = _columns_of(table.rows(single))
            if cut := _by_quantiles(columns, _LOOP_COLUMNS[:2], _cells_for(single.sum(), _MOST_CELLS)):
                return cls((cut,), "singles")
        if cuts := _by_columns(sample):
            return cls(cuts, "columns")
        raise InputError(
            f"{sample.name}: there is too little to fit. A fit needs molecules of every kind, or at least "
            f"{2 * _FEWEST_IN_A_CELL} loop circumferences, start sites or end-to-end distances that differ."
        )

    @property
    def observables(self) -> tuple[str, ...]:
        return tuple(name for cut in self.cuts for name in cut.columns)

    @property
    def dependence(self) -> float:
        """How far the deviance may overstate the evidence, because columns come from the same molecules.

        It is 1 for unrelated columns and 2 for a column given twice. Size and start site lie between.
        """
        names = {cut.column for cut in self.cuts}
        return (
            1.5 if "circumference_nm" in names and names & {"start_site_fraction", "start_site_nm"} else 1.0
        )

    def tally(self, sample: Sample) -> Tally:
        counts = self.counts(sample)
        return Tally(round(counts[0].sum()) if self.population == "footprints" else sample.size, counts)

    def counts(self, sample: Sample) -> list[Floats]:
        """For each cut, how many of the sample's molecules are in each cell."""
        if self.population in ("columns", "footprints"):
            return [cut.counts({cut.column: _values(sample, cut.column)}) for cut in self.cuts]
        table = sample.measures or MeasureTable.of([])
        counted = table if self.population == "all" else table.rows(table.is_kind(Kind.SINGLE))
        return [self.cuts[0].counts(_columns_of(counted))]


def by_traits(traits: Traits) -> Cut:
    """The cells in which mechanisms are ranked: by fold, then by size, then by curl or elongation."""
    parts = []
    for fold in range(len(FOLDS)):
        own = traits[FOLD] == fold
        cells = _cells_for(len(own), _MOST_CELLS) * own.mean()
        parts.append(_by_quantiles(_rows(traits, own), [SIZE, ELONGATION if fold else ONE_WAY], cells))
    return Cut(FOLD, np.arange(0.5, len(FOLDS) - 1, dtype=np.float64), tuple(parts))


def _columns_of(table: MeasureTable) -> Columns:
    return {
        "kind": table.kind.astype(np.float64),
        "crossings": table.crossings.astype(np.float64),
        "circumference_nm": table.circumference_nm,
        "start_site_fraction": table.start_site_fraction,
        "gyration_radius_fraction": table.gyration_radius_nm / table.length_nm,
        "end_to_end_fraction": table.end_to_end_nm / table.length_nm,
    }


def _values(sample: Sample, key: str) -> Floats:
    return DISTRIBUTIONS[key].values(sample).values


def _rows(columns: Columns, chosen: np.ndarray) -> Columns:
    return {name: values[chosen] for name, values in columns.items()}


def _cells_for(molecules: int, most: int) -> float:
    return min(most, molecules / _FEWEST_IN_A_CELL)


def _mostly_known(values: Floats) -> bool:
    return 2 * np.isfinite(values).sum() > len(values)


def _by_kind(columns: Columns) -> Cut:
    molecules = len(columns["kind"])
    size = [name for name in _SIZES if _mostly_known(columns[name])][:1]
    measures = {Kind.UNLOOPED: size, Kind.SINGLE: list(_LOOP_COLUMNS[:2])}
    parts = []
    for kind in COMPARED_KINDS:
        own = columns["kind"] == KINDS.index(kind)
        cells = _cells_for(molecules, _MOST_CELLS) * own.mean()
        parts.append(_by_quantiles(_rows(columns, own), measures.get(kind, ["crossings", *size]), cells))
    return Cut("kind", np.array([KINDS.index(kind) + 0.5 for kind in COMPARED_KINDS[:-1]]), tuple(parts))


def _by_columns(sample: Sample) -> tuple[Cut, ...]:
    keys = [key for key in _LOOP_COLUMNS if len(_values(sample, key))]
    if "start_site_fraction" not in keys and len(_values(sample, "start_site_nm")):
        keys.append("start_site_nm")
    # Beside loop measurements, nothing says which molecules these distances are of.
    columns = {key: _values(sample, key) for key in keys or ["end_to_end_nm"]}
    cuts = (
        _by_quantiles({key: values}, [key], _cells_for(len(values), _MOST_CELLS_OF_A_COLUMN))
        for key, values in columns.items()
    )
    return tuple(cut for cut in cuts if cut)


def _by_quantiles(columns: Columns, names: Sequence[str], cells: float) -> Cut | None:
    """About this many equally full cells, cut by the first column and then by the others."""
    names = [name for name in names if _mostly_known(columns[name])]
    if cells < 2 or not names:
        return None
    values = columns[names[0]]
    pieces = int(cells) if len(names) == 1 else math.ceil(cells ** (1 / len(names)))
    edges = _edges(values[np.isfinite(values)], min(pieces, _MOST_CELLS_OF_A_COLUMN))
    if not len(edges):
        return _by_quantiles(columns, names[1:], cells)
    places = np.where(np.isfinite(values), np.searchsorted(edges, values), -1)
    insides = (places == place for place in range(len(edges) + 1))
    parts = (_by_quantiles(_rows(columns, inside), names[1:], cells * inside.mean()) for inside in insides)
    return Cut(names[0], edges, tuple(parts))


def _edges(values: Floats, pieces: int) -> Floats:
    """Halfway between neighbouring values, so that ties and rounded measurements stay on one side."""
    distinct, counts = np.unique(np.round(values, 5), return_counts=True)
    below = counts.cumsum()[:-1] / len(values)
    if not len(below):
        return np.empty(0)
    nearest = np.unique([np.abs(below - piece / pieces).argmin() for piece in range(1, pieces)])
    return (distinct[nearest] + distinct[nearest + 1]) / 2
