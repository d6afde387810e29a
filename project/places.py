"""Whether two lines in a scan are the same molecule."""

from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

import numpy as np

from contours.contour import Contour

T = TypeVar("T")
_LENGTH_TOLERANCE = 0.05
_ROUTE_SAMPLES = 200


def identical(one: Contour, other: Contour) -> bool:
    return one is other or (one.closed == other.closed and np.array_equal(one.xy_nm, other.xy_nm))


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


def share_near(line: Contour, others: Sequence[Contour], tolerance_nm: float) -> float:
    """How much of `line`, from 0 to 1, runs within `tolerance_nm` of any of `others`."""
    if not others:
        return 0.0
    from scipy.spatial import KDTree

    tree = KDTree(np.vstack([one.resampled(tolerance_nm / 4).xy_nm for one in others]))
    return float(np.mean(tree.query(line.resampled(tolerance_nm / 4).xy_nm)[0] <= tolerance_nm))


def same_route(one: Contour, other: Contour, tolerance_nm: float) -> bool:
    """They pass the same places in the same order, from either end."""
    longer_by_nm = abs(one.length_nm - other.length_nm)
    if one.closed != other.closed or longer_by_nm > _LENGTH_TOLERANCE * one.length_nm + tolerance_nm / 2:
        return False
    shares = np.linspace(0, 1, _ROUTE_SAMPLES)
    points = one.at(shares * one.length_nm)
    start_nm, distance_nm = other.nearest(points[0])
    if distance_nm > tolerance_nm + longer_by_nm:
        return False
    if one.closed:
        walks = [(start_nm + sense * shares * other.length_nm) % other.length_nm for sense in (1, -1)]
    else:
        walks = [shares * other.length_nm, shares[::-1] * other.length_nm]
    gap_nm = min(np.linalg.norm(other.at(walk) - points, axis=1).max() for walk in walks)
    return bool(gap_nm <= tolerance_nm + longer_by_nm)
