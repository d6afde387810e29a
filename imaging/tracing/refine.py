"""Analysis by synthesis: refine a route to sub-pixel, and say how well it then explains the heights."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from imaging.filters import gaussian
from imaging.scan import SIGMAS_PER_WIDTH
from imaging.tracing import refine_kernel
from imaging.tracing.field import SMOOTHING_WIDTHS
from imaging.tracing.polyline_kernel import run_together, stations

STEP_WIDTHS = 0.33
"""The spacing of a fitted line's points."""
PER_WIDTH = round(1 / STEP_WIDTHS)
_PERSISTENCE_NM = 35.0
"""Softer than bare DNA's 50 nm, because condensing agents bend it."""
_DAMPING = 0.133
"""The least stiffness of a point, so that one over ignored pixels does not fly off."""
_STRIDE_WIDTHS = 0.2
"""How far a point may move in one step."""
_POLISH_STEPS, _POLISH_SOFTENING = 5, 0.2
MODEL_ERROR = 0.04
"""No drawing of a strand is better than this, in strand heights."""
_RESIDUAL_WIDTHS = 0.35


class Polyline:
    """One molecule as points (n, 2) in a patch's pixels."""

    __slots__ = ("_middle", "_stations", "closed", "length", "points")

    def __init__(self, points: np.ndarray, closed: bool = False) -> None:
        self.points, self.closed = np.ascontiguousarray(points, float), closed
        self.length, self._stations = stations(self.points, closed)
        self._middle = 0j if closed else complex(*self._stations[len(self._stations) // 2].tolist())

    def follows(self, other: "Polyline", tolerance: float) -> bool:
        """Whether the two run together from end to end, in either direction."""
        if (
            abs(self._middle - other._middle) > tolerance
            or abs(self.length - other.length) > 2 * tolerance
            or self.closed != other.closed
        ):
            return False
        tolerance += self.closed * self.length / (2 * len(self._stations))
        return run_together(self._stations, other._stations, self.closed, tolerance)

    def spaced(self, step: float) -> "Polyline":
        return _parted(*refine_kernel.evenly_spaced(*end_to_end((self,)), step))[0]


Route = tuple[Polyline, ...]
"""One reading of a connected group of strands, as one molecule or as several."""


def end_to_end(route: Route) -> tuple[np.ndarray, np.ndarray]:
    """For compiled code: all points (n, 2), and each line's number of points and whether it is closed."""
    if len(route) == 1:
        return route[0].points, np.array([[len(route[0].points), route[0].closed]], np.int64)
    return (
        np.concatenate([line.points for line in route]),
        np.array([(len(line.points), line.closed) for line in route], np.int64),
    )


def _parted(points: np.ndarray, lines: np.ndarray) -> Route:
    """The inverse of `end_to_end`."""
    route, first = [], 0
    for size, closed in lines.tolist():
        route.append(Polyline(points[first : first + size], bool(closed)))
        first += size
    return tuple(route)


@dataclass(frozen=True)
class Optics:
    """How strands show in one scan. `width` is in pixels of `step_nm`."""

    step_nm: float
    width: float
    ground: float
    """Its roughness at the strand's own scale, in strand heights."""
    noise: float
    """Likewise, of the ground or of the crests, whichever is rougher."""
    stacking: float
    """The share of its height that a strand adds where it lies on another."""

    @property
    def width_nm(self) -> float:
        return self.width * self.step_nm

    @cached_property
    def weight(self) -> float:
        """One over the variance of a pixel, as for white noise that is as strong at the strand's scale."""
        return 1 / (4 * math.pi * (SMOOTHING_WIDTHS * self.width) ** 2 * (self.noise**2 + MODEL_ERROR**2))


@dataclass(frozen=True, eq=False)
class RouteFit:
    route: Route
    energy: float
    """Misfit to the heights plus bending, as a negative log probability."""
    length: float


class Fitter:
    """Fits routes to one patch of heights. `trust` is 0 where a pixel says nothing, and 1 elsewhere."""

    def __init__(self, heights: np.ndarray, trust: np.ndarray, optics: Optics) -> None:
        self.optics = optics
        self.heights, self.trust = heights, trust
        self._sigma = optics.width / SIGMAS_PER_WIDTH

    @cached_property
    def _image(self) -> np.ndarray:
        bare_misfit = np.sqrt(1 + (self.heights.astype(float) / refine_kernel.OUTLIER) ** 2)
        return np.array([self.heights, self.trust * self.optics.weight, bare_misfit])

    @cached_property
    def _canvas(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, cols = self.heights.shape
        return (
            np.zeros((2, rows, cols)),
            np.full((rows, cols), -1, np.int64),
            np.zeros((rows, cols // refine_kernel.TILE + 1), bool),
        )

    def rest(self) -> None:
        """Frees its room to work in until the next fit. A large scan has a thousand fitters waiting."""
        for name in ("_image", "_canvas"):
            vars(self).pop(name, None)

    def fit(
        self, route: Route, steps: int, *, softening: float = 1.0, hopeless: float = math.inf
    ) -> RouteFit:
        """The best state met in up to `steps` steps of descent, fewer if it cannot get below `hopeless`."""
        optics = self.optics
        energy, points, lines = refine_kernel.descend(
            *end_to_end(route),
            steps,
            float(hopeless),
            STEP_WIDTHS * optics.width,
            self._sigma,
            optics.stacking,
            softening * _PERSISTENCE_NM / optics.step_nm,
            _DAMPING * optics.weight / self._sigma,
            _STRIDE_WIDTHS * optics.width,
            self._image,
            *self._canvas,
        )
        route = _parted(points, lines)
        return RouteFit(route, energy, sum(line.length for line in route))

    def polished(self, route: Route) -> Route:
        """Softer: the stiffness that best tells routes apart cuts corners."""
        return self.fit(route, _POLISH_STEPS, softening=_POLISH_SOFTENING).route

    def drawn(self, route: Route) -> tuple[np.ndarray, np.ndarray]:
        """The heights of the nearest strand alone, and what overlaps would add if they added in full."""
        refine_kernel.draw(*end_to_end(route), self._sigma, *self._canvas)
        felt, summed = self._canvas[0]
        return felt.copy(), np.maximum(summed - felt, 0)

    def residual(self, route: Route) -> np.ndarray:
        """The heights that a route leaves unexplained, smoothed to the strand's scale."""
        felt, extra = self.drawn(route)
        left = (self.heights - felt - self.optics.stacking * extra) * self.trust
        return gaussian(left, _RESIDUAL_WIDTHS * self.optics.width, truncate=2.5)
