"""Small changes to a fitted route that give its plausible rivals.

The skeleton cannot show what happens where strands merge: whether they cross or only touch, and how far an
end runs on under another strand. Fitted lines are evenly spaced, so lengths are counted in points.
"""

import cmath
import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from imaging.tracing.polyline_kernel import close_pairs, closest_of, values_at
from imaging.tracing.refine import PER_WIDTH, Polyline, Route, end_to_end
from imaging.tracing.segment import further_reach

Place = tuple[int, int]
"""A line of a route, and a point of that line."""

UNEXPLAINED = 0.25
"""Height left over that may be a missing strand."""
CONTACT_WIDTHS, END_CONTACT_WIDTHS = 1.15, 2.0
_APART = 2.4 * PER_WIDTH
"""Points nearer than this along a strand are one pass."""
_ONE_CONTACT = 2 * PER_WIDTH
_SCRAP = 1.5 * PER_WIDTH
_JOIN_WIDTHS, _SHORTEST_RING = 3, 5 * PER_WIDTH
_CLOSING_WIDTHS, _CLOSING_SHARE = 1.5, 0.1
"""A strand may be a ring if its ends lie within this many widths, or this share of its length."""
_OVERLAP_POINTS = 7 * PER_WIDTH
"""A speck or a streak leads an end no further astray."""
_BESIDE_WIDTHS, _UPON_WIDTHS = 1.2, 0.8
_RUN_ON_WIDTHS, _BACKWARD = 2.0, -0.3
_FILLED_WIDTHS = 6
_SHARPEST_RAD, _HAIRPIN_RAD = 2.6, 2.1
_COIL_OFFSET, _COIL_RAD = 0.7, np.linspace(0.8, 5.5, 8)
"""A coil's centre lies this many radii from the strand, and its points at these angles."""
_BESIDE_DOME = 8
_FAN = np.outer(np.exp(1j * np.linspace(-0.9, 0.9, 7)), np.linspace(0.8, 2.2, 5))
"""Where to look beyond an end that heads along the real axis, in widths."""


def contacts(route: Route, width: float) -> list[tuple[Place, Place]]:
    """Where two passes come closest, the closest first. A long contact gives several."""
    pairs = close_pairs(*end_to_end(route), CONTACT_WIDTHS * width, END_CONTACT_WIDTHS * width, _APART)
    return [((a, i), (b, j)) for _, a, i, b, j in closest_of(pairs, _ONE_CONTACT).astype(int).tolist()]


def contact_across(route: Route, point: np.ndarray, width: float) -> tuple[Place, Place] | None:
    """The two passes on either side of a point, which a strand that no line covers may join."""
    passes = []
    for number, line in enumerate(route):
        distances = np.hypot(*(line.points - point).T)
        while distances.min() < END_CONTACT_WIDTHS * width:
            at = int(np.argmin(distances))
            passes.append((distances[at], (number, at)))
            distances[max(at - 3 * PER_WIDTH, 0) : at + 3 * PER_WIDTH] = np.inf
    if len(passes) < 2:
        return None
    first, second = sorted(place for _, place in sorted(passes)[:2])
    return first, second


def rewired(route: Route, contact: tuple[Place, Place]) -> Iterator[Route]:
    """The other ways of joining the four arms that meet at a contact."""
    (a, i), (b, j) = contact
    first, other = route[a], route[b]
    rest = tuple(line for number, line in enumerate(route) if number not in (a, b))
    if a == b:
        points = first.points
        ways = [[([points[: max(i - 1, 0)], points[j - 2 : i + 1 : -1], points[j + 2 :]], first.closed)]]
        if first.closed:
            ways.append([([points[:i], points[j + 1 :]], True), ([points[i + 1 : j]], True)])
    elif first.closed or other.closed:
        (ring, at), (host, cut) = ((first, i), (other, j)) if first.closed else ((other, j), (first, i))
        around = np.roll(ring.points, -at, axis=0)[1:]
        ways = [
            [([host.points[:cut], way, host.points[cut + 1 :]], host.closed)]
            for way in (around, around[::-1])
        ]
    else:
        arms = other.points[:j][::-1], other.points[j + 1 :]
        ways = [
            [([first.points[:i], onward], False), ([back[::-1], first.points[i + 1 :]], False)]
            for onward, back in (arms, arms[::-1])
        ]
    for way in ways:
        if all(_joins_smoothly(pieces) for pieces, _ in way):
            lines = [Polyline(np.concatenate(pieces), closed) for pieces, closed in way]
            kept = tuple(line for line in lines if len(line.points) > _SCRAP)
            if kept:
                yield rest + kept


def _joins_smoothly(pieces: list[np.ndarray]) -> bool:
    for before, after in itertools.pairwise(pieces):
        if min(len(before), len(after)) > PER_WIDTH:
            arriving, leaving = before[-1] - before[-PER_WIDTH], after[PER_WIDTH - 1] - after[0]
            if _turns_by(arriving, leaving, _SHARPEST_RAD):
                return False
    return True


def with_ends_joined(route: Route, width: float, noise: float) -> Iterator[Route]:
    """Two ends that lie close together, made one strand."""
    ends = [
        (number, points)
        for number, line in enumerate(route)
        if not line.closed
        for points in (line.points, line.points[::-1])
    ]
    if not ends:
        return
    for first, second in sorted(
        KDTree([points[-1] for _, points in ends]).query_pairs(
            (_JOIN_WIDTHS + 2 * further_reach(noise)) * width
        )
    ):
        (a, this_end), (b, other) = ends[first], ends[second]
        rest = (line for number, line in enumerate(route) if number not in (a, b))
        if a != b:
            yield (*rest, Polyline(np.concatenate([this_end[:-1], other[-2::-1]])))
        elif len(this_end) > _SHORTEST_RING and np.hypot(*(this_end[0] - this_end[-1])) < max(
            _CLOSING_WIDTHS * width, _CLOSING_SHARE * route[a].length
        ):
            yield (*rest, Polyline(this_end[1:-1], closed=True))


def overlaps(route: Route, width: float) -> list[tuple[Place, Place]]:
    """For each two lines that touch near an end of both, the place where they come closest."""

    def near_an_end(number: int, at: int) -> bool:
        size = len(route[number].points)
        return not route[number].closed and min(at, size - 1 - at) < min(_OVERLAP_POINTS, size / 3)

    found: dict[tuple[int, int], tuple[Place, Place]] = {}
    for (a, i), (b, j) in contacts(route, width) if len(route) > 1 else ():
        touch = math.dist(route[a].points[i], route[b].points[j]) < _UPON_WIDTHS * width
        if a != b and touch and near_an_end(a, i) and near_an_end(b, j):
            found.setdefault((a, b), ((a, i), (b, j)))
    return list(found.values())


def spliced(route: Route, width: float) -> Iterator[Route]:
    """Two lines that overlap, made one strand without their loose ends."""
    for places in overlaps(route, width):
        first, second = (
            max(route[number].points[:at], route[number].points[:at:-1], key=len) for number, at in places
        )
        rest = (line for number, line in enumerate(route) if number not in dict(places))
        yield (*rest, Polyline(np.concatenate([first, second[::-1]])))


def with_ends_moved(route: Route, width: float, missing: float) -> Iterator[Route]:
    """Each end that lies on a strand, drawn back or run on along it, by the `missing` length too."""
    for number, line in enumerate(route):
        rest = route[:number] + route[number + 1 :]
        for points in () if line.closed else (line.points, line.points[::-1]):
            hosts = [points[: -2 * PER_WIDTH - 1], *(other.points for other in rest)]
            for changed in _other_endings(points, [host for host in hosts if len(host)], width, missing):
                yield (*rest, Polyline(changed))


def beyond_end(points: np.ndarray, width: float, residual: np.ndarray) -> tuple[float, np.ndarray]:
    """The most unexplained height on any ray onward from the last point, and that ray (k, 2)."""
    heading = complex(*(points[-1] - points[-PER_WIDTH - 1]))
    rays = complex(*points[-1]) + _FAN * width * heading / max(abs(heading), 1e-9)
    ways = rays.view(float).reshape(*rays.shape, 2)
    gains = values_at(residual, ways.reshape(-1, 2)).reshape(rays.shape).mean(axis=1)
    return float(gains.max()), ways[gains.argmax()]


def with_ends_extended(route: Route, width: float, residual: np.ndarray) -> Iterator[Route]:
    """Each end run on across a faint stretch, if there is height beyond it that no line explains."""
    for number, line in enumerate(route):
        for points in () if line.closed else (line.points, line.points[::-1]):
            height, ray = beyond_end(points, width, residual)
            if height > UNEXPLAINED:
                yield (*route[:number], *route[number + 1 :], Polyline(np.concatenate([points, ray])))


def _other_endings(
    points: np.ndarray, hosts: list[np.ndarray], width: float, missing: float
) -> Iterator[np.ndarray]:
    gaps = [np.hypot(*(host - points[-1]).T) for host in hosts]
    if not gaps or min(gap.min() for gap in gaps) > _BESIDE_WIDTHS * width:
        return
    nearest = int(np.argmin([gap.min() for gap in gaps]))
    host, at = hosts[nearest], int(np.argmin(gaps[nearest]))
    heading = points[-1] - points[-3]
    for onward in (host[at + 1 :], host[:at][::-1]):
        if len(onward) > 2 and heading @ (onward[2] - onward[0]) > _BACKWARD * heading @ heading:
            beside = 0.5 * (points[-1] - host[at])
            for length in {_RUN_ON_WIDTHS, max(_RUN_ON_WIDTHS, round(missing / width))}:
                yield np.concatenate([points, onward[: int(length * PER_WIDTH)] + beside])
    hidden = 0
    while hidden < len(points) // 3 and _lies_on(
        points[-hidden - 1], points[: -hidden - 2 * PER_WIDTH], width
    ):
        hidden += 1
    for cut in {hidden - 1, min(hidden - 1, max(2 * PER_WIDTH, int(-missing / width * PER_WIDTH)))}:
        if cut > PER_WIDTH:
            yield points[:-cut]


def _lies_on(point: np.ndarray, host: np.ndarray, width: float) -> bool:
    return bool((((host - point) ** 2).sum(axis=1) < (_UPON_WIDTHS * width) ** 2).any())


def with_coil(line: Polyline, at: int, width: float) -> Iterator[Route]:
    """A loop too small to show its hole, on either side of the strand."""
    points = line.points[:, 0] + 1j * line.points[:, 1]
    heading = points[min(at + 2, len(points) - 1)] - points[max(at - 2, 0)]
    for side in (1j, -1j):
        radius = width / 2 * side * heading / max(abs(heading), 1e-9)
        coil = points[at] + radius * (_COIL_OFFSET - np.exp(side * _COIL_RAD))
        coiled = np.concatenate([points[:at], coil, points[at + 1 :]])
        yield (Polyline(np.column_stack([coiled.real, coiled.imag]), line.closed),)


def domes(route: Route, heights: np.ndarray, width: float) -> Iterator[tuple[Place, Place]]:
    """The contacts of loops that are highest in their middle, and that the strand runs on from."""
    for contact in contacts(route, width):
        (number, first), (_, last) = contact
        points = route[number].points
        if len(points) < last - first + _BESIDE_DOME or not is_filled_loop(route, contact, heights):
            continue
        arriving = points[first] - points[max(first - _BESIDE_DOME // 2, 0)]
        leaving = points[min(last + _BESIDE_DOME // 2, len(points) - 1)] - points[last]
        loop = points[first:last]
        is_dome = values_at(heights, loop.mean(axis=0, keepdims=True))[0] > values_at(heights, loop).mean()
        if is_dome and not _turns_by(arriving, leaving, _HAIRPIN_RAD):
            yield contact


def _turns_by(arriving: np.ndarray, leaving: np.ndarray, angle_rad: float) -> bool:
    return abs(cmath.phase(complex(*leaving) * complex(*arriving).conjugate())) > angle_rad


def is_filled_loop(route: Route, contact: tuple[Place, Place], heights: np.ndarray) -> bool:
    """A loop with no hole to be seen could as well be a protein or a speck on the strand."""
    (a, first), (b, last) = contact
    if a != b or last - first > _FILLED_WIDTHS * PER_WIDTH:
        return False
    points = route[a].points
    small_ring = route[a].closed and len(points) <= (_FILLED_WIDTHS + 1) * PER_WIDTH
    loop = points if small_ring else points[first:last]
    return bool(values_at(heights, loop.mean(axis=0, keepdims=True))[0] > 1.0)


def without_loop(route: Route, contact: tuple[Place, Place]) -> Route:
    (number, first), (_, last) = contact
    line = route[number]
    straight = np.concatenate(
        [line.points[: max(first, 1)], line.points[min(last + 1, len(line.points) - 1) :]]
    )
    return (*route[:number], Polyline(straight, line.closed), *route[number + 1 :])
