"""What the ruler reports: for one molecule, and as columns for many."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contours.contour import Floats, Point


class Kind(StrEnum):
    """No loop, one loop, petals around one centre, several separate loops, or a ring."""

    UNLOOPED = "unlooped"
    SINGLE = "single"
    FLOWER = "flower"
    MULTI = "multi"
    CIRCULAR = "circular"


KINDS = tuple(Kind)
"""`MeasureTable.kind` indexes this."""

PETALS_IN_TABLES = 6
"""A table has room for the sizes of so many of a flower's petals, the largest ones."""
PETAL_COLUMNS = tuple(f"petal_{number}_nm" for number in range(1, PETALS_IN_TABLES + 1))

FAR_FROM_NOMINAL = 0.4
"""A length off by this share is a fragment or two molecules. Whole DNA traces up to a quarter short."""


class Status(StrEnum):
    ACCEPTED = "accepted"
    REVIEW = "review"
    REJECTED = "rejected"


@dataclass(frozen=True, kw_only=True)
class Measures:
    """One molecule. A value that does not apply to its kind is None.

    Attributes
    ----------
    length_nm, end_to_end_nm, gyration_radius_nm
        Of the whole contour.
    kind, crossings, loops
        Its kind, how often it crosses itself, and its loops or petals.
    start_site_nm
        The length of the shorter tail.
    circumference_nm
        Of a single loop, as the loop rule defines it.
    petals_nm
        The circumference of each of a flower's petals, by the same definition, largest first.
    """

    length_nm: float
    kind: Kind
    crossings: int
    loops: int
    """One for a single loop, the petals of a flower, else 0."""
    end_to_end_nm: float
    gyration_radius_nm: float
    start_site_nm: float | None = None
    circumference_nm: float | None = None
    start_arc_nm: float | None = None
    """Where the start site lies along the contour: the tail runs from here to the nearer end."""
    contact_arcs_nm: tuple[float, float] | None = None
    centre_nm: Point | None = None
    """A single loop's closing point, or a flower's centre."""
    marked: frozenset[str] = frozenset()
    """Names of the fields above that follow from a user's mark, and "diameters" if those were drawn."""
    petals_nm: tuple[float, ...] = ()

    @property
    def start_site_fraction(self) -> float | None:
        if self.start_site_nm is None or self.length_nm == 0:
            return None
        return self.start_site_nm / self.length_nm

    @property
    def petal_cells(self) -> tuple[float | None, ...]:
        """`petals_nm` as a table's row has them."""
        return (*self.petals_nm, *[None] * PETALS_IN_TABLES)[:PETALS_IN_TABLES]


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasureTable:
    """Many molecules, each column (m,). A value that does not apply is NaN."""

    length_nm: Floats
    kind: NDArray[np.int8]
    crossings: NDArray[np.int32]
    loops: NDArray[np.int32]
    end_to_end_nm: Floats
    gyration_radius_nm: Floats
    start_site_nm: Floats
    circumference_nm: Floats
    petals_nm: Floats = field(default_factory=lambda: np.empty(0))
    """(m, `PETALS_IN_TABLES`), largest first. Left out, it is all NaN."""

    def __post_init__(self) -> None:
        if self.petals_nm.ndim == 1:
            object.__setattr__(self, "petals_nm", np.full((len(self), PETALS_IN_TABLES), np.nan))

    @classmethod
    def of(cls, molecules: Sequence[Measures]) -> "MeasureTable":
        columns: dict[str, Any] = {
            "kind": np.array([KINDS.index(molecule.kind) for molecule in molecules], np.int8),
            "petals_nm": np.array([molecule.petal_cells for molecule in molecules], np.float64),
        }
        for name in [column.name for column in fields(cls) if column.name not in columns]:
            dtype = np.int32 if name in ("crossings", "loops") else np.float64
            columns[name] = np.array([getattr(molecule, name) for molecule in molecules], dtype)
        return cls(**columns)

    @classmethod
    def joined(cls, tables: Sequence["MeasureTable"]) -> "MeasureTable":
        if not tables:
            return cls.of([])
        return cls(
            **{f.name: np.concatenate([getattr(table, f.name) for table in tables]) for f in fields(cls)}
        )

    def __len__(self) -> int:
        return len(self.kind)

    def rows(self, chosen: Any) -> "MeasureTable":
        """The molecules picked by a mask, a slice or an array of indices."""
        return MeasureTable(**{f.name: getattr(self, f.name)[chosen] for f in fields(self)})

    def is_kind(self, kind: Kind | str) -> NDArray[np.bool_]:
        return self.kind == KINDS.index(Kind(kind))

    @property
    def start_site_fraction(self) -> Floats:
        return self.start_site_nm / self.length_nm
