"""The molecules of a group's best route, as contours in nm with what can be said for and against each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from contours.contour import Contour, Point, as_point
from imaging.tracing import rival_routes
from imaging.tracing.appearance import FAINTEST, TOUCHING_WIDTHS, Appearance, appearances
from imaging.tracing.choose import MOST_ALTERNATIVES, Search
from imaging.tracing.closing_ends import with_gaps_closed
from imaging.tracing.doubts import Doubts
from imaging.tracing.polyline_kernel import values_at
from imaging.tracing.refine import STEP_WIDTHS, Polyline, Route
from imaging.tracing.rival_routes import Place
from imaging.tracing.through_particles import flowers, through_centres

_SHORTEST_WIDTHS = 1.5
_WIDE_MARGIN = 25.0
_DOUBLED_WIDTHS = 0.6
"""Strands this near show as one."""
_NOISE_LEFT, _GAP_SDS = 0.7, 1.5
"""So much misfit, and so deep a gap, come from the ground's roughness alone."""
_ROW_WIDTHS, _ROW_SHARE = 0.6, 0.04
"""A scan line's breadth: this many widths, or this share of a short trace's length."""
_HOLE_SHARE = 0.8
"""Of the height of a loop's rim. Specks in a clump are joined by saddles as low as the dip between them."""
_PLAIN_CROSSINGS, _CROSSING_WIDTHS = 2, 6.0
"""So many crossings can be checked by eye, if each merges no more strand than this."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """One molecule. Its `doubts` still lack those that need the rest of the scan: `scrap` and `neighbour`."""

    contour: Contour
    alternatives: tuple[Contour, ...]
    margin: float | None
    doubts: Doubts
    widths: float
    """Its length, or for a blob, which hides much of that, the length that its area calls for."""
    cut: bool
    particles: int
    merged: bool
    """Whether its strands run together somewhere, so that no eye could tell them apart."""
    free_ends: int
    core_nm: Point | None = None
    loose_arms: int = 0
    touches: bool = False
    """Another molecule, which is known only once all are traced."""


def gather_evidence(search: Search, min_length_nm: float) -> Iterator[Evidence]:
    route, width = search.fits[0].route, search.width
    shortest = max(min_length_nm / search.fitter.optics.width_nm, _SHORTEST_WIDTHS)
    residual, taken = search.fitter.residual(route), set[int]()
    for flower in flowers(route, search.group, search.prior.lengths, width):
        taken.update(flower.parts)
        (seen,) = appearances((flower.line,), search.group, search.fitter.heights, width)
        yield Evidence(
            contour=Contour(_in_nm(search, flower.line.points)),
            alternatives=(),
            margin=None,
            doubts=_doubts(search, seen, residual, 0.0),
            widths=seen.widths,
            cut=seen.cut,
            particles=len(search.group.particles_on(flower.line)),
            merged=True,
            free_ends=2 + flower.loose_arms,
            core_nm=as_point(_in_nm(search, flower.core.centre)),
            loose_arms=flower.loose_arms,
        )
    for number, (seen, polished) in enumerate(
        zip(search.appearances(), search.fitter.polished(route), strict=True)
    ):
        if (
            number in taken
            or seen.widths * (1 - seen.hidden.mean()) < shortest
            or seen.crest.mean() < FAINTEST
        ):
            continue
        rivals = [fit for fit in search.fits[1:] if not search.holds(fit.route, seen.line)][
            :MOST_ALTERNATIVES
        ]
        margin = float(search.score(rivals[0]) - search.score(search.fits[0])) if rivals else None
        polished, may_close = with_gaps_closed(polished, search.fitter.heights, width)
        doubts = _doubts(search, seen, residual, 0.0 if may_close else margin)
        yield Evidence(
            contour=_contour(search, polished.spaced(STEP_WIDTHS * width / 2)),
            alternatives=tuple(_contour(search, _counterpart(seen.line, fit.route)) for fit in rivals),
            margin=margin,
            doubts=doubts,
            widths=seen.widths if seen.lies_open else max(seen.widths, _blob_widths(search, seen.line)),
            cut=seen.cut,
            particles=len(search.group.particles_on(seen.line)),
            merged=_is_merged(seen, doubts),
            free_ends=seen.free_ends,
        )


def _blob_widths(search: Search, line: Polyline) -> float:
    """Shared equally with the route's other lines."""
    blobs, _ = ndimage.label(search.fitter.heights > FAINTEST)
    under = np.unique(
        blobs[tuple(np.clip(np.rint(line.points).astype(int), 0, np.subtract(blobs.shape, 1)).T)]
    )
    area = np.bincount(blobs.ravel())[under[under > 0]].sum()
    return float(area / search.width**2 / len(search.fits[0].route))


def _in_nm(search: Search, points: np.ndarray) -> np.ndarray:
    return (points + search.group.corner + 0.5)[..., ::-1] * search.fitter.optics.step_nm


def _contour(search: Search, line: Polyline) -> Contour:
    line = through_centres(line, search.group, search.prior.lengths, search.width)
    return Contour(_in_nm(search, line.points), line.closed)


def _counterpart(line: Polyline, route: Route) -> Polyline:
    """The line of another route that shares most with this one."""
    if len(route) == 1:
        return route[0]
    return min(route, key=lambda other: cdist(other.points, line.points[::4]).min(axis=0).sum())


def _doubts(search: Search, seen: Appearance, residual: np.ndarray, margin: float | None) -> Doubts:
    line, lengths, heights = seen.line, search.prior.lengths, search.fitter.heights
    in_sight = ~seen.hidden | seen.hidden.all()
    excess = values_at(residual, line.points)[in_sight]
    contacts = rival_routes.contacts((line,), search.width)
    odd = lengths.excess(seen.widths, len(search.group.particles_on(line))) / lengths.spread
    ground = search.fitter.optics.ground
    ways = () if line.closed else (line.points, line.points[::-1])
    return Doubts(
        close_rival=0.0
        if margin is None
        else 1 - math.log1p(np.clip(margin, 0, _WIDE_MARGIN)) / math.log1p(_WIDE_MARGIN),
        contacts=len(contacts),
        doubled=math.log1p(STEP_WIDTHS * np.count_nonzero(seen.own_gap < _DOUBLED_WIDTHS)),
        filled_loop=any(rival_routes.is_filled_loop((line,), contact, heights) for contact in contacts),
        crowding=1 - seen.lone_share,
        lump=0.0 if _shows_a_hole(seen, contacts, heights) else 1 - seen.lone_share,
        odd_length=math.log1p(odd**2 / 2),
        no_usual_length=not lengths.usual,
        scrap=0.0,
        misfit=math.sqrt(max(np.mean(excess**2) - (_NOISE_LEFT * ground) ** 2, 0)),
        gap=max(-float(excess.min()) - _GAP_SDS * ground, 0.0),
        grain=seen.grain(ground),
        loose_end=max([0.0, *(rival_routes.beyond_end(way, search.width, residual)[0] for way in ways)]),
        neighbour=0.0,
        hidden=float(seen.hidden.mean()),
        hidden_ends=0 if line.closed else int(seen.hidden[[0, -1]].sum()),
        along_row=_share_along_a_row(line.points[:, 0] / search.width, seen.widths),
    )


def _shows_a_hole(seen: Appearance, contacts: list[tuple[Place, Place]], heights: np.ndarray) -> bool:
    """Whether one of its loops is lower in the middle than anywhere on its rim."""
    loops = [slice(None)] * seen.line.closed + [slice(first, last) for (_, first), (_, last) in contacts]
    return any(
        values_at(heights, seen.line.points[loop].mean(axis=0, keepdims=True))[0]
        < _HOLE_SHARE * seen.crest[loop].min()
        for loop in loops
    )


def _share_along_a_row(rows: np.ndarray, widths: float) -> float:
    """Beyond the half that a wandering strand may have there too."""
    ordered = np.sort(rows)
    within = np.searchsorted(ordered, ordered + min(_ROW_WIDTHS, _ROW_SHARE * widths)) - np.arange(
        len(ordered)
    )
    return max(2 * float(within.max()) / len(ordered) - 1, 0.0)


def _is_merged(seen: Appearance, doubts: Doubts) -> bool:
    together = seen.own_gap < TOUCHING_WIDTHS
    if doubts.filled_loop or doubts.contacts > _PLAIN_CROSSINGS or not seen.lies_open:
        return True
    ends_hidden = not seen.line.closed and min(seen.own_gap[[0, -1]]) < rival_routes.END_CONTACT_WIDTHS
    return bool(ends_hidden or STEP_WIDTHS * together.sum() > _CROSSING_WIDTHS * doubts.contacts)
