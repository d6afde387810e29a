"""The record that everything above the ground has, whether it can be traced or not."""

from dataclasses import dataclass, replace
from enum import StrEnum

from contours.contour import Floats
from imaging.footprints.measures import Footprint


class Form(StrEnum):
    MOLECULE = "molecule"
    """One molecule, open or coiled, or a piece of one."""
    AGGREGATE = "aggregate"
    """Molecules that touch, and cannot be told apart."""
    TOROID = "toroid"
    ROD = "rod"
    GLOBULE = "globule"
    DIRT = "dirt"


CONDENSATES = (Form.TOROID, Form.ROD, Form.GLOBULE)
IN_AN_AGGREGATE = "in an aggregate"
"""The reason for which an aggregate's traces are rejected."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ScanObject:
    """One thing on a scan. Sizes are as the tip shows them."""

    form: Form
    x_nm: float
    y_nm: float
    longest_nm: float
    """The longest distance across it: across its footprint, or a condensate at 30% of its height."""
    height: float
    """Of its top, in the scan's height unit."""
    volume_nm3: float | None
    """None where heights are a picture's grey levels."""
    molecules: float | None
    """How many molecules' worth of DNA it would hold. None where the scan shows nothing to count by."""
    outline_nm: Floats
    """(n, 2): a coarse polygon round it, for drawing and picking."""
    inner_diameter_nm: float | None = None
    outer_diameter_nm: float | None = None
    thickness_nm: float | None = None
    """Of a toroid's ring, across. Like the diameters, it is None for other forms."""
    at_edge: bool = False
    """Whether it may go on beyond the scan, so that its sizes are too small."""
    footprint: Footprint | None = None
    traces: tuple[int, ...] = ()
    """The places in `Tracing.molecules` of the traces that lie on it."""

    def scaled(self, factor: float) -> "ScanObject":
        """Under a corrected scale."""
        sizes = {name: size for name, size in vars(self).items() if name.endswith("_nm") and size is not None}
        return replace(
            self,
            **{name: factor * size for name, size in sizes.items()},
            volume_nm3=self.volume_nm3 and factor**2 * self.volume_nm3,
            footprint=self.footprint and self.footprint.scaled(factor),
        )
