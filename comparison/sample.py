"""One side of a comparison: the molecules of one condition, or of one simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from contours.contour import Contour, Floats
from contours.marks import Marks
from contours.measures import MeasureTable
from contours.rule import LoopRule

if TYPE_CHECKING:
    from imaging.render import Microscope
    from imaging.settings import TraceSettings
    from simulation import Parameters


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """Give `measures`, `contours` or both (one row a molecule), or `columns` whose rows need not pair.

    Contours that come without measures are measured when they are compared.
    """

    name: str
    measures: MeasureTable | None = None
    contours: tuple[Contour, ...] = ()
    """Row for row with `measures`. A simulation keeps those of its first rows only."""
    marks: tuple[Marks, ...] = ()
    """Row for row with `contours`, or empty."""
    ids: tuple[int, ...] = ()
    """Each row's molecule in its project, or empty."""
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """Values by the keys of `OBSERVABLES`. A column here wins over what `measures` would give."""
    nominal_length_nm: float | None = None
    rule: LoopRule | None = None
    """The rule that made `measures`. None for hand measurements: the parameters' rule then applies."""
    complete: bool = True
    """Whether molecules of every kind were counted, so that the shares of kinds mean something."""
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many molecules are not here, by reason."""
    awaiting_review: "Sample | None" = None
    """Molecules that are left out unless the settings include them: see `selection.by_status`."""
    warnings: tuple[str, ...] = ()
    source: str = ""
    """The name of the file that the sample came from."""
    microscope: "Microscope | None" = None
    """The scans' pixel size, strand width, strand height and noise, if the molecules were traced."""
    trace_settings: "TraceSettings | None" = None
    traced_length_nm: float | None = None
    """The length that the tracer was told to expect."""
    parameters: "Parameters | None" = None
    """The simulation that a project keeps for this condition."""

    def warned(self, *warnings: str) -> "Sample":
        return replace(self, warnings=(*self.warnings, *warnings))

    @property
    def size(self) -> int:
        """Molecules; for unpaired columns, the entries of the longest."""
        rows = len(self.contours) if self.measures is None else len(self.measures)
        return max([rows, *(int(np.isfinite(column).sum()) for column in self.columns.values())])

    @property
    def lengths_nm(self) -> Floats:
        """The contour lengths that are known, (k,)."""
        if "length_nm" in self.columns:
            lengths = np.asarray(self.columns["length_nm"], float)
        elif self.measures is not None:
            lengths = self.measures.length_nm
        else:
            lengths = np.array([contour.length_nm for contour in self.contours])
        return lengths[np.isfinite(lengths) & (lengths > 0)]
