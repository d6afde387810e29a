"""What tracing a scan gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from contours.contour import Contour
from imaging.scan import Scan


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
