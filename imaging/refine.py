"""Analysis by synthesis: refine a route to sub-pixel, and say how well it then explains the heights."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from imaging import snake

SIGMAS_PER_WIDTH = 2.3548
STEP_WIDTHS = 0.33
_PERSISTENCE_NM = 35.0
"""Softer than bare DNA's 50 nm, because condensing agents bend it."""
_KINK_ENERGY = 2.5
_OUTLIER = 0.27
_DAMPING = 0.15
_SETTLED = 0.1
_POLISH_SOFTENING = 0.2
_FRACTIONS = np.linspace(0, 1, 129)


@dataclass(frozen=True, eq=False)
class Line:
    """One molecule as points (n, 2) in a patch's pixels."""

    points: np.ndarray
    closed: bool = False

    @cached_property
    def length(self) -> float:
        steps = self.points[1:] - self.points[:-1]
        closing = math.dist(self.points[0], self.points[-1]) if self.closed else 0.0
        return float(np.hypot(steps[:, 0], steps[:, 1]).sum()) + closing

    @cached_property
    def _stations(self) -> np.ndarray:
        """Points at fixed fractions of the length, as complex numbers."""
        path = self.points[:, 0] + 1j * self.points[:, 1]
        path = np.append(path, path[0]) if self.closed else path
        arcs = np.concatenate([[0], np.cumsum(np.abs(np.diff(path)))])
        return np.interp(_FRACTIONS * arcs[-1], arcs, path)

    def follows(self, other: "Line", tolerance: float) -> bool:
        """Whether the two run together from end to end, in either direction."""
        if self.closed != other.closed or abs(self.length - other.length) > 2 * tolerance:
            return False
        ours, theirs = self._stations, other._stations
        if self.closed:
            starts = np.argsort(np.abs(theirs[:-1] - ours[0]))[:4]
            ways = theirs[(starts[:, None] + np.arange(len(ours))) % (len(ours) - 1)]
            tolerance += self.length / len(ours) / 2
            return bool(min(np.abs(ways - way).max(axis=1).min() for way in (ours, ours[::-1])) < tolerance)
        return bool(np.abs(theirs - ours).max() < tolerance or np.abs(theirs - ours[::-1]).max() < tolerance)

    def segments(self) -> np.ndarray:
        """(n, 4): both ends of each."""
        path = np.concatenate([self.points, self.points[:1]]) if self.closed else self.points
        return np.concatenate([path[:-1], path[1:]], axis=1)


Route = tuple[Line, ...]
"""One reading of a connected group of strands, as one molecule or as several."""


@dataclass(frozen=True)
class Optics:
    """How strands show in one scan. `width` is in pixels of `step_nm`."""

    step_nm: float
    width: float
    weight: float
    """One over the variance of a pixel, in strand heights."""
    stacking: float
    """The share of its height that a strand adds where it lies on another."""


@dataclass(frozen=True, eq=False)
class Fit:
    route: Route
    energy: float
    """Misfit to the heights plus bending, as a negative log probability."""


def _vertices(segments: np.ndarray, closed: bool) -> np.ndarray:
    return segments[:, :2].copy() if closed else np.concatenate([segments[:, :2], segments[-1:, 2:]])


class Fitter:
    """Fits routes to one patch of heights. `trust` is 0 where a pixel says nothing, and 1 elsewhere."""

    def __init__(self, heights: np.ndarray, trust: np.ndarray, optics: Optics) -> None:
        self.optics = optics
        self.heights, self.trust = heights, trust
        self._image = np.array([heights, trust * optics.weight], dtype=float)
        self._sigma = optics.width / SIGMAS_PER_WIDTH
        self._layers = np.empty_like(self._image)
        self._owner = np.empty(heights.shape, np.int32)

    def fit(self, route: Route, steps: int, *, softening: float = 1.0) -> Fit:
        """The best state met in up to `steps` steps of descent from `route`."""
        optics = self.optics
        damping = _DAMPING * optics.weight * 0.886 / self._sigma
        persistence = softening * _PERSISTENCE_NM / optics.step_nm
        step, limit = STEP_WIDTHS * optics.width, 0.2 * optics.width
        lines = [(np.array(line.points, float, order="C"), line.closed) for line in route]
        lowest, best, stalled = np.inf, [], 0
        for _ in range(steps):
            parts = [snake.evenly_spaced(points, closed, step) for points, closed in lines]
            segments = parts[0] if len(parts) == 1 else np.concatenate(parts)
            forces = np.zeros((len(segments), 2, 5))
            snake.draw(segments, self._sigma, self._layers, self._owner)
            energy = snake.pull(
                segments,
                self._sigma,
                optics.stacking,
                _OUTLIER,
                self._image,
                self._layers,
                self._owner,
                forces,
            )
            first = 0
            for number, (part, line) in enumerate(zip(parts, route, strict=True)):
                points = _vertices(part, line.closed)
                own, first = forces[first : first + len(part)], first + len(part)
                energy += snake.move(points, line.closed, own, persistence, _KINK_ENERGY, damping, limit)
                lines[number] = points, line.closed
            stalled = stalled + 1 if energy > lowest - _SETTLED else 0
            if energy < lowest:
                lowest, best = energy, parts
            if stalled == 2:
                break
        fitted = (
            Line(_vertices(part, line.closed), line.closed) for part, line in zip(best, route, strict=True)
        )
        return Fit(tuple(fitted), lowest)

    def polished(self, route: Route) -> Route:
        """Softer and more finely divided: the stiffness that best tells routes apart cuts corners."""
        step = STEP_WIDTHS * self.optics.width / 2
        return tuple(
            Line(_vertices(snake.evenly_spaced(line.points, line.closed, step), line.closed), line.closed)
            for line in self.fit(route, 5, softening=_POLISH_SOFTENING).route
        )

    def drawn(self, route: Route) -> tuple[np.ndarray, np.ndarray]:
        """The heights of the nearest strand alone, and what overlaps would add if they added in full."""
        snake.draw(
            np.concatenate([line.segments() for line in route]), self._sigma, self._layers, self._owner
        )
        return self._layers[0].copy(), np.maximum(self._layers[1] - self._layers[0], 0)
