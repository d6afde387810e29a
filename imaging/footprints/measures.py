"""What is measured of a footprint: for one molecule, and as columns for many."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from common.errors import InputError
from contours.contour import Floats
from imaging.footprints.smoothing import NOISE_KEPT
from imaging.render import Microscope

_PIXELS_PER_WIDTH = (3.5, 4.2)
"""A scan finer than the second is averaged down to the first, which loses nothing that its tip can show."""
SECTION_IN_OUTLINE = 0.81
"""A lone strand holds this share of height × width above its outline, before any smoothing."""


def grid_step_nm(pixel_nm: float, strand_width_nm: float) -> float:
    """The pixel size at which a scan's footprints are measured."""
    wanted, finest = _PIXELS_PER_WIDTH
    return pixel_nm if strand_width_nm <= finest * pixel_nm else strand_width_nm / wanted


class Optics(NamedTuple):
    """What a simulated molecule is rendered with, to be seen as one scan's molecules are."""

    pixel_nm: float
    strand_width_nm: float
    noise: float
    """After smoothing, in strand heights."""
    end_blur: float = 0.0
    """How much more gently a strand's end falls than its side: about 1.05 under a tip, and 1.3 under a blur.
    It is 0 if the scan shows too few ends."""

    def microscope(self) -> Microscope | None:
        """For rendering whole scans. None for a scale that no AFM of DNA has."""
        try:
            return Microscope(
                pixel_size_nm=self.pixel_nm,
                strand_width_nm=self.strand_width_nm,
                noise_nm=self.noise / NOISE_KEPT * Microscope().strand_height_nm,
            )
        except InputError:
            return None


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """The patch that a molecule covers down to half its height, and the optics that it was seen with.

    Attributes
    ----------
    gyration_radius_nm, area_nm2, span_nm, holes
        Of the patch. The span is the longest distance across it.
    amount_nm
        The length of lone strand that has the same volume.
    pixel_nm, strand_width_nm, noise, end_blur
        The scan's `Optics`.
    """

    gyration_radius_nm: float
    area_nm2: float
    span_nm: float
    holes: float
    amount_nm: float
    pixel_nm: float
    strand_width_nm: float
    noise: float
    end_blur: float

    @property
    def optics(self) -> Optics:
        return Optics(self.pixel_nm, self.strand_width_nm, self.noise, self.end_blur)

    def scaled(self, factor: float) -> "Footprint":
        """Under a corrected scale."""
        lengths = {name: factor * value for name, value in vars(self).items() if name.endswith("_nm")}
        return replace(self, **lengths, area_nm2=factor**2 * self.area_nm2)


FIELDS = tuple(field.name for field in fields(Footprint))
COLUMNS = {f"footprint_{name}": name for name in FIELDS}
"""The name in molecules.csv -> the field."""


@dataclass(frozen=True, eq=False)
class FootprintTable:
    """Many footprints. The row of a molecule that has none is NaN."""

    values: Floats
    """(m, fields of `Footprint`)"""

    @classmethod
    def of(cls, footprints: Sequence[Footprint | None]) -> "FootprintTable":
        rows = [[getattr(footprint, name, math.nan) for name in FIELDS] for footprint in footprints]
        return cls(np.array(rows, np.float64).reshape(-1, len(FIELDS)))

    @classmethod
    def joined(cls, tables: Sequence["FootprintTable"]) -> "FootprintTable":
        return cls(np.vstack([table.values for table in tables]))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> Floats:
        return self.values[:, FIELDS.index(name)]

    def rows(self, chosen: Any) -> "FootprintTable":
        return FootprintTable(self.values[chosen])

    def footprint(self, row: int) -> Footprint | None:
        values = self.values[row]
        return (
            Footprint(**dict(zip(FIELDS, values.tolist(), strict=True)))
            if np.isfinite(values).all()
            else None
        )

    @property
    def known(self) -> np.ndarray:
        return np.isfinite(self.values.sum(axis=1))

    @property
    def optics(self) -> Floats:
        """(k, 4): the `Optics` of each footprint that is known."""
        return self.values[self.known, -len(Optics._fields) :]


def in_nm(values: Floats, optics: Floats) -> FootprintTable:
    """From the kernel's `values` (m, 5) in pixels, and the `optics` (m, 4) behind them."""
    gyration, area, span, holes, volume = values.T
    pixel_nm, width_nm, *_ = optics.T
    amount_nm = volume * pixel_nm**2 / (SECTION_IN_OUTLINE * width_nm)
    measured = gyration * pixel_nm, area * pixel_nm**2, span * pixel_nm, holes, amount_nm
    return FootprintTable(np.column_stack([*measured, optics]))
