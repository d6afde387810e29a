"""What tracing a scan gives."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from contours.contour import Contour, Point
from contours.particles import Particle
from imaging.footprints.measures import Footprint
from imaging.objects.forms import ScanObject
from imaging.scan import Scan
from imaging.tracing.doubts import Doubts
from imaging.tracing.survey import Consensus, Survey


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace:
    """One molecule. `status` is accepted, review or rejected; `reason` is empty when accepted."""

    contour: Contour
    status: str = "accepted"
    reason: str = ""
    alternatives: tuple[Contour, ...] = ()
    """Runner-up routes through the crossings, the likeliest first."""
    route_margin: float | None = None
    """How much more the runner-up costs (roughly the log of the odds), or None if there is no other route."""
    unresolvable: bool = False
    """One whole molecule whose route no eye could follow either. It is in review, its contour a guess."""
    core_nm: Point | None = None
    """The centre of a protein core in which its petals meet."""
    doubts: Doubts | None = None
    """The features from which its status was decided."""
    footprint: Footprint | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Tracing:
    """`mask` and `skeleton` cover the scan's extent, on a grid of their own."""

    levelled: Scan
    mask: NDArray[np.bool_]
    skeleton: NDArray[np.bool_]
    molecules: tuple[Trace, ...]
    strand_width_nm: float | None
    """Full width at half height. None, like `strand_height`, where no strand was found."""
    strand_height: float | None
    """In the scan's height unit, as is `noise`."""
    noise: float
    warnings: tuple[str, ...] = ()
    objects: tuple[ScanObject, ...] = ()
    """Everything above the ground, traced or not."""
    debris: tuple[Trace, ...] = ()
    """What was traced but is no molecule: specks in a row, streaks, and the ground's own ridges."""
    particles: tuple[Particle, ...] = ()
    """Every protein or tall speck in the scan, on a molecule or not."""
    survey: Survey = field(default_factory=Survey)
    """What this scan says of its molecules, to be pooled with the rest of its condition."""
    assumed: Consensus = field(default_factory=Consensus)
    """What it was traced with: whatever was given, and otherwise what its own survey says."""
