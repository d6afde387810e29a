"""What a user says about a molecule. Marks are places in the scan, so they outlive the trace under them."""

from dataclasses import dataclass

from contours.contour import Contour, Point, as_point
from contours.measures import Kind

SIDE_NM = 15.0
Line = tuple[Point, Point]


@dataclass(frozen=True)
class Anchor:
    """A point on a contour. The other fields only tell apart passes through the same place."""

    xy_nm: Point
    arc_nm: float
    sides_nm: Line | None = None
    """The strand `SIDE_NM` to either side, which trimming and reversal leave where it is."""

    @classmethod
    def on(cls, contour: Contour, arc_nm: float) -> "Anchor":
        before, here, after = map(as_point, contour.at([arc_nm - SIDE_NM, arc_nm, arc_nm + SIDE_NM]))
        return cls(here, float(arc_nm), (before, after))


@dataclass(frozen=True, kw_only=True)
class Marks:
    """Each mark overrides what the ruler would propose; None leaves the proposal."""

    kind: Kind | None = None
    contacts: tuple[Anchor, Anchor] | None = None
    diameters: tuple[Line, Line] | None = None
    start_site: Anchor | None = None
    flower_centre: Point | None = None
    petals: int | None = None
