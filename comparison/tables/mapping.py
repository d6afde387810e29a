"""What each column of a table means."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from contours.contour import NM_PER_BP
from resources.text_numbers import is_number, parse_number
from resources.units import nm_per_unit

MEASURED_ROLES = {
    "diameter": "Loop diameter",
    "second_diameter": "Second loop diameter (averaged with the first)",
    "circumference": "Loop circumference",
    "start_site": "Start site of a single loop",
    "two_petal_start_site": "Start site of a two-petal flower",
    "three_petal_start_site": "Start site of a three-petal flower",
    "length": "Contour length",
    "end_to_end": "End-to-end distance",
    "curvature_radius": "Radius of curvature",
}
POINT_ROLES = {"x": "Contour x", "y": "Contour y"}
LABEL_ROLES = {
    "molecule": "Molecule that a point belongs to",
    "image": "Image that a molecule belongs to",
    "group": "Condition of the row",
    "nominal_length": "Nominal DNA length of the row",
    "kind": "Kind (unlooped, single, flower, multi)",
    "status": "Status (accepted, review, rejected)",
}
ROLES = {**MEASURED_ROLES, **POINT_ROLES, **LABEL_ROLES}
"""Role -> its label. A column with no role is not read."""

UNITS = ("nm", "µm", "Å", "m", "bp", "fraction", "percent")
_SHARES = {"fraction": 1.0, "percent": 0.01}


@dataclass(frozen=True)
class Column:
    """`unit` is one of `UNITS`, or a number of nm, such as a pixel size. Label columns ignore it.

    Columns with the same `condition` make one sample, whose nominal DNA length is `length_nm`.
    """

    header: str
    role: str
    unit: str = "nm"
    condition: str = ""
    length_nm: float | None = None

    @property
    def is_share(self) -> bool:
        """Whether values are shares of the molecule's length."""
        return self.unit in _SHARES

    @property
    def factor(self) -> float | None:
        """What turns a value into nm, or into a fraction if `is_share`. None for an unknown unit."""
        if is_number(self.unit):
            size_nm = parse_number(self.unit.replace(",", "."), ".")
            return size_nm if 0 < size_nm < 1e12 else None
        return {**_SHARES, "bp": NM_PER_BP, "kb": 1000 * NM_PER_BP}.get(self.unit) or nm_per_unit(self.unit)


@dataclass(frozen=True)
class ColumnMapping:
    columns: tuple[Column, ...] = ()

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def headers(self, *roles: str) -> list[str]:
        return [column.header for column in self.with_role(*roles)]

    def to_json(self) -> dict[str, Any]:
        return {"columns": [asdict(column) for column in self.columns]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ColumnMapping":
        return cls(tuple(Column(**column) for column in stored["columns"]))


def flag_of(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"
