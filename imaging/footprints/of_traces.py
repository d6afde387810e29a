"""Gives each trace of a scan its footprint, and each whole molecule one trace."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from contours.contour import Contour, Floats
from contours.measures import Status
from imaging.footprints.coil_or_dirt import are_dna
from imaging.footprints.measures import Footprint, FootprintTable
from imaging.footprints.of_scan import Patches
from imaging.footprints.whole import are_whole
from imaging.tracing.trace_results import Trace, Tracing

_FEWEST_ALIKE, _SHARE_ALIKE = 5, 0.7
"""With no length given, a scan's molecules must agree this well before they overrule the tracer."""
_OWN_WIDTHS = 1.2
_SMALLEST_SQUARE_WIDTHS = 2.5
_RIM_POINTS = 16
_COIL_REASON = "tight coil"


def with_footprints(tracing: Tracing, length_nm: float | None) -> list[tuple[Trace, Footprint | None]]:
    return [(trace, trace.footprint) for trace in tracing.molecules]


def measured(tracing: Tracing, length_nm: float | None) -> list[tuple[Trace, Footprint | None]]:
    """The scan's traces, in their order, each with its footprint.

    A whole molecule that the tracer split, took for dirt or missed comes out as one unresolved trace. Those
    are the most tightly folded, so a sample without them would seem to have too few agents.
    """
    traces = tracing.molecules
    if not (tracing.strand_width_nm and tracing.strand_height):
        return [(trace, None) for trace in traces]
    contours = [trace.contour for trace in traces]
    kept = [trace.status != Status.REJECTED for trace in traces]
    patches = Patches.of(
        tracing.levelled, tracing.strand_width_nm, tracing.strand_height, list(compress(contours, kept))
    )
    groups = _groups(patches, contours)
    footprints = [patches.footprint(labels) for labels, _ in groups]
    traced = np.array([any(kept[place] for place in places) for _, places in groups], bool)
    is_dna = are_dna(
        patches, [labels for labels, _ in groups], FootprintTable.of(footprints), traced, length_nm
    )
    candidates = FootprintTable.of(
        [found if dna else None for found, dna in zip(footprints, is_dna, strict=True)]
    )
    whole = are_whole(candidates, length_nm)
    is_sure = bool(length_nm) or whole.sum() >= max(_FEWEST_ALIKE, _SHARE_ALIKE * sum(is_dna))
    found: dict[int, tuple[Trace, Footprint | None]] = {}
    for (labels, places), footprint, is_whole in zip(groups, footprints, whole, strict=True):
        own = [traces[place] for place in places]
        if is_whole and is_sure and _is_lost(own):
            found[min(places, default=len(traces) + labels[0])] = _unresolved(own, patches, labels), footprint
            continue
        shares = [footprint] if is_whole and len(own) == 1 else _shares(patches, labels, own)
        found |= zip(places, zip(own, shares, strict=True), strict=True)
    return [found[place] for place in sorted(found)]


def _groups(patches: Patches, contours: Sequence[Contour]) -> list[tuple[list[int], list[int]]]:
    """Patches, and the places of the traces that lie on them. Last come the patches with no trace."""
    groups: list[tuple[set[int], list[int]]] = []
    for place, contour in enumerate(contours):
        labels, places = set(patches.under(contour).tolist()) - {0}, [place]
        for joined in [group for group in groups if group[0] & labels]:
            groups.remove(joined)
            labels, places = labels | joined[0], joined[1] + places
        groups.append((labels, places))
    smallest = _SMALLEST_SQUARE_WIDTHS * (patches.optics.strand_width_nm / patches.optics.pixel_nm) ** 2
    large = set(np.flatnonzero(np.bincount(patches.labels.ravel()) > smallest).tolist())
    untraced = large.difference({0}, *(labels for labels, _ in groups))
    return [(sorted(labels), places) for labels, places in groups] + [
        ([label], []) for label in sorted(untraced)
    ]


def _is_lost(traces: Sequence[Trace]) -> bool:
    """Whether these traces of one whole molecule would make it count twice, or not at all."""
    if any(trace.reason == "edge" for trace in traces):
        return False
    counted = [trace for trace in traces if trace.status != Status.REJECTED]
    return len(counted) != 1 and sum(trace.status == Status.ACCEPTED for trace in counted) < 2


def _unresolved(traces: Sequence[Trace], patches: Patches, labels: Sequence[int]) -> Trace:
    longest = max(traces, key=lambda trace: trace.contour.length_nm, default=None)
    guess = longest or Trace(contour=_once_round(patches.pixels(labels)[0]))
    return replace(guess, status=Status.REVIEW.value, reason=_COIL_REASON, unresolvable=True)


def _once_round(xy_nm: Floats) -> Contour:
    """A line round the inside of a patch, by which it can be shown and picked."""
    around = np.argsort(np.angle((xy_nm - xy_nm.mean(axis=0)) @ [1, 1j]))
    sectors = np.array_split(xy_nm[around], min(_RIM_POINTS, len(xy_nm)))
    return Contour(np.array([sector.mean(axis=0) for sector in sectors]))


def _shares(patches: Patches, labels: Sequence[int], traces: Sequence[Trace]) -> list[Footprint | None]:
    """Of patches that hold more than one molecule, or dirt too. What lies far off a sure route is not its."""
    reaches = [_OWN_WIDTHS if trace.status == Status.ACCEPTED else np.inf for trace in traces]
    return patches.shared_out(labels, [trace.contour for trace in traces], reaches)
