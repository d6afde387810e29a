"""Where a particle hides the strand, the trace runs straight to its centre and straight out again."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from imaging.filters import runs
from imaging.tracing.groups import Disc, Group
from imaging.tracing.priors import Lengths
from imaging.tracing.refine import PER_WIDTH, STEP_WIDTHS, Polyline, Route

_SHORTEST_ARM = 2 * PER_WIDTH
"""In points. Less than this between two hidden stretches is the particle's own rim."""
_CORE_WIDTHS = 2.0
"""A particle of this radius is a cluster of protein, and all the DNA that leaves it may be one molecule."""
_MOST_OF_USUAL = 1.25
BROKEN_PETAL_WIDTHS = 5.0
"""DNA goes unseen for this long in the shadow that a tall core casts along the scan lines."""


def _from(values: np.ndarray, start: int) -> np.ndarray:
    return np.concatenate([values[start:], values[:start]])


def _joined(pieces: list[np.ndarray], width: float, closed: bool = False) -> Polyline:
    """End to end, with points along the straight stretches between them."""
    corners = np.concatenate([*pieces, pieces[0][:1]] if closed else pieces)
    steps = np.maximum(np.rint(np.hypot(*np.diff(corners, axis=0).T) / (STEP_WIDTHS * width)), 1)
    at = np.concatenate([[0], np.cumsum(steps)])
    wanted = np.arange(at[-1] + (not closed))
    return Polyline(np.column_stack([np.interp(wanted, at, axis) for axis in corners.T]), closed)


def through_centres(line: Polyline, group: Group, lengths: Lengths, width: float) -> Polyline:
    """An end runs on to the centre too, unless the molecule is complete without that."""
    hidden = group.on_particle(line)
    if not hidden.any() or hidden.all():
        return line
    start = int(np.argmin(hidden)) if line.closed else 0
    points, hidden = _from(line.points, start), _from(hidden, start)
    complete = lengths.is_complete(line.length / width * (1 - hidden.mean()))
    pieces, done = [], 0
    for first, last in runs(hidden).tolist():
        at_end = not line.closed and (first == 0 or last == len(points))
        discs = group.particles_on(Polyline(points[max(first - 1, 0) : last + 1]))
        if discs or at_end:
            pieces.append(points[done:first])
            pieces += [] if at_end and complete else [disc.centre[None] for disc in discs]
            done = last
    pieces = [piece for piece in (*pieces, points[done:]) if len(piece)]
    return _joined(pieces, width, line.closed) if sum(map(len, pieces)) > 2 else line


@dataclass(frozen=True, eq=False)
class Flower:
    """All the DNA that leaves one protein core, as one line. The order of its petals is a guess."""

    line: Polyline
    core: Disc
    parts: tuple[int, ...]
    """The lines of the route that it replaces."""
    loose_arms: int
    """Beyond the two ends of one molecule. Each is walked out and back, as a petal too narrow to see into."""


def flowers(route: Route, group: Group, lengths: Lengths, width: float) -> list[Flower]:
    found: list[Flower] = []
    for core in sorted(group.particles, key=lambda disc: -disc.radius):
        taken = {number for flower in found for number in flower.parts}
        arms = {
            number: each
            for number, line in enumerate(route)
            if number not in taken and (each := _arms(line, group, core, width))
        }
        petals = [points for each in arms.values() for points, returns in each if returns]
        tails = [points for each in arms.values() for points, returns in each if not returns]
        widths = STEP_WIDTHS * sum(map(len, petals + tails))
        holds_petals = len(petals) >= 2 or (
            core.radius > _CORE_WIDTHS * width and 2 * len(petals) + len(tails) > 2
        )
        if holds_petals and widths < _MOST_OF_USUAL * (lengths.usual or math.inf):
            found.append(_flower(petals, tails, core, tuple(arms), width))
    return found


def _arms(line: Polyline, group: Group, core: Disc, width: float) -> list[tuple[np.ndarray, bool]]:
    """The stretches that leave the core, each from the core outward, and whether it returns there."""
    inside = group.near(core, line.points, width)
    if not inside.any():
        return []
    start = int(np.argmax(inside)) if line.closed else 0
    points, inside = _from(line.points, start), _from(inside, start)
    return [
        (points[first:last][:: 1 if first else -1], first > 0 and (line.closed or last < len(points)))
        for first, last in runs(~inside).tolist()
        if last - first >= _SHORTEST_ARM
    ]


def _flower(
    petals: list[np.ndarray], tails: list[np.ndarray], core: Disc, parts: tuple[int, ...], width: float
) -> Flower:
    petals, tails = list(petals), sorted(tails, key=len, reverse=True)
    while len(tails) > 2:
        gap, first, second = min(
            (math.dist(tails[a][-1], tails[b][-1]), a, b)
            for a, b in itertools.combinations(range(len(tails)), 2)
        )
        if gap > BROKEN_PETAL_WIDTHS * width:
            break
        petals.append(np.concatenate([tails.pop(second), tails.pop(first)[::-1]]))
    petals += [np.concatenate([arm, arm[-2::-1]]) for arm in tails[2:]]
    petals.sort(key=lambda petal: math.atan2(*(petal.mean(axis=0) - core.centre)))
    pieces = [*(tail[::-1] for tail in tails[:1]), core.centre[None]]
    for petal in petals:
        pieces += [petal, core.centre[None]]
    return Flower(_joined(pieces + tails[1:2], width), core, parts, len(tails[2:]))
