"""Whether a traced molecule can be trusted, and if not, why.

Three rules, fitted by `scripts/fit_status.py`, say whether a trace is DNA at all, whether it is one whole
molecule, and whether it runs in the right order. Only what cannot be measured is rejected. Looped molecules
are the hard ones, so dropping the doubtful would bias the sample.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from contours.measures import Status
from imaging.tracing.appearance import CLEAR_WIDTHS, OPEN_SHARE, TOUCHING_WIDTHS, typical_length
from imaging.tracing.doubts import log_odds_of_all
from imaging.tracing.evidence import Evidence
from imaging.tracing.fitted_rules import IS_DNA, IS_IN_ORDER, IS_WHOLE
from imaging.tracing.priors import Sample
from imaging.tracing.through_particles import BROKEN_PETAL_WIDTHS
from imaging.tracing.trace_results import Trace

LEAST_LOG_ODDS = math.log(7)
"""Seven to one for the least certain trace that is accepted."""
_DEBRIS_LOG_ODDS = -1.0
"""Below this a trace is rejected, but still shown."""
_SMALL_SHARE, _SMALL_LOG_ODDS = 0.6, 1.0
"""One under this share of the typical length is no whole molecule anyway, and is left out below this."""
_PETAL_SHARE, _PETAL_WIDTHS = 0.25, 50
"""A trace beside a flower is a piece of it, if shorter than both this share of it and so many widths."""
_STUB_SHARE, _STUB_WIDTHS = 0.15, 12
"""Likewise, one that touches any other molecule is a speck or a streak on it."""
_SURELY_DNA = 3.0
_NO_SCRAP_WIDTHS = 25
"""Dirt does not line up for this long, however long the molecules are."""
_OF_EXPECTED, _OF_USUAL = (0.72, 1.2), (0.85, 1.15)
"""The lengths that can be accepted: by the nominal one, and by one that molecules agree on."""
_OF_TYPICAL, _OF_TYPICAL_AMONG_DIRT = 0.3, 0.8
"""The least, where neither is known. Dirt breaks traces, and short ones may be dirt themselves."""
_FEWEST_DEBRIS, _DIRTY_SHARE = 5, 0.2
_OF_WHOLE_TANGLE = (0.5, 1.25)
"""A tangle hides some of its strand from the trace."""
_TWO_MOLECULES = 1.7
_GRAIN_HIDES_ENDS = 0.55
"""On such a ground a strand may go on unseen, and only a known length can say that it does not."""
_FACING_WIDTHS = 3.5
"""Ends this near may belong to one broken molecule."""
_COARSEST_PIXEL_NM, _FEWEST_PX_TO_CROSS = 12.0, 1.6

_AMBIGUOUS, _AGGREGATE, _FAINT = "ambiguous route", "aggregate", "faint"
_WRONG_LENGTH, _TOUCHING = "wrong length", "touching another"
_DOUBTS_BY_REASON = {
    _AMBIGUOUS: ("close_rival", "doubled", "filled_loop", "crowding"),
    _AGGREGATE: ("misfit", "hidden", "hidden_ends", "loose_end"),
    _FAINT: ("gap", "grain", "along_row"),
    _WRONG_LENGTH: ("odd_length", "scrap"),
    _TOUCHING: ("neighbour",),
}


@dataclass(frozen=True)
class _Bounds:
    """In widths: the lengths that can be accepted, and those that can be one whole tangle."""

    accepted: tuple[float, float]
    tangle: tuple[float, float]
    particles_wrap: bool
    """Among dirt, a particle on a short trace may as well be the speck that broke it."""


def judged(
    found: Sequence[Evidence], sample: Sample, *, pixel_nm: float
) -> tuple[tuple[Trace, ...], tuple[Trace, ...]]:
    """The molecules of a scan, and its debris."""
    molecules, debris = _without_specks(found, sample)
    offcuts = _offcuts(molecules, sample)
    gaps_to_any = dict(zip(molecules, _gaps_to_neighbours(molecules, sample), strict=True))
    molecules = [each for each in molecules if each not in offcuts]
    debris += [_trace(each, Status.REJECTED, _AGGREGATE) for each in offcuts]
    typical = sample.lengths.usual or _typical_length(molecules)
    is_dirty = len(debris) >= max(_FEWEST_DEBRIS, _DIRTY_SHARE * len(molecules))
    bounds, traces = _bounds(molecules, sample, typical, is_dirty), []
    for each, gap in zip(molecules, _gaps_to_neighbours(molecules, sample), strict=True):
        each = replace(each, doubts=replace(each.doubts, neighbour=1 - gaps_to_any[each] / CLEAR_WIDTHS))
        trace = _verdict(each, sample, bounds, touches=gap < TOUCHING_WIDTHS)
        traces.append(_with_coarse_pixels(trace, each, sample.width_nm, pixel_nm))
    return tuple(traces), tuple(debris)


def _without_specks(found: Sequence[Evidence], sample: Sample) -> tuple[list[Evidence], list[Trace]]:
    """What may be DNA, and the grain and short lumps that are not."""
    above_ground = [each for each in found if each.doubts.grain < 1]
    full = min(sample.lengths.usual or typical_length(each.widths for each in above_ground), _NO_SCRAP_WIDTHS)
    molecules = []
    debris = [_trace(each, Status.REJECTED, _FAINT) for each in found if each.doubts.grain >= 1]
    for each in above_ground:
        each = replace(each, doubts=replace(each.doubts, scrap=math.log(max(full / each.widths, 1))))
        if each.widths < _SMALL_SHARE * full and _is_debris(each, _SMALL_LOG_ODDS):
            debris.append(_trace(each, Status.REJECTED, _AGGREGATE))
        else:
            molecules.append(each)
    return molecules, debris


def _offcuts(molecules: Sequence[Evidence], sample: Sample) -> list[Evidence]:
    """Short traces that hang on a far longer one, directly or by way of each other."""
    loose = {
        each: each.contour.length_nm / sample.width_nm
        for each in molecules
        if not (each.core_nm or sample.lengths.is_complete(each.widths, each.particles))
    }
    found: list[Evidence] = []
    for host in molecules:
        widths = host.contour.length_nm / sample.width_nm
        longest, reach = (
            (min(_PETAL_SHARE * widths, _PETAL_WIDTHS), BROKEN_PETAL_WIDTHS)
            if host.core_nm
            else (min(_STUB_SHARE * widths, _STUB_WIDTHS), TOUCHING_WIDTHS)
        )
        # A piece that is just what an unfinished trace lacks is DNA, and is shown so that it can be joined.
        lacking = host in loose and sample.lengths.excess(widths, host.particles) < 0
        pieces = [
            each
            for each, length in loose.items()
            if length < longest and not (lacking and sample.lengths.is_complete(widths + length))
        ]
        holders = [host]
        while holders and (short := [each for each in pieces if each not in found]):
            tree = KDTree(np.concatenate([each.contour.xy_nm for each in holders]))
            within_nm, reach = reach * sample.width_nm, TOUCHING_WIDTHS
            holders = [each for each in short if tree.query(each.contour.xy_nm)[0].min() < within_nm]
            found += holders
    return found


def _typical_length(found: Sequence[Evidence]) -> float:
    """Of what looks like single molecules, if anything does."""
    plain = [each for each in found if not (each.core_nm or _is_debris(each, _SURELY_DNA))]
    return typical_length(each.widths for each in plain or found)


def _bounds(molecules: Sequence[Evidence], sample: Sample, typical: float, is_dirty: bool) -> _Bounds:
    shortest, longest = (share * typical for share in _OF_WHOLE_TANGLE)
    if sample.assumed.length_nm:
        return _Bounds((_OF_USUAL[0] * typical, _OF_USUAL[1] * typical), (shortest, longest), not is_dirty)
    if sample.expected_length_nm:
        expected = sample.expected_length_nm / sample.width_nm
        return _Bounds(
            (_OF_EXPECTED[0] * expected, _OF_EXPECTED[1] * expected), (shortest, longest), not is_dirty
        )
    least = (_OF_TYPICAL_AMONG_DIRT if is_dirty else _OF_TYPICAL) * typical
    whole = sorted(each.widths for each in molecules if not each.cut and each.widths > least)
    two = _TWO_MOLECULES * whole[(len(whole) - 1) // 2] if whole else math.inf
    return _Bounds((least, two if is_dirty else math.inf), (shortest, two), not is_dirty)


def _is_debris(molecule: Evidence, least_log_odds: float) -> bool:
    return molecule.core_nm is None and IS_DNA.log_odds(molecule.doubts) < least_log_odds


def _verdict(molecule: Evidence, sample: Sample, bounds: _Bounds, *, touches: bool) -> Trace:
    doubts = molecule.doubts
    if molecule.cut:
        return _trace(molecule, Status.REJECTED, "edge")
    if _is_debris(molecule, _DEBRIS_LOG_ODDS):
        return _trace(molecule, Status.REJECTED, _AGGREGATE)
    if molecule.core_nm:
        several = molecule.loose_arms > 0
        return _trace(
            molecule, Status.REVIEW, _AGGREGATE if several else _AMBIGUOUS, not (several or touches)
        )
    if touches and not sample.lengths.is_complete(molecule.widths, molecule.particles):
        return _trace(molecule, Status.REVIEW, _TOUCHING)
    widths = sample.lengths.with_wrapped(molecule.widths, molecule.particles * bounds.particles_wrap)
    tangle = molecule.merged and not touches and bounds.tangle[0] < widths < bounds.tangle[1]
    longest = min(bounds.accepted[1], bounds.tangle[1]) if doubts.contacts else bounds.accepted[1]
    if not bounds.accepted[0] < widths < longest:
        # A molecule that lies open shows its length, so it is not whole.
        unresolvable = tangle and (doubts.contacts > 1 or 1 - doubts.crowding < OPEN_SHARE)
        return _trace(molecule, Status.REVIEW, _AMBIGUOUS if unresolvable else _WRONG_LENGTH, unresolvable)
    if sample.assumed.circular and not molecule.contour.closed:
        return _trace(molecule, Status.REVIEW, "open ring", tangle and 1 - doubts.crowding < OPEN_SHARE)
    if doubts.grain > _GRAIN_HIDES_ENDS and not (molecule.contour.closed or sample.lengths.usual or tangle):
        return _trace(molecule, Status.REVIEW, _FAINT)
    if log_odds_of_all((IS_WHOLE, IS_IN_ORDER), doubts) < LEAST_LOG_ODDS:
        reason = _TOUCHING if touches else _AMBIGUOUS if tangle else _chief_reason(molecule)
        return _trace(molecule, Status.REVIEW, reason, tangle)
    return _trace(molecule, Status.ACCEPTED, "")


def _with_coarse_pixels(trace: Trace, molecule: Evidence, width_nm: float, pixel_nm: float) -> Trace:
    """Where a strand is hardly wider than a pixel, a crossing cannot be read."""
    if pixel_nm > _COARSEST_PIXEL_NM and (trace.status == Status.ACCEPTED or trace.unresolvable):
        return _trace(molecule, Status.REVIEW, "coarse pixels")
    if (
        trace.status == Status.ACCEPTED
        and molecule.doubts.contacts
        and width_nm < _FEWEST_PX_TO_CROSS * pixel_nm
    ):
        return _trace(molecule, Status.REVIEW, "coarse pixels", unresolvable=True)
    return trace


def _trace(molecule: Evidence, status: Status, reason: str, unresolvable: bool = False) -> Trace:
    return Trace(
        contour=molecule.contour,
        status=status.value,
        reason=reason,
        alternatives=molecule.alternatives,
        route_margin=molecule.margin,
        unresolvable=bool(unresolvable),
        core_nm=molecule.core_nm,
        doubts=molecule.doubts,
    )


def _chief_reason(molecule: Evidence) -> str:
    rule = min((IS_WHOLE, IS_IN_ORDER), key=lambda rule: rule.log_odds(molecule.doubts))
    costs = rule.costs(molecule.doubts)
    return max(
        _DOUBTS_BY_REASON, key=lambda reason: sum(costs.get(name, 0) for name in _DOUBTS_BY_REASON[reason])
    )


def _gaps_to_neighbours(molecules: Sequence[Evidence], sample: Sample) -> list[float]:
    """In widths, up to `CLEAR_WIDTHS`. Near ends count as touching, unless one molecule is complete."""
    gaps = np.full(len(molecules), CLEAR_WIDTHS)
    strands = [each.contour.xy_nm[::2] for each in molecules]
    ends = [
        each.contour.xy_nm[
            [] if each.contour.closed or sample.lengths.is_complete(each.widths, each.particles) else [0, -1]
        ]
        for each in molecules
    ]
    for parts, scale in ((strands, 1.0), (ends, _FACING_WIDTHS / TOUCHING_WIDTHS)):
        if sum(map(len, parts)):
            points = np.concatenate(parts) / (scale * sample.width_nm)
            owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
            pairs = KDTree(points).query_pairs(CLEAR_WIDTHS, output_type="ndarray")
            pairs = pairs[owner[pairs[:, 0]] != owner[pairs[:, 1]]]
            np.minimum.at(
                gaps, owner[pairs], np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)[:, None]
            )
    return gaps.tolist()
