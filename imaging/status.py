"""Whether a traced molecule can be trusted, and if not, why.

Only what cannot be measured is rejected. Looped molecules are the hard ones, so anything merely doubtful goes
to review: dropping it would bias the sample.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from contours.measures import Status
from imaging.evidence import Evidence
from imaging.traces import Trace

_WIDE_MARGIN = 25.0
_LEAST_LOG_ODDS = 2.4
"""Eleven to one for the least certain route that is accepted."""
_FAINT = 0.62
_COARSEST_PIXEL_NM = 12.0
_SHORT_WIDTHS = 8
_TOUCHING_WIDTHS = 1.2
_FACING_WIDTHS = 3.5
_OF_EXPECTED_LENGTH = (0.72, 1.2)


def judged(
    molecules: Sequence[Evidence],
    *,
    width_nm: float,
    pixel_nm: float,
    noise: float,
    expected_length_nm: float | None,
) -> tuple[Trace, ...]:
    """The traces of a scan, less those that are only debris, streaks or `noise` (in strand heights)."""
    kept = [one for one in molecules if one.crest > noise * _noise_can_reach(one)]
    bent = [one for one in kept if not _lies_along_a_row(one, width_nm)]
    kept = bent if len(bent) >= 5 else kept
    if not kept:
        return ()
    expected = expected_length_nm and expected_length_nm / width_nm
    typical = expected or _typical_length([one.length for one in kept])
    kept = [one for one in kept if not _is_debris(one, typical)]
    whole = np.sort([one.length for one in kept if not one.cut and one.length > 0.3 * typical])
    traces = []
    for one, touching in zip(kept, _touching(kept, width_nm), strict=True):
        status, reason = _verdict(one, noise, touching, _has_wrong_length(one, expected, typical, whole))
        if status is Status.ACCEPTED and _is_undersampled(one, width_nm, pixel_nm):
            status, reason = Status.REVIEW, "coarse pixels"
        trace = Trace(
            contour=one.contour, status=status.value, reason=reason, alternatives=one.alternatives,
            route_margin=one.margin,
        )  # fmt: skip
        traces.append(trace)
    return tuple(traces)


def _typical_length(lengths: list[float]) -> float:
    """The median by amount of DNA, which scraps cannot pull down."""
    ordered = np.sort(lengths)
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def _noise_can_reach(one: Evidence) -> float:
    """In standard deviations: the shorter a ridge, the higher noise alone can make it."""
    return 2.3 + 6 / math.sqrt(one.length)


def _lies_along_a_row(one: Evidence, width_nm: float) -> bool:
    """Among molecules that wander, one that keeps to a scan line is a streak."""
    y_widths = np.sort(one.contour.xy_nm[:, 1]) / width_nm

    def band(share: float) -> float:
        most = int(share * len(y_widths))
        return float((y_widths[most:] - y_widths[: len(y_widths) - most]).min())

    # Specks and other streaks may hang on to it, so only most of it need be straight.
    uneven = one.roughness > 0.15 or one.crest < 0.8
    straight = band(0.65) < min(one.length / 50, 0.6) or (uneven and band(0.55) < min(one.length / 25, 0.6))
    return straight and not _is_complete(one)


def _is_debris(one: Evidence, typical: float) -> bool:
    """A few specks in a row pass for a short strand, but not for an even one."""
    if one.length < 0.5 * typical and one.lone < 0.55 * one.length and one.roughness > 0.22:
        return True
    if one.length < 0.6 * typical and one.lone < 0.2 * one.length and one.roughness > 0.13:
        return True
    if one.length > _SHORT_WIDTHS or (one.length > max(0.7 * typical, 4.5) and one.roughness < 0.25):
        return False
    if (one.contacts or one.contour.closed) and not one.filled_loop and one.roughness < 0.13:
        return False
    return one.roughness > 0.17 or one.lone < 0.6 * one.length or one.length < min(4, 0.3 * typical)


def _has_wrong_length(one: Evidence, expected: float | None, typical: float, whole: np.ndarray) -> bool:
    """With no expected length, a scrap is doubted, a part of the usual length, or what may be two."""
    if expected:
        return not _OF_EXPECTED_LENGTH[0] < one.length / expected < _OF_EXPECTED_LENGTH[1]
    share = 0.5 if one.length < _SHORT_WIDTHS else 0.3
    if one.length < (share if one.surprise is None else _OF_EXPECTED_LENGTH[0]) * typical:
        return not _is_complete(one)
    could_be_two = one.contacts > 0 or one.surprise is not None
    return could_be_two and len(whole) > 1 and one.length > 1.7 * whole[(len(whole) - 1) // 2]


def _is_undersampled(one: Evidence, width_nm: float, pixel_nm: float) -> bool:
    """Where a strand is hardly wider than a pixel, a crossing cannot be read."""
    return pixel_nm > _COARSEST_PIXEL_NM or (one.contacts > 0 and width_nm < 1.6 * pixel_nm)


def _is_complete(one: Evidence) -> bool:
    """With its length all accounted for, a speck on it hides no strand, and it goes on beyond no gap."""
    return one.surprise is not None and one.surprise < 2


def _touching(molecules: list[Evidence], width_nm: float) -> np.ndarray:
    """Which molecules touch another, or end so near another's end that the two may be one."""
    found = np.zeros(len(molecules), bool)
    points = [one.contour.xy_nm[::2] for one in molecules]
    ends = [
        one.contour.xy_nm[[] if one.contour.closed or _is_complete(one) else [0, -1]] for one in molecules
    ]
    for parts, widths in ((points, _TOUCHING_WIDTHS), (ends, _FACING_WIDTHS)):
        if sum(map(len, parts)):
            owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
            pairs = owner[KDTree(np.concatenate(parts)).query_pairs(widths * width_nm, output_type="ndarray")]
            found[pairs[pairs[:, 0] != pairs[:, 1]]] = True
    return found


def _verdict(one: Evidence, noise: float, touching: bool, wrong_length: bool) -> tuple[Status, str]:
    if one.cut:
        return Status.REJECTED, "edge"
    # A tangle of DNA shows few lone strands too, but the route then explains its heights.
    if one.lone < 0.25 * one.length and one.roughness > 0.16 and not _is_complete(one):
        return Status.REJECTED, "aggregate"
    if one.lone < min(2, 0.3 * one.length):
        return Status.REVIEW, "aggregate"
    lumpy = one.roughness > 0.17 and one.lone < 0.7 * one.length and one.contacts == 0
    if one.hidden or lumpy or (one.bump > 0.7 and not _is_complete(one)):
        return Status.REVIEW, "aggregate"
    if touching:
        return Status.REVIEW, "touching another"
    if wrong_length:
        return Status.REVIEW, "wrong length"
    if one.crest < max(_FAINT, 1.25 * noise * _noise_can_reach(one)) or (
        one.dip < -0.7 and not _is_complete(one)
    ):
        return Status.REVIEW, "faint"
    if _route_in_doubt(one):
        return Status.REVIEW, "ambiguous route"
    return Status.ACCEPTED, ""


def _route_in_doubt(one: Evidence) -> bool:
    # In a dense tangle the true route may never have been tried, so a wide margin proves little.
    if one.contacts >= 6 or (one.contacts >= 4 and one.lone < 0.45 * one.length):
        return True
    margin = _WIDE_MARGIN if one.margin is None else min(max(one.margin, 0), _WIDE_MARGIN)
    surprise = 0.6 if one.surprise is None else one.surprise
    if one.contacts == 0:  # an odd length casts no doubt on a plain strand, unless a bump could hide a loop
        surprise = min(surprise, 0.6) if one.bump < 0.25 else min(surprise, 4.5)
    # A logistic regression on synthetic scans.
    log_odds = 1.8 + 1.45 * math.log1p(margin) - 0.33 * one.contacts - surprise - 2 * one.filled_loop
    return log_odds < _LEAST_LOG_ODDS
