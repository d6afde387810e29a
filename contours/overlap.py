"""Whether two lines in a scan are the same molecule."""

from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from contours.contour import Contour, Floats

T = TypeVar("T")
_LENGTH_TOLERANCE = 0.05
_ROUTE_SAMPLES = 200
_MOST_OF_A_LINE = 0.7
"""Neighbours that merely cross or touch share far less."""


def identical(line: Contour, other: Contour) -> bool:
    return line is other or (line.closed == other.closed and np.array_equal(line.xy_nm, other.xy_nm))


class Neighbourhood(Generic[T]):
    """Finds the few things near a line, so that matching stays quick with thousands in a scan."""

    def __init__(self, things: Iterable[tuple[T, Contour]], tolerance_nm: float) -> None:
        self._things = list(things)
        self._tolerance_nm = tolerance_nm
        boxes = [(line.xy_nm.min(axis=0), line.xy_nm.max(axis=0)) for _, line in self._things]
        self._lows, self._highs = np.reshape(boxes, (-1, 2, 2)).transpose(1, 0, 2)

    def _near(self, line: Contour) -> list[tuple[T, Contour]]:
        low, high = line.xy_nm.min(axis=0) - self._tolerance_nm, line.xy_nm.max(axis=0) + self._tolerance_nm
        is_near = ((self._highs >= low) & (self._lows <= high)).all(axis=1)
        return [self._things[index] for index in np.flatnonzero(is_near)]

    def around(self, line: Contour) -> list[T]:
        return [thing for thing, _ in self._near(line)]

    def share_of(self, line: Contour) -> float:
        return share_near(line, [other for _, other in self._near(line)], self._tolerance_nm)


def are_near(points_nm: Floats, lines: Sequence[Contour], tolerance_nm: float) -> NDArray[np.bool_]:
    """Which of the points (k, 2) lie within `tolerance_nm` of any of the lines."""
    if not lines:
        return np.zeros(len(points_nm), bool)
    from scipy.spatial import KDTree

    tree = KDTree(np.vstack([line.resampled(tolerance_nm / 4).xy_nm for line in lines]))
    return np.asarray(tree.query(points_nm)[0] <= tolerance_nm)


def share_near(line: Contour, others: Sequence[Contour], tolerance_nm: float) -> float:
    """How much of `line`, from 0 to 1, runs within `tolerance_nm` of any of `others`."""
    return (
        float(np.mean(are_near(line.resampled(tolerance_nm / 4).xy_nm, others, tolerance_nm)))
        if others
        else 0.0
    )


def runs_along(line: Contour, other: Contour, tolerance_nm: float) -> bool:
    """Most of the shorter of the two lies on the longer, so both would count the same strand."""
    shorter, longer = sorted((line, other), key=lambda contour: contour.length_nm)
    return share_near(shorter, [longer], tolerance_nm) > _MOST_OF_A_LINE


def same_route(line: Contour, other: Contour, tolerance_nm: float) -> bool:
    """They pass the same places in the same order, from either end."""
    longer_by_nm = abs(line.length_nm - other.length_nm)
    if line.closed != other.closed or longer_by_nm > _LENGTH_TOLERANCE * line.length_nm + tolerance_nm / 2:
        return False
    shares = np.linspace(0, 1, _ROUTE_SAMPLES)
    points = line.at(shares * line.length_nm)
    start_nm, distance_nm = other.nearest(points[0])
    if distance_nm > tolerance_nm + longer_by_nm:
        return False
    if line.closed:
        walks = [(start_nm + sense * shares * other.length_nm) % other.length_nm for sense in (1, -1)]
    else:
        walks = [shares * other.length_nm, shares[::-1] * other.length_nm]
    gap_nm = min(np.linalg.norm(other.at(walk) - points, axis=1).max() for walk in walks)
    return bool(gap_nm <= tolerance_nm + longer_by_nm)
