"""What each thing that was traced is, whether its trace can be trusted, and if not, why.

Three rules, fitted by `scripts/fit_status.py`, say whether a trace is DNA at all, whether it is one whole
molecule, and whether it runs in the right order. Where they doubt it, the inventory says how much DNA lies
there. Only what cannot be measured is rejected: looped molecules are the hard ones, so dropping the doubtful
would bias the sample.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.spatial import KDTree

from contours.contour import Contour
from contours.measures import Status
from imaging.footprints.of_scan import Pixels
from imaging.objects.forms import IN_AN_AGGREGATE, Form, ScanObject
from imaging.objects.inventory import ONE, Clump, Inventory
from imaging.tracing.appearance import CLEAR_WIDTHS, OPEN_SHARE, TOUCHING_WIDTHS, typical_length
from imaging.tracing.doubts import log_odds_of_all
from imaging.tracing.evidence import Evidence
from imaging.tracing.fitted_rules import IS_DNA, IS_IN_ORDER, IS_WHOLE
from imaging.tracing.joining import as_one, once_round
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
_OF_EXPECTED, _OF_USUAL = (0.75, 1.25), (0.85, 1.15)
"""The lengths that can be accepted: by the nominal one, and by one that molecules agree on."""
_OF_TYPICAL, _OF_TYPICAL_AMONG_DIRT = (0.3, math.inf), (0.8, 1.7)
"""Where neither is known. Dirt breaks traces and joins them, and short ones may be dirt themselves."""
_FEWEST_DEBRIS, _DIRTY_SHARE = 5, 0.2
_OWN_WIDTHS = 1.2
"""What lies further off a clear route is not its molecule's."""
_LONG_WIDTHS = 150
"""DNA this long crosses itself many times. It is one molecule if it shows no more than two ends."""
_GRAIN_HIDES_ENDS = 0.55
"""On such a ground a strand may go on unseen, and only a known length can say that it does not."""
_FACING_WIDTHS = 3.5
"""Ends this near may belong to one broken molecule."""
_COARSEST_PIXEL_NM, _FEWEST_PX_TO_CROSS = 12.0, 1.6

_AMBIGUOUS, _AGGREGATE, _FAINT = "ambiguous route", "aggregate", "faint"
_WRONG_LENGTH, _TOUCHING = "wrong length", "touching another"
_EDGE, _COIL, _COARSE = "edge", "tight coil", "coarse pixels"
_DOUBTS_BY_REASON = {
    _AMBIGUOUS: ("close_rival", "doubled", "filled_loop", "crowding"),
    _AGGREGATE: ("misfit", "hidden", "hidden_ends", "loose_end"),
    _FAINT: ("gap", "grain", "along_row"),
    _WRONG_LENGTH: ("odd_length", "scrap"),
    _TOUCHING: ("neighbour",),
}

Finding = tuple[Form, Pixels, list[Trace]]


@dataclass(frozen=True)
class _Judge:
    """What the traces of one scan are set against."""

    inventory: Inventory
    sample: Sample
    typical: float
    """The length of its molecules, in widths."""
    is_dirty: bool
    pixel_nm: float

    def settled(self, clump: Clump, found: Sequence[Evidence]) -> Iterator[Finding]:
        """One molecule has one trace, and several count apart only as far as their routes are accepted.

        Open molecules touch more often than coils, but are split more often too, so both are lost alike.
        """
        if not found:
            yield self._together(clump, clump.pixels, [], []) or (Form.DIRT, clump.pixels, [])
            return
        patches, lines = self.inventory.patches, [each.contour for each in found]
        shares = (
            patches.shared_out(clump.pixels, lines, [np.inf] * len(lines))
            if len(lines) > 1
            else [clump.pixels]
        )
        traces = [self._verdict(each, its) for each, its in zip(found, shares, strict=True)]
        clear = [trace.status == Status.ACCEPTED for trace in traces]
        if any(clear) and (len(lines) > 1 or not ONE[0] < self.inventory.worth(clump.pixels) < ONE[1]):
            shares = patches.shared_out(
                clump.pixels, lines, [_OWN_WIDTHS if is_so else np.inf for is_so in clear]
            )
        rest = [place for place, is_clear in enumerate(clear) if not is_clear]
        findings = [_alone(trace, its) for trace, its in zip(traces, shares, strict=True)]
        if rest:
            pixels = np.concatenate([shares[place] for place in rest])
            together = self._together(clump, pixels, [found[i] for i in rest], [traces[i] for i in rest])
            findings = [*compress(findings, clear), together] if together else findings
        yield from findings

    def _together(
        self, clump: Clump, pixels: Pixels, found: Sequence[Evidence], traces: Sequence[Trace]
    ) -> Finding | None:
        """What these pixels are as a whole, or None if their traces say it better."""
        inventory, worth = self.inventory, self.inventory.worth(pixels)
        kept = [trace for trace in traces if trace.status != Status.REJECTED or trace.reason == _EDGE]
        if clump.is_dirt or not (kept or clump.may_be_coil):
            return Form.DIRT, pixels, [_rejected(trace, _AGGREGATE) for trace in traces]
        is_strand = len(found) == 1 and not (found[0].merged or found[0].doubts.contacts)
        if inventory.is_sure and worth > ONE[1] and not is_strand:
            return Form.AGGREGATE, pixels, [_rejected(trace, IN_AN_AGGREGATE) for trace in traces]
        is_long = sum(each.widths for each in found) > _LONG_WIDTHS
        has_two_ends = is_long and sum(each.free_ends for each in found) <= 2 and worth < ONE[1]
        is_complete = self.sample.lengths.is_complete
        has_its_trace = len(kept) == 1 or any(
            is_complete(each.widths, each.particles) and not each.merged for each in found
        )
        if has_its_trace or not (inventory.is_one(worth) if inventory.is_sure else has_two_ends):
            return None
        pieces = [trace.contour for trace in kept or traces]
        whole = Trace(
            contour=as_one(pieces) if pieces else once_round(inventory.patches.to_nm(pixels)),
            status=Status.REVIEW.value,
            reason=_AMBIGUOUS if is_long else _COIL,
            unresolvable=True,
        )
        is_cut = any(each.cut for each in found) or inventory.patches.are_cut(pixels)
        return Form.MOLECULE, pixels, [_rejected(whole, _EDGE) if is_cut else whole]

    def _verdict(self, molecule: Evidence, pixels: Pixels) -> Trace:
        sample, doubts, touches = self.sample, molecule.doubts, molecule.touches
        if molecule.cut:
            return _trace(molecule, Status.REJECTED, _EDGE)
        if _is_debris(molecule, _DEBRIS_LOG_ODDS):
            return _trace(molecule, Status.REJECTED, _AGGREGATE)
        if molecule.core_nm:
            several = molecule.loose_arms > 0
            return _trace(
                molecule, Status.REVIEW, _AGGREGATE if several else _AMBIGUOUS, not (several or touches)
            )
        if touches and not sample.lengths.is_complete(molecule.widths, molecule.particles):
            return _trace(molecule, Status.REVIEW, _TOUCHING)
        worth = self.inventory.worth(pixels) if self.inventory.is_sure else molecule.widths / self.typical
        tangle = molecule.merged and not touches and self.inventory.is_one(worth)
        is_closed_up = 1 - doubts.crowding < OPEN_SHARE
        if not self._has_its_length(molecule) or (
            doubts.contacts and worth > ONE[1] and not sample.lengths.usual
        ):
            # A molecule that lies open shows its length, so it is not whole.
            unresolvable = tangle and (doubts.contacts > 1 or is_closed_up)
            return _trace(
                molecule, Status.REVIEW, _AMBIGUOUS if unresolvable else _WRONG_LENGTH, unresolvable
            )
        if sample.assumed.circular and not molecule.contour.closed:
            return _trace(molecule, Status.REVIEW, "open ring", tangle and is_closed_up)
        if doubts.grain > _GRAIN_HIDES_ENDS and not (
            molecule.contour.closed or sample.lengths.usual or tangle
        ):
            return _trace(molecule, Status.REVIEW, _FAINT)
        if log_odds_of_all((IS_WHOLE, IS_IN_ORDER), doubts) < LEAST_LOG_ODDS:
            reason = _TOUCHING if touches else _AMBIGUOUS if tangle else _chief_reason(molecule)
            return _trace(molecule, Status.REVIEW, reason, tangle)
        if doubts.contacts and sample.width_nm < _FEWEST_PX_TO_CROSS * self.pixel_nm:
            return _trace(molecule, Status.REVIEW, _COARSE, unresolvable=True)
        return _trace(molecule, Status.ACCEPTED, "")

    def _has_its_length(self, molecule: Evidence) -> bool:
        """Among dirt, a particle on a short trace may as well be the speck that broke it."""
        lengths = self.sample.lengths
        share = (
            lengths.with_wrapped(molecule.widths, 0 if self.is_dirty else molecule.particles) / self.typical
        )
        if lengths.usual:
            least, most = _OF_USUAL if self.sample.assumed.length_nm else _OF_EXPECTED
        else:
            least, most = _OF_TYPICAL_AMONG_DIRT if self.is_dirty else _OF_TYPICAL
        return least < share < most


def judged(
    found: Sequence[Evidence], inventory: Inventory, sample: Sample, pixel_nm: float
) -> tuple[tuple[Trace, ...], tuple[Trace, ...], tuple[ScanObject, ...]]:
    """The molecules of a scan, its debris, and all its objects."""
    molecules, debris = _without_specks(found, sample)
    offcuts = _offcuts(molecules, sample)
    gaps_to_any = dict(zip(molecules, _gaps_to_neighbours(molecules, sample), strict=True))
    molecules = [each for each in molecules if each not in offcuts]
    debris += [_trace(each, Status.REJECTED, _AGGREGATE) for each in offcuts]
    molecules = [
        replace(
            each,
            contour=_with_petals(each, offcuts),
            touches=gap < TOUCHING_WIDTHS,
            doubts=replace(each.doubts, neighbour=1 - gaps_to_any[each] / CLEAR_WIDTHS),
        )
        for each, gap in zip(molecules, _gaps_to_neighbours(molecules, sample), strict=True)
    ]
    inventory = replace(
        inventory,
        patches=inventory.patches.with_ends([each.contour for each in molecules if not each.cut]),
        length_nm=sample.lengths.usual and sample.lengths.usual * sample.width_nm,
    )
    is_dirty = len(debris) >= max(_FEWEST_DEBRIS, _DIRTY_SHARE * len(molecules))
    judge = _Judge(inventory, sample, sample.lengths.usual or _typical_length(molecules), is_dirty, pixel_nm)
    traces: list[Trace] = []
    objects = list(inventory.condensates())
    for clump in inventory.clumps([each.contour for each in molecules]):
        for form, pixels, own in judge.settled(clump, [molecules[place] for place in clump.traces]):
            record = inventory.described(form, pixels, range(len(traces), len(traces) + len(own)))
            objects += [record] if record else []
            traces += [
                _at_pixels(replace(each, footprint=record.footprint if record else None), pixel_nm)
                for each in own
            ]
    return tuple(traces), tuple(debris), tuple(objects)


def untraced(inventory: Inventory) -> tuple[ScanObject, ...]:
    """The objects of a scan that shows no strand."""
    dirt = (inventory.described(Form.DIRT, clump.pixels) for clump in inventory.clumps([]))
    return (*inventory.condensates(), *filter(None, dirt))


def _alone(trace: Trace, pixels: Pixels) -> Finding:
    is_dirt = trace.status == Status.REJECTED and trace.reason != _EDGE
    return Form.DIRT if is_dirt else Form.MOLECULE, pixels, [trace]


def _rejected(trace: Trace, reason: str) -> Trace:
    reason = _EDGE if trace.reason == _EDGE else reason
    return replace(trace, status=Status.REJECTED.value, reason=reason, unresolvable=False)


def _at_pixels(trace: Trace, pixel_nm: float) -> Trace:
    """Nothing counts unseen where a pixel is wider than a loop's hole."""
    if pixel_nm > _COARSEST_PIXEL_NM and (trace.status == Status.ACCEPTED or trace.unresolvable):
        return replace(trace, status=Status.REVIEW.value, reason=_COARSE, unresolvable=False)
    return trace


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


def _offcuts(molecules: Sequence[Evidence], sample: Sample) -> dict[Evidence, Evidence]:
    """Short traces that hang on a far longer one, directly or by way of each other, each with that one."""
    loose = {
        each: each.contour.length_nm / sample.width_nm
        for each in molecules
        if not (each.core_nm or sample.lengths.is_complete(each.widths, each.particles))
    }
    found: dict[Evidence, Evidence] = {}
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
            found |= dict.fromkeys(holders, host)
    return found


def _with_petals(molecule: Evidence, offcuts: dict[Evidence, Evidence]) -> Contour:
    """What broke off a flower is still its DNA."""
    own = (piece for piece, host in offcuts.items() if host is molecule and molecule.core_nm)
    petals = [piece.contour for piece in own if not _is_debris(piece, _DEBRIS_LOG_ODDS)]
    return as_one([molecule.contour, *petals]) if petals else molecule.contour


def _typical_length(found: Sequence[Evidence]) -> float:
    """Of what looks like single molecules, if anything does."""
    plain = [each for each in found if not (each.core_nm or _is_debris(each, _SURELY_DNA))]
    return typical_length(each.widths for each in plain or found)


def _is_debris(molecule: Evidence, least_log_odds: float) -> bool:
    return molecule.core_nm is None and IS_DNA.log_odds(molecule.doubts) < least_log_odds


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
