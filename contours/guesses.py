"""The loop or flower that a user most likely means, where the rule alone finds none or several."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from contours.contour import Contour, Floats, Point, as_point
from contours.crossings import crossings, strand_of
from contours.kernel.flower import find_visits, tail_lengths
from contours.rule import LoopRule

Arcs = tuple[float, float]

WIDEST_GAP = 0.6
"""Gap over arc. A stretch more open than this, about a half circle, is no loop by any reading."""

_CENTRE_SIZES = (1.0, 0.6, 1.4, 1.8)
"""Times the rule's radius: a smaller centre shows small petals, and larger ones span a blob."""

_MOST_POINTS = 400


@dataclass(frozen=True)
class Flower:
    centre_nm: Point
    petals: int
    tail_arcs_nm: Arcs
    """Where each of the two tails reaches the centre."""


def _simple_loops(contour: Contour, rule: LoopRule) -> Floats:
    """Arcs (k, 2) of the crossings whose loop holds no other loop."""
    arcs = crossings(contour, overlap_nm=rule.overlap_nm).arcs_nm
    return arcs[[not ((arcs[:, 0] > first) & (arcs[:, 1] < second)).any() for first, second in arcs]]


def _tightest_return(contour: Contour, from_nm: Floats) -> Arcs | None:
    """Of the stretches that begin or end at one of these arcs, the one with least gap for its length."""
    to_nm = np.linspace(0, contour.length_nm, int(np.clip(contour.length_nm, 2, 4 * _MOST_POINTS)))
    gaps = np.linalg.norm(contour.at(from_nm)[:, None] - contour.at(to_nm), axis=2)
    openness = (gaps + 1) / (np.abs(from_nm[:, None] - to_nm) + 1e-9)
    one, other = np.unravel_index(np.argmin(openness), openness.shape)
    first, second = sorted((float(from_nm[one]), float(to_nm[other])))
    return (first, second) if openness[one, other] < WIDEST_GAP else None


def likeliest_loop(contour: Contour, rule: LoopRule) -> Arcs | None:
    """The largest simple loop, since stray crossings make small ones; else the most nearly closed stretch."""
    loops = _simple_loops(contour, rule)
    if len(loops):
        return as_point(loops[np.argmax(loops[:, 1] - loops[:, 0])])
    return _tightest_return(contour, np.linspace(0, contour.length_nm, _MOST_POINTS))


def loop_from(contour: Contour, arc_nm: float) -> Arcs | None:
    """The loop that starts at this arc."""
    return _tightest_return(contour, np.array([arc_nm]))


def _visits(contour: Contour, centre_nm: Point, radius_nm: float, min_petal_nm: float) -> Floats:
    visits = np.empty((len(contour.path_nm), 2))
    return visits[: find_visits(strand_of(contour), *centre_nm, radius_nm, min_petal_nm, visits)]


def loop_around(contour: Contour, centre_nm: Point, diameter_nm: float, rule: LoopRule) -> Arcs | None:
    """The loop across which diameters were drawn; if the trace does not go round it, the stretch along it."""
    loops = [as_point(arcs) for arcs in _simple_loops(contour, rule)]
    if not loops and (closed := likeliest_loop(contour, rule)):
        loops = [closed]
    offsets = [np.linalg.norm(contour.at(np.linspace(*arcs, 64)).mean(axis=0) - centre_nm) for arcs in loops]
    if loops and min(offsets) < diameter_nm / 2:
        return loops[int(np.argmin(offsets))]
    visits = _visits(contour, centre_nm, diameter_nm / 2 + 1, 0.0)
    return (float(visits[0, 0]), float(visits[-1, 1])) if len(visits) else None


def flower_around(
    contour: Contour, centre_nm: ArrayLike, rule: LoopRule, petals: int | None = None
) -> Flower:
    """The flower with this centre, whichever way the trace runs through it.

    The centre is widened, as for a blob, until it shows the stated number of petals, or at least two.
    """
    centre = as_point(centre_nm)
    nearest_arc, _ = contour.nearest(centre)
    flowers: list[Flower] = []
    for size in _CENTRE_SIZES:
        if size > 1 and petals is None and any(flower.petals >= 2 for flower in flowers):
            break
        radius_nm = size * rule.flower_radius_nm
        visits = _visits(contour, centre, radius_nm, rule.min_petal_nm)
        if len(visits):
            head, tail = tail_lengths(contour.length_nm, visits[0, 0], visits[-1, 1], radius_nm)
            count = len(visits) - 1
            if contour.closed:  # What look like two tails are one more petal.
                count, head, tail = count + (head + tail > rule.min_petal_nm), 0.0, 0.0
            flowers.append(Flower(centre, count, (head, contour.length_nm - tail)))
    if not flowers:
        return Flower(centre, 0, (nearest_arc, nearest_arc))
    return max(flowers, key=lambda flower: (flower.petals == petals, flower.petals))


def likeliest_flower(contour: Contour, rule: LoopRule, petals: int | None = None) -> Flower | None:
    """The flower with most petals about a crossing, the middle of the crossings, or an end."""
    points = crossings(contour, overlap_nm=rule.overlap_nm).xy_nm
    if len(points):
        middle = points.mean(axis=0)
        points = np.vstack([middle, points[np.argsort(np.linalg.norm(points - middle, axis=1))[:20]]])
    flowers = [flower_around(contour, point, rule, petals) for point in (*points, *contour.xy_nm[[0, -1]])]
    best = max(flowers, key=lambda flower: (flower.petals == petals, flower.petals))
    return best if best.petals else None
