"""Analysis by synthesis: refine a route to sub-pixel, and say how well it then explains the heights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from imaging import snake
from imaging.lines import run_together, stations
from resources.compiling import compiled

SIGMAS_PER_WIDTH = 2.3548
STEP_WIDTHS = 0.33
_PERSISTENCE_NM = 35.0
"""Softer than bare DNA's 50 nm, because condensing agents bend it."""
_KINK_ENERGY = 2.5
_OUTLIER = 0.27
_DAMPING = 0.15
_SETTLED = 0.1
_POLISH_SOFTENING = 0.2


@dataclass(frozen=True, eq=False)
class Line:
    """One molecule as points (n, 2) in a patch's pixels."""

    points: np.ndarray
    closed: bool = False

    @cached_property
    def _stations(self) -> tuple[float, np.ndarray]:
        return stations(np.ascontiguousarray(self.points, float), self.closed)

    @cached_property
    def length(self) -> float:
        return self._stations[0]

    def follows(self, other: "Line", tolerance: float) -> bool:
        """Whether the two run together from end to end, in either direction."""
        if self.closed != other.closed or abs(self.length - other.length) > 2 * tolerance:
            return False
        tolerance += self.closed * self.length / 256  # half the distance between a ring's stations
        return run_together(self._stations[1], other._stations[1], self.closed, tolerance)

    def segments(self) -> np.ndarray:
        """(n, 4): both ends of each."""
        path = np.concatenate([self.points, self.points[:1]]) if self.closed else self.points
        return np.concatenate([path[:-1], path[1:]], axis=1)


Route = tuple[Line, ...]
"""One reading of a connected group of strands, as one molecule or as several."""


def end_to_end(route: Route) -> tuple[np.ndarray, np.ndarray]:
    """For compiled code: all points (n, 2), and each line's number of points and whether it is closed."""
    return (
        np.concatenate([line.points for line in route], dtype=float),
        np.array([(len(line.points), line.closed) for line in route], np.int64),
    )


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


@compiled()
def _descend(
    points: np.ndarray, lines: np.ndarray, steps: int, width: float, stacking: float, persistence: float,
    damping: float, image: np.ndarray, layers: np.ndarray, owner: np.ndarray, spans: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:  # fmt: skip
    """`lines` (n, 2) holds each one's share of `points`, and whether it is closed.

    Gives the lowest energy, its points, and the bounds (n + 1,) of its lines among them.
    """
    sigma, bounds = width / SIGMAS_PER_WIDTH, np.zeros(len(lines) + 1, np.int64)
    for i in range(len(lines)):
        bounds[i + 1] = bounds[i] + lines[i, 0]
    lowest, best, best_bounds, stalled = np.inf, points, bounds, 0
    for _ in range(steps):
        points, bounds, segments = snake.respaced(points, bounds, lines, STEP_WIDTHS * width)
        forces, before, first = np.zeros((len(segments), 2, 5)), points.copy(), 0
        snake.draw(segments, sigma, layers, owner, spans)
        energy = snake.pull(segments, sigma, stacking, _OUTLIER, image, layers, owner, spans, forces)
        for i in range(len(lines)):
            own, closed = points[bounds[i] : bounds[i + 1]], lines[i, 1] > 0
            last = first + len(own) - 1 + closed
            energy += snake.move(
                own, closed, forces[first:last], persistence, _KINK_ENERGY, damping, 0.2 * width
            )
            first = last
        stalled = stalled + 1 if energy > lowest - _SETTLED else 0
        if energy < lowest:
            lowest, best, best_bounds = energy, before, bounds
        if stalled == 2:
            break
    return lowest, best, best_bounds


class Fitter:
    """Fits routes to one patch of heights. `trust` is 0 where a pixel says nothing, and 1 elsewhere."""

    def __init__(self, heights: np.ndarray, trust: np.ndarray, optics: Optics) -> None:
        self.optics = optics
        self.heights, self.trust = heights, trust
        self._image = np.array([heights, trust * optics.weight], dtype=float)
        self._sigma = optics.width / SIGMAS_PER_WIDTH
        self._layers = np.zeros_like(self._image)
        self._owner = np.full(heights.shape, -1, np.int32)
        self._spans = np.zeros((len(heights), heights.shape[1] // snake.TILE + 1), bool)

    def fit(self, route: Route, steps: int, *, softening: float = 1.0) -> Fit:
        """The best state met in up to `steps` steps of descent from `route`."""
        optics = self.optics
        energy, points, stops = _descend(
            *end_to_end(route), steps, optics.width,
            optics.stacking, softening * _PERSISTENCE_NM / optics.step_nm,
            _DAMPING * optics.weight * 0.886 / self._sigma, self._image,
            self._layers, self._owner, self._spans,
        )  # fmt: skip
        lines = (Line(points[stops[i] : stops[i + 1]], line.closed) for i, line in enumerate(route))
        return Fit(tuple(lines), energy)

    def polished(self, route: Route) -> Route:
        """Softer and more finely divided: the stiffness that best tells routes apart cuts corners."""
        step = STEP_WIDTHS * self.optics.width / 2
        return tuple(
            Line(snake.evenly_spaced(line.points, line.closed, step), line.closed)
            for line in self.fit(route, 5, softening=_POLISH_SOFTENING).route
        )

    def drawn(self, route: Route) -> tuple[np.ndarray, np.ndarray]:
        """The heights of the nearest strand alone, and what overlaps would add if they added in full."""
        snake.draw(
            np.concatenate([line.segments() for line in route]),
            self._sigma,
            self._layers,
            self._owner,
            self._spans,
        )
        return self._layers[0].copy(), np.maximum(self._layers[1] - self._layers[0], 0)
