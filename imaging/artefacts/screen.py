"""Withholds acceptance where the scan itself, and not one trace, is at fault."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from imaging.artefacts.double_tip import DoubleTip, find_double_tip
from imaging.artefacts.lines import one_sided_pairing
from imaging.io.raw_channel import NOT_A_HEIGHT, height_rank
from imaging.scan import Scan
from imaging.tracing.trace_results import Trace, Tracing

_SLOPE_PAIRING, _SLOPE_PAIRING_OF_HEIGHTS = 0.16, 0.3
"""Scans of DNA reach 0.1, and their slopes mostly 0.2 to 0.6. A file that says it holds heights in nm is
believed for longer."""
_CLEAR_OF_GHOSTS, _PARTLY_GHOST = 0.15, 0.4
"""Shares of a trace that lie on ghosts. One that is half ghost would count a molecule a second time."""


def screened(tracing: Tracing, scan: Scan) -> Tracing:
    """`tracing`, with the statuses and warnings that an error image, a double tip or a doubtful scale calls
    for. `scan` is as it was read."""
    if shows_slope(scan):
        return _with(
            tracing,
            (_demoted(trace, "rejected", "amplitude or error image") for trace in tracing.molecules),
            "This is an amplitude or error image, not a height image: each strand has a bright side and a "
            "dark one, and only pieces can be traced. Nothing is accepted. Use the height channel.",
        )
    if tip := _double_tip(tracing):
        x_nm, y_nm = tip.offset_nm
        tracing = _with(
            tracing,
            (_judged_by_ghosts(trace, tip) for trace in tracing.molecules),
            f"A double tip: every molecule is repeated {np.hypot(x_nm, y_nm):.0f} nm away (x {x_nm:+.0f}, "
            f"y {y_nm:+.0f} nm). The ghosts are rejected, and molecules that touch one are left to review. "
            "Scan again with a new tip if you can.",
        )
    if scan.doubtful_aspect:
        return _with(
            tracing, (_demoted(trace, "rejected", "uncertain pixel aspect") for trace in tracing.molecules)
        )
    return tracing


def shows_slope(scan: Scan) -> bool:
    top, bottom, left, right = scan.data_area or (0, None, 0, None)
    says_heights = scan.height_unit == "nm" and height_rank(scan.channel) < NOT_A_HEIGHT
    pairing = one_sided_pairing(scan.heights[top:bottom, left:right])
    return pairing > (_SLOPE_PAIRING_OF_HEIGHTS if says_heights else _SLOPE_PAIRING)


def _double_tip(tracing: Tracing) -> DoubleTip | None:
    if not (tracing.strand_width_nm and tracing.strand_height):
        return None
    return find_double_tip(
        tracing.levelled,
        [trace.contour for trace in tracing.molecules],
        width_nm=tracing.strand_width_nm,
        height=tracing.strand_height,
    )


def _judged_by_ghosts(trace: Trace, tip: DoubleTip) -> Trace:
    share = tip.ghost_share(trace.contour)
    if share > _PARTLY_GHOST:
        return _demoted(trace, "rejected", "ghost of a double tip")
    return trace if share < _CLEAR_OF_GHOSTS else _demoted(trace, "review", "touches a double tip's ghost")


def _demoted(trace: Trace, status: str, reason: str) -> Trace:
    """An unresolvable molecule would count without review, so it is one no longer."""
    if trace.status == "rejected":
        return trace
    return replace(
        trace, status=status, reason="; ".join(filter(None, (reason, trace.reason))), unresolvable=False
    )


def _with(tracing: Tracing, molecules: Iterable[Trace], *warnings: str) -> Tracing:
    return replace(tracing, molecules=tuple(molecules), warnings=(*warnings, *tracing.warnings))
