"""Whether a traced molecule can be trusted, and if not, why.

Only what cannot be measured is rejected. Looped molecules are the hard ones, so anything merely doubtful goes
to review: dropping it would bias the sample.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from contours.contour import Contour
from contours.measures import Status
from imaging import moves
from imaging.grids import sample
from imaging.refine import STEP_WIDTHS, Line, Route
from imaging.search import Search
from imaging.traces import Trace

_CLEAR_MARGIN = 3.0
_MOST_ALTERNATIVES = 5
_FAINTEST = 0.5
_SHORT_WIDTHS = 8
_TOUCHING_WIDTHS = 1.2
_FACING_WIDTHS = 3.5


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of one molecule. Lengths are in strand widths and heights in strand heights."""

    contour: Contour
    alternatives: tuple[Contour, ...]
    margin: float | None
    length: float
    cut: bool
    hidden: float
    """The share of it under particles."""
    lone: float
    """How much of it looks like a strand on its own."""
    bump: float
    dip: float
    roughness: float
    """The highest, the lowest and the root mean square of the heights that the route leaves unexplained."""
    contacts: int
    filled_loop: bool
    surprise: float
    """How far its length is from that of the scan's other molecules, in their standard deviations."""


def gather_evidence(search: Search, *, step_nm: float, min_length_nm: float) -> list[Evidence]:
    """For each molecule of a group's best route."""
    group, best, width = search.group, search.fits[0], search.width

    def contour(line: Line) -> Contour:
        return Contour((group.in_sight(line).points + group.corner + 0.5)[:, ::-1] * step_nm, line.closed)

    residual = search.residual(best.route)
    usual = search.population
    found = []
    for line, polished in zip(best.route, search.fitter.polished(best.route), strict=True):
        hidden = group.on_particle(line)
        crest = sample(search.fitter.heights, line.points)
        seen = polished.length * (1 - hidden.mean())
        if seen < max(min_length_nm / step_nm, 1.5 * width) or crest.mean() < _FAINTEST:
            continue
        rivals = [fit for fit in search.fits[1:] if not search.holds(fit.route, line)]
        excess = sample(residual, line.points)
        contacts = moves.contacts((line,), width)
        evidence = Evidence(
            contour=contour(polished),
            alternatives=tuple(contour(_counterpart(line, fit.route)) for fit in rivals[:_MOST_ALTERNATIVES]),
            margin=float(search.score(rivals[0]) - search.score(best)) if rivals else None,
            length=line.length / width, cut=group.is_cut(line, width), hidden=float(hidden.mean()),
            lone=_lone_length(search, line), bump=float(excess.max()), dip=float(-excess.min()),
            roughness=float(np.sqrt(np.mean(excess**2))), contacts=len(contacts),
            filled_loop=any(_is_filled(search, line, first, last) for (_, first), (_, last) in contacts),
            surprise=abs(line.length / usual.length - 1) / usual.spread if usual.length else 0.0,
        )  # fmt: skip
        found.append(evidence)
    return found


def _counterpart(line: Line, route: Route) -> Line:
    """The line of another route that shares most with this one."""
    if len(route) == 1:
        return route[0]
    return min(route, key=lambda other: KDTree(other.points).query(line.points)[0].mean())


def _lone_length(search: Search, line: Line) -> float:
    heading = np.gradient(line.points, axis=0)
    across = search.width * heading[:, ::-1] * (1, -1) / np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    left, crest, right = sample(
        search.fitter.heights, line.points + np.array([-1, 0, 1])[:, None, None] * across
    )
    return STEP_WIDTHS * float(
        np.sum((np.maximum(left, right) < 0.5 * crest) & (crest > 0.5) & (crest < 1.6))
    )


def _is_filled(search: Search, line: Line, first: int, last: int) -> bool:
    """A loop with no hole to be seen could as well be a protein on the strand."""
    loop = line.points[first:last]
    return len(loop) * STEP_WIDTHS < 6 and sample(search.fitter.heights, loop.mean(axis=0)[None])[0] > 1.0


def judged(
    molecules: Sequence[Evidence], *, width_nm: float, expected_length_nm: float | None
) -> tuple[Trace, ...]:
    """The traces of a whole scan, without those that are only debris."""
    lengths = np.sort([one.length for one in molecules])
    typical = float(lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)]) if molecules else 0.0
    if expected_length_nm is not None:
        typical = expected_length_nm / width_nm
    kept = [one for one in molecules if not _is_debris(one, typical)]
    traces = []
    for one, touching in zip(kept, _touching([one.contour for one in kept], width_nm), strict=True):
        status, reason = _verdict(one, touching, typical, known=expected_length_nm is not None)
        traces.append(
            Trace(
                contour=one.contour, status=status.value, reason=reason, alternatives=one.alternatives,
                route_margin=one.margin,
            )
        )  # fmt: skip
    return tuple(traces)


def _is_debris(one: Evidence, typical: float) -> bool:
    """A few specks in a row pass for a short strand, but not for an even one."""
    if one.length > _SHORT_WIDTHS or one.length > 0.7 * typical > 0 and one.roughness < 0.25:
        return False
    return one.roughness > 0.17 or one.lone < 0.6 * one.length or one.length < min(4, 0.3 * typical)


def _touching(contours: list[Contour], width_nm: float) -> np.ndarray:
    """Which molecules touch another, or end so near another's end that the two may be one."""
    found = np.zeros(len(contours), bool)
    for parts, widths in (
        ([one.xy_nm[::2] for one in contours], _TOUCHING_WIDTHS),
        ([one.xy_nm[:0] if one.closed else one.xy_nm[[0, -1]] for one in contours], _FACING_WIDTHS),
    ):
        if sum(map(len, parts)):
            owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
            pairs = owner[KDTree(np.concatenate(parts)).query_pairs(widths * width_nm, output_type="ndarray")]
            found[pairs[pairs[:, 0] != pairs[:, 1]]] = True
    return found


def _verdict(one: Evidence, touching: bool, typical: float, *, known: bool) -> tuple[Status, str]:
    if one.cut:
        return Status.REJECTED, "edge"
    if one.lone < min(2, 0.3 * one.length):
        return Status.REJECTED if one.roughness > 0.25 else Status.REVIEW, "aggregate"
    if one.hidden > 0 or one.bump > 0.7:
        return Status.REVIEW, "aggregate"
    if touching:
        return Status.REVIEW, "touching another"
    if not (0.72 < one.length / typical < 1.2 if known else one.length > 0.3 * typical):
        return Status.REVIEW, "wrong length"
    if _route_in_doubt(one):
        return Status.REVIEW, "ambiguous route"
    return Status.ACCEPTED, ""


def _route_in_doubt(one: Evidence) -> bool:
    margin = math.inf if one.margin is None else one.margin
    return margin < _CLEAR_MARGIN or one.filled_loop or (one.contacts > 0 and one.surprise > 3)
