"""What a user says about a molecule. Marks are places in the scan, so they outlive the trace under them."""

from dataclasses import dataclass

from contours.contour import Contour, Point
from contours.measures import Kind


@dataclass(frozen=True)
class Anchor:
    """A point on a contour. `arc_nm` only tells apart strands that pass through the same place."""

    xy_nm: Point
    arc_nm: float

    @classmethod
    def on(cls, contour: Contour, arc_nm: float) -> "Anchor":
        x_nm, y_nm = contour.at(arc_nm)
        return cls((float(x_nm), float(y_nm)), float(arc_nm))


@dataclass(frozen=True, kw_only=True)
class Marks:
    """Each mark overrides what the ruler would propose; None leaves the proposal."""

    kind: Kind | None = None
    contacts: tuple[Anchor, Anchor] | None = None
    diameters: tuple[tuple[Point, Point], tuple[Point, Point]] | None = None
    start_site: Anchor | None = None
    flower_centre: Point | None = None
    petals: int | None = None
