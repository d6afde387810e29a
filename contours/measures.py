"""What the ruler reports: for one molecule, and as columns for many."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contours.contour import Floats, Point


class Kind(StrEnum):
    UNLOOPED = "unlooped"
    SINGLE = "single"
    FLOWER = "flower"
    MULTI = "multi"
    CIRCULAR = "circular"


KINDS = tuple(Kind)
"""`MeasureTable.kind` indexes this."""


class Status(StrEnum):
    ACCEPTED = "accepted"
    REVIEW = "review"
    REJECTED = "rejected"


@dataclass(frozen=True, kw_only=True)
class Measures:
    """One molecule. A value that does not apply to its kind is None."""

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

    @property
    def start_site_fraction(self) -> float | None:
        if self.start_site_nm is None or self.length_nm == 0:
            return None
        return self.start_site_nm / self.length_nm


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

    @classmethod
    def of(cls, molecules: Sequence[Measures]) -> "MeasureTable":
        columns: dict[str, Any] = {"kind": np.array([KINDS.index(one.kind) for one in molecules], np.int8)}
        for name in (field.name for field in fields(cls) if field.name != "kind"):
            dtype = np.int32 if name in ("crossings", "loops") else np.float64
            columns[name] = np.array([getattr(one, name) for one in molecules], dtype)
        return cls(**columns)

    @classmethod
    def joined(cls, tables: Sequence["MeasureTable"]) -> "MeasureTable":
        if not tables:
            return cls.of([])
        return cls(**{f.name: np.concatenate([getattr(one, f.name) for one in tables]) for f in fields(cls)})

    def __len__(self) -> int:
        return len(self.kind)

    def rows(self, chosen: Any) -> "MeasureTable":
        """The molecules picked by a mask, a slice or an array of indices."""
        return MeasureTable(**{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    def is_kind(self, kind: Kind | str) -> NDArray[np.bool_]:
        return self.kind == KINDS.index(Kind(kind))

    @property
    def start_site_fraction(self) -> Floats:
        return self.start_site_nm / self.length_nm
