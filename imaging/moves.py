"""Small changes to a fitted route that give its plausible rivals.

The skeleton cannot show what happens where strands merge: whether they cross or only touch, and how far an
end runs on under another strand. Fitted lines are evenly spaced, so lengths are counted in points.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from imaging.grids import sample
from imaging.lines import close_pairs, values_at
from imaging.refine import STEP_WIDTHS, Line, Route, end_to_end

Place = tuple[int, int]
"""A line of a route, and a point of that line."""

_PER_WIDTH = round(1 / STEP_WIDTHS)
_CONTACT_WIDTHS = 1.15
_END_CONTACT_WIDTHS = 2.0
_FILLED_WIDTHS = 6
_SHARPEST_RAD = 2.6
_FAN = np.outer(np.exp(1j * np.linspace(-0.9, 0.9, 7)), np.linspace(0.8, 2.2, 5))
"""Where to look beyond an end that heads along the real axis, in widths."""


def contacts(route: Route, width: float) -> list[tuple[Place, Place]]:
    """Where two passes come closest, the closest first. A long contact gives several."""
    pairs = close_pairs(
        *end_to_end(route), _CONTACT_WIDTHS * width, _END_CONTACT_WIDTHS * width, 2.4 * _PER_WIDTH
    )
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable"), 1:].astype(int)
    found = []
    while len(pairs):
        a, i, b, j = pairs[0].tolist()
        found.append(((a, i), (b, j)))
        pairs = pairs[(np.abs(pairs - pairs[0]) > (0, 2 * _PER_WIDTH, 0, 2 * _PER_WIDTH)).any(axis=1)]
    return found


def contact_across(route: Route, point: np.ndarray, width: float) -> tuple[Place, Place] | None:
    """The two passes on either side of a point, which a strand that no line covers may join."""
    passes = []
    for number, line in enumerate(route):
        distances = np.hypot(*(line.points - point).T)
        while distances.min() < _END_CONTACT_WIDTHS * width:
            at = int(np.argmin(distances))
            passes.append((distances[at], (number, at)))
            distances[max(at - 3 * _PER_WIDTH, 0) : at + 3 * _PER_WIDTH] = np.inf
    if len(passes) < 2:
        return None
    first, second = sorted(place for _, place in sorted(passes)[:2])
    return first, second


def rewired(route: Route, contact: tuple[Place, Place]) -> Iterator[Route]:
    """The other ways of joining the four arms that meet at a contact."""
    (a, i), (b, j) = contact
    one, other = route[a], route[b]
    rest = tuple(line for number, line in enumerate(route) if number not in (a, b))
    if a == b:
        points = one.points
        ways = [[([points[: max(i - 1, 0)], points[j - 2 : i + 1 : -1], points[j + 2 :]], one.closed)]]
        if one.closed:
            ways.append([([points[:i], points[j + 1 :]], True), ([points[i + 1 : j]], True)])
    elif one.closed or other.closed:
        (ring, at), (host, cut) = ((one, i), (other, j)) if one.closed else ((other, j), (one, i))
        around = np.roll(ring.points, -at, axis=0)[1:]
        ways = [
            [([host.points[:cut], way, host.points[cut + 1 :]], host.closed)]
            for way in (around, around[::-1])
        ]
    else:
        arms = other.points[:j][::-1], other.points[j + 1 :]
        ways = [
            [([one.points[:i], onward], False), ([back[::-1], one.points[i + 1 :]], False)]
            for onward, back in (arms, arms[::-1])
        ]
    for way in ways:
        if all(_joins_smoothly(pieces) for pieces, _ in way):
            lines = [Line(np.concatenate(pieces), closed) for pieces, closed in way]
            kept = tuple(line for line in lines if len(line.points) > 1.5 * _PER_WIDTH)
            if kept:
                yield rest + kept


def _joins_smoothly(pieces: list[np.ndarray]) -> bool:
    for before, after in itertools.pairwise(pieces):
        if min(len(before), len(after)) > _PER_WIDTH:
            arriving, leaving = before[-1] - before[-_PER_WIDTH], after[_PER_WIDTH - 1] - after[0]
            if arriving @ leaving < np.cos(_SHARPEST_RAD) * np.hypot(*arriving) * np.hypot(*leaving):
                return False
    return True


def with_ends_joined(route: Route, width: float) -> Iterator[Route]:
    """Two ends that lie close together, made one strand."""
    ends = [
        (number, points) for number, line in enumerate(route) if not line.closed
        for points in (line.points, line.points[::-1])
    ]  # fmt: skip
    if not ends:
        return
    for first, second in sorted(KDTree([points[-1] for _, points in ends]).query_pairs(3 * width)):
        (a, one), (b, other) = ends[first], ends[second]
        rest = (line for number, line in enumerate(route) if number not in (a, b))
        if a != b:
            yield (*rest, Line(np.concatenate([one[:-1], other[-2::-1]])))
        elif len(one) > 5 * _PER_WIDTH and np.hypot(*(one[0] - one[-1])) < 1.5 * width:
            yield (*rest, Line(one[1:-1], closed=True))


def with_ends_moved(route: Route, width: float, missing: float) -> Iterator[Route]:
    """Each end that lies on a strand, drawn back or run on along it, by the `missing` length too."""
    for number, line in enumerate(route):
        rest = route[:number] + route[number + 1 :]
        for points in () if line.closed else (line.points, line.points[::-1]):
            hosts = [points[: -2 * _PER_WIDTH - 1], *(other.points for other in rest)]
            for changed in _other_endings(points, [host for host in hosts if len(host)], width, missing):
                yield (*rest, Line(changed))


def with_ends_extended(route: Route, width: float, residual: np.ndarray) -> Iterator[Route]:
    """Each end run on across a faint stretch, if there is height beyond it that no line explains."""
    for number, line in enumerate(route):
        for points in () if line.closed else (line.points, line.points[::-1]):
            heading = complex(*(points[-1] - points[-_PER_WIDTH - 1]))
            rays = complex(*points[-1]) + _FAN * width * heading / max(abs(heading), 1e-9)
            ways = np.stack([rays.real, rays.imag], axis=-1)
            gains = values_at(residual, ways.reshape(-1, 2)).reshape(rays.shape).mean(axis=1)
            if gains.max() > 0.25:
                yield (
                    *route[:number],
                    *route[number + 1 :],
                    Line(np.concatenate([points, ways[gains.argmax()]])),
                )


def _other_endings(
    points: np.ndarray, hosts: list[np.ndarray], width: float, missing: float
) -> Iterator[np.ndarray]:
    gaps = [np.hypot(*(host - points[-1]).T) for host in hosts]
    if not gaps or min(gap.min() for gap in gaps) > 1.2 * width:
        return
    nearest = int(np.argmin([gap.min() for gap in gaps]))
    host, at = hosts[nearest], int(np.argmin(gaps[nearest]))
    heading = points[-1] - points[-3]
    for onward in (host[at + 1 :], host[:at][::-1]):
        if len(onward) > 2 and heading @ (onward[2] - onward[0]) > -0.3 * heading @ heading:
            beside = 0.5 * (points[-1] - host[at])
            for length in {2.0, max(2.0, round(missing / width))}:
                yield np.concatenate([points, onward[: int(length * _PER_WIDTH)] + beside])
    hidden = 0
    while hidden < len(points) // 3 and _lies_on(
        points[-hidden - 1], points[: -hidden - 2 * _PER_WIDTH], width
    ):
        hidden += 1
    for cut in {hidden - 1, min(hidden - 1, max(2 * _PER_WIDTH, int(-missing / width * _PER_WIDTH)))}:
        if cut > _PER_WIDTH:
            yield points[:-cut]


def _lies_on(point: np.ndarray, host: np.ndarray, width: float) -> bool:
    return bool((((host - point) ** 2).sum(axis=1) < (0.8 * width) ** 2).any())


def with_curl(route: Route, place: Place, width: float) -> Iterator[Route]:
    """A loop too small to show its hole, on either side of the strand."""
    number, at = place
    line = route[number]
    points = line.points[:, 0] + 1j * line.points[:, 1]
    heading = points[min(at + 2, len(points) - 1)] - points[max(at - 2, 0)]
    for side in (1j, -1j):
        radius = 0.5 * width * side * heading / max(abs(heading), 1e-9)
        curl = points[at] + radius * (0.7 - np.exp(side * np.linspace(0.8, 5.5, 8)))
        curled = np.concatenate([points[:at], curl, points[at + 1 :]])
        yield (
            *route[:number],
            Line(np.column_stack([curled.real, curled.imag]), line.closed),
            *route[number + 1 :],
        )


def is_filled_loop(route: Route, contact: tuple[Place, Place], heights: np.ndarray) -> bool:
    """A loop with no hole to be seen could as well be a protein or a speck on the strand."""
    (a, first), (b, last) = contact
    if a != b or last - first > _FILLED_WIDTHS * _PER_WIDTH:
        return False
    points = route[a].points
    small_ring = route[a].closed and len(points) <= (_FILLED_WIDTHS + 1) * _PER_WIDTH
    loop = points if small_ring else points[first:last]
    return bool(sample(heights, loop.mean(axis=0, keepdims=True))[0] > 1.0)


def without_loop(route: Route, contact: tuple[Place, Place]) -> Route:
    (number, first), (_, last) = contact
    line = route[number]
    straight = np.concatenate(
        [line.points[: max(first, 1)], line.points[min(last + 1, len(line.points) - 1) :]]
    )
    return (*route[:number], Line(straight, line.closed), *route[number + 1 :])


def cut(route: Route, place: Place) -> Route:
    """A ring opened at this place, or an open strand parted there."""
    number, at = place
    line = route[number]
    pieces = [np.roll(line.points, -at, axis=0)[1:]] if line.closed else np.split(line.points, [at])
    return (*route[:number], *(Line(piece[1:-1]) for piece in pieces if len(piece) > 4), *route[number + 1 :])
