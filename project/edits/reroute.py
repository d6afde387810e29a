"""The ways through one place where a strand meets itself. All of them leave the rest of it where it is."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from common.errors import InputError
from contours.contour import Contour, Floats
from contours.marks.relocate import passes

ARM_NM = 12.0
"""This far from a crossing, its arms can be told apart."""
CLICK_REACH_NM = 15.0
NEAR_NM = 40.0
"""No way through a place moves the strand further from it than this."""

_SAME_STRAND_NM = 3.0
_MOST_PASSES = 4
_MOST_WAYS = 8
"""All that three passes have. Of more, only the straightest are worth clicking through."""


def next_way(present: Contour, known: Sequence[Contour], point_nm: Floats) -> tuple[Contour, list[Contour]]:
    """The next way through this place, and the routes to keep for later clicks, with `present` last.

    The first click at a place works out all its ways, and later ones go round them. The tracer's runners-up
    among `known` may differ anywhere, so one must differ here alone, and only that stretch of it is used.
    """
    known = list(known)
    ways = [route for route in known if _differs_only_near(present, route, point_nm)]
    if not ways:
        ways = list(_other_pairings(present, point_nm))
        for way in filter(None, (_with_stretch_of(present, route, point_nm) for route in known)):
            if not any(_same_way(way, other) for other in (present, *ways)):
                ways.append(way)
        known += ways
    if not ways:
        raise InputError("The strand does not meet itself here. Click a crossing.")
    return ways[0], [*(route for route in known if route is not ways[0]), present]


def _same_way(line: Contour, other: Contour) -> bool:
    if abs(line.length_nm - other.length_nm) > 2 * ARM_NM:
        return False
    shares = np.linspace(0, 1, 200)
    walks = (route.at(shares * route.length_nm) for route in (line, other))
    slack_nm = ARM_NM / 2 + abs(line.length_nm - other.length_nm)
    return bool(np.linalg.norm(np.subtract(*walks), axis=1).max() < slack_nm)


def _differs_only_near(line: Contour, other: Contour, point_nm: Floats) -> bool:
    """Whether the two differ at the point, and are joined up exactly alike far from it."""
    mine, theirs = _corners(line), _corners(other)
    if mine == theirs or mine.isdisjoint(theirs):  # A runner-up of a small molecule is all near, and all new.
        return False
    away_nm = [math.dist(corner[:2], point_nm) for corner in mine ^ theirs]
    return min(away_nm) <= CLICK_REACH_NM and max(away_nm) <= NEAR_NM


def _corners(line: Contour) -> set[tuple[float, ...]]:
    """Each vertex with the sum of its two neighbours, which is the same whichever way the line is walked."""
    padded = np.pad(line.xy_nm, ((1, 1), (0, 0)), "wrap" if line.closed else "edge")
    return set(map(tuple, np.hstack([line.xy_nm, padded[:-2] + padded[2:]]).tolist()))


def _other_pairings(contour: Contour, point_nm: Floats) -> Iterator[Contour]:
    """The loops that begin and end at this place, in each order and direction, the straightest first."""
    line = contour
    if contour.closed:
        seam = np.argmax(np.hypot(*(contour.xy_nm - point_nm).T))
        line = Contour(Contour(np.roll(contour.xy_nm, -seam, axis=0), True).path_nm)
    arcs_nm = _meeting(line, point_nm)
    if len(arcs_nm) < 2:
        return
    head, *loops, tail = _pinched(line, arcs_nm)
    ways = [
        [head, *(loop[::step] for loop, step in zip(order, steps, strict=True)), tail]
        for order in itertools.permutations(loops)
        for steps in itertools.product((1, -1), repeat=len(loops))
    ]
    for pieces in sorted(ways[1:], key=_turning_rad)[: _MOST_WAYS - 1]:
        xy_nm = np.vstack([pieces[0], *(piece[1:] for piece in pieces[1:])])
        xy_nm = xy_nm[np.concatenate([[True], np.hypot(*np.diff(xy_nm, axis=0).T) > 1e-9])]
        if contour.closed:  # From the same vertex as before, so that the two can be compared.
            xy_nm = np.roll(xy_nm[:-1], -np.argmin(np.hypot(*(xy_nm[:-1] - contour.xy_nm[0]).T)), axis=0)
        yield Contour(xy_nm, contour.closed)


def _meeting(line: Contour, point_nm: Floats) -> Floats:
    """The arcs, in order, of the passes that meet at the crossing near a point, or else beside the point."""
    from contours.crossings import (
        crossings,
    )  # Numba is slow to import, and opening a project does not need it.

    found = crossings(line)
    distances_nm = np.linalg.norm(found.xy_nm - point_nm, axis=1)
    if distances_nm.min(initial=np.inf) <= CLICK_REACH_NM:
        arcs_nm = passes(line, found.xy_nm[np.argmin(distances_nm)], within_nm=ARM_NM / 2)[0]
    else:
        arcs_nm = passes(line, point_nm, within_nm=CLICK_REACH_NM)[0]
    return np.sort(arcs_nm[:_MOST_PASSES])


def _pinched(line: Contour, arcs_nm: Floats) -> list[Floats]:
    """The line cut at these arcs, with the cuts drawn together to one point. At a crossing nothing moves."""
    cuts_nm = line.at(arcs_nm)
    is_inner = (arcs_nm > 0) & (arcs_nm < line.length_nm)
    # An end that stops short of the strand goes to it, and does not pull it off its ridge.
    centre_nm = cuts_nm[is_inner if is_inner.any() else slice(None)].mean(axis=0)
    bounds_nm, shifts_nm = [0, *arcs_nm, line.length_nm], [(0, 0), *(centre_nm - cuts_nm), (0, 0)]
    pieces = []
    for stretch_nm, shifts in zip(itertools.pairwise(bounds_nm), itertools.pairwise(shifts_nm), strict=True):
        piece = Contour(line.between(*stretch_nm))
        reach_nm = max(min(ARM_NM, piece.length_nm), 1e-9)
        pulls = np.clip(1 - np.column_stack([piece.arc_nm, piece.length_nm - piece.arc_nm]) / reach_nm, 0, 1)
        pieces.append(piece.xy_nm + pulls @ shifts if piece.length_nm else np.array([centre_nm] * 2))
    return pieces


def _turning_rad(pieces: Sequence[Floats]) -> float:
    """The root sum of squares of the turns from each piece into the next."""
    turns = []
    for before, after in itertools.pairwise(pieces):
        arriving, leaving = (
            before[-1] - Contour(before[::-1]).at(ARM_NM),
            Contour(after).at(ARM_NM) - after[0],
        )
        turns.append(turn_rad(arriving, leaving))
    return math.hypot(*turns)


def turn_rad(arriving: Floats, leaving: Floats) -> float:
    """The angle between two directions (2,), or 0 if either has no length."""
    return abs(math.atan2(arriving[0] * leaving[1] - arriving[1] * leaving[0], arriving @ leaving + 0.0))


def _with_stretch_of(present: Contour, other: Contour, point_nm: Floats) -> Contour | None:
    """`present` with the one stretch in which `other` parts from it, if all of that is near the point."""
    if present.closed or other.closed:
        return None
    if math.dist(other.xy_nm[0], present.xy_nm[0]) > math.dist(other.xy_nm[-1], present.xy_nm[0]):
        other = other.reversed()
    head_nm, tail_nm = _shared_nm(present, other), _shared_nm(present.reversed(), other.reversed())
    overlap_nm = max(0.0, head_nm + tail_nm - min(present.length_nm, other.length_nm))
    head_nm, tail_nm = (
        max(0.0, shared_nm - overlap_nm / 2 - _SAME_STRAND_NM) for shared_nm in (head_nm, tail_nm)
    )
    old, new = (route.between(head_nm, route.length_nm - tail_nm) for route in (present, other))
    if np.hypot(*(np.vstack([old, new]) - point_nm).T).max() > CLICK_REACH_NM + ARM_NM:
        return None
    kept = (
        present.xy_nm[present.arc_nm < head_nm],
        present.xy_nm[present.arc_nm > present.length_nm - tail_nm],
    )
    return Contour(np.vstack([kept[0], new, kept[1]]))


def _shared_nm(line: Contour, other: Contour) -> float:
    """How far two lines run together from their starts."""
    arcs_nm = np.arange(0, min(line.length_nm, other.length_nm), 1.0)
    has_parted = np.linalg.norm(line.at(arcs_nm) - other.at(arcs_nm), axis=1) > _SAME_STRAND_NM
    return float(arcs_nm[np.argmax(has_parted) if has_parted.any() else -1])
