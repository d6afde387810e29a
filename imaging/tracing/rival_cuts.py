"""Rivals of a fitted route that hold less: parted at a gap, cut to length, or taken off a neighbour.

Fitted lines are evenly spaced, so lengths are counted in points. `excess` holds, for each point of each line,
the height that the route leaves unexplained, which is negative where it crosses bare ground.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from imaging.tracing.polyline_kernel import gaps_to_others, values_at
from imaging.tracing.refine import PER_WIDTH, Polyline, Route, end_to_end
from imaging.tracing.rival_routes import Place

_GAP_DEPTH, _MOST_GAPS = 0.3, 2
_SCRAP_POINTS, _STUB_POINTS = 3 * PER_WIDTH, 8 * PER_WIDTH
"""A piece shorter than the first is dropped, and one shorter than the second may as well be dirt."""
_ON_ANOTHER_WIDTHS, _CROSSING_POINTS = 0.9, 1.5 * PER_WIDTH
"""An end lies along another molecule if it is this near for longer than a crossing takes."""
_TOO_LONG, _CUT_WITHIN = 1.1, 0.08
"""As shares of the usual length."""
_TAIL_SHARE = 0.2
"""A ring that was led astray has tails no longer than this together."""


def _replaced(route: Route, number: int, pieces: Sequence[np.ndarray]) -> Route:
    kept = (Polyline(piece) for piece in pieces if len(piece) >= _SCRAP_POINTS)
    return (*route[:number], *route[number + 1 :], *kept)


def _parted(route: Route, number: int, at: int, width: float) -> Iterator[Route]:
    points = route[number].points
    if route[number].closed:
        yield _replaced(route, number, [np.roll(points, -at, axis=0)[2:-1]])
        return
    shorter, longer = sorted((points[: max(at - 1, 0)], points[at + 2 :]), key=len)
    parted = _replaced(route, number, [longer, shorter])
    yield next(off_one_another(parted, width), parted)
    if _SCRAP_POINTS <= len(shorter) < _STUB_POINTS:
        yield _replaced(route, number, [longer])


def at_gaps(route: Route, excess: list[np.ndarray], width: float) -> Iterator[Route]:
    """Each line parted where it has least under it."""
    for number, depths in enumerate(-heights for heights in excess):
        for _ in range(_MOST_GAPS):
            at = int(np.argmax(depths))
            if depths[at] < _GAP_DEPTH:
                break
            yield from _parted(route, number, at, width)
            depths[max(at - 2 * PER_WIDTH, 0) : at + 2 * PER_WIDTH] = 0


def to_length(route: Route, excess: list[np.ndarray], usual: float, width: float) -> Iterator[Route]:
    """Each line that is too long, parted at its weakest place about the `usual` length from either end."""
    for number, line in enumerate(route):
        if usual and not line.closed and line.length > _TOO_LONG * usual:
            share = np.linspace(0, line.length / usual, len(line.points))
            near = (np.abs(way - 1) < _CUT_WITHIN for way in (share, share[::-1]))
            for at in sorted({int(np.argmin(np.where(each, excess[number], np.inf))) for each in near}):
                yield from _parted(route, number, at, width)


def off_one_another(route: Route, width: float) -> Iterator[Route]:
    """Ends that lie along another molecule drawn back, the longest such first."""
    if len(route) < 2:
        return
    points, lines = end_to_end(route)
    reach = _ON_ANOTHER_WIDTHS * width
    clear = np.split(
        gaps_to_others(points, lines, len(points), reach)[:, 1] >= reach, np.cumsum(lines[:-1, 0])
    )
    trimmed = []
    for number, (line, free) in enumerate(zip(route, clear, strict=True)):
        seen = np.flatnonzero(free)
        kept = line.points[seen[0] : seen[-1] + 1] if len(seen) >= _SCRAP_POINTS else line.points[:0]
        if len(line.points) - len(kept) > _CROSSING_POINTS:
            trimmed.append((len(kept) - len(line.points), number, kept))
    for _, number, kept in sorted(trimmed):
        yield _replaced(route, number, [kept])


def without_stubs(route: Route) -> Iterator[Route]:
    for number, line in enumerate(route):
        if len(line.points) < _STUB_POINTS:
            yield _replaced(route, number, [])


def closed_up(route: Route, contacts: list[tuple[Place, Place]]) -> Iterator[Route]:
    """A line that meets itself near both its ends, as a ring without those tails."""
    for (number, first), (other, last) in contacts:
        line = route[number]
        if number == other and not line.closed and last - first > (1 - _TAIL_SHARE) * len(line.points):
            yield (
                *route[:number],
                *route[number + 1 :],
                Polyline(line.points[first + 1 : last], closed=True),
            )


def with_rings_opened(route: Route, heights: np.ndarray) -> Route:
    """Each at its lowest point."""
    return tuple(
        Polyline(np.roll(line.points, -np.argmin(values_at(heights, line.points)), axis=0)[1:])
        if line.closed
        else line
        for line in route
    )
