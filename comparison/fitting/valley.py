"""Explores a deviance over a few parameters, each from 0 to 1: its least value, and how far its valley runs.

The valleys are long and bent, since more agents can stand in for a sharper bend. A grid would fall between
their walls, so a crowd of walkers follows them instead (differential-evolution Monte Carlo).
"""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

import numpy as np
from scipy.optimize import minimize

from common.errors import raise_if_cancelled
from contours.contour import Floats

_FIRST_LOOK, _WALKERS, _STEPS = 1500, 120, 50
_LAGGARDS = 10
_GRADIENT_STEP = 1e-5


@dataclass(frozen=True)
class Valley:
    deviances: Callable[[Floats], Floats]
    """From points (k, d) to (k,)."""
    low: Floats
    high: Floats
    """(d,): equal to `low` for a parameter that is held."""
    random: np.random.Generator
    cancel: Event | None = None

    def walkers(self, temperature: float, earlier: Floats | None = None) -> Floats:
        """Points (k, d) spread as exp(−deviance / 2 temperature) is, the lowest first."""
        points = self.random.uniform(self.low, self.high, (_FIRST_LOOK, len(self.low)))
        points = points if earlier is None else np.vstack([points, earlier])
        costs = self.deviances(points)
        best = np.argsort(costs)[:_WALKERS]
        points, costs = points[best], costs[best]
        for step in range(_STEPS):
            raise_if_cancelled(self.cancel)
            if step < _STEPS // 2:  # Those caught in a poor hollow join the leaders.
                order = np.argsort(costs)
                caught = order[-_LAGGARDS:][costs[order[-_LAGGARDS:]] > costs.min() + 15 * temperature]
                points[caught], costs[caught] = points[order[: len(caught)]], costs[order[: len(caught)]]
            stride = self.random.permutation(points) - self.random.permutation(points)
            moved = points + self.random.uniform(0.1, 1, (_WALKERS, 1)) ** 2 * stride
            moved = np.clip(moved + self.random.normal(0, 1e-3, points.shape), self.low, self.high)
            new = self.deviances(moved)
            taken = new - costs < 2 * temperature * self.random.exponential(size=_WALKERS)
            points[taken], costs[taken] = moved[taken], new[taken]
        return points[np.argsort(costs)]

    def lowest(self, start: Floats) -> Floats:
        return minimize(self._with_gradient, start, jac=True, bounds=self._bounds, method="L-BFGS-B").x

    def reach(self, points: Floats, level: float) -> Floats:
        """(2d, d): for each parameter, its lowest and highest point where the deviance is at most `level`.

        They end its profile interval. The search starts from the outermost of `points` that are within.
        """
        inside = points[self.deviances(points) <= level]
        return np.array(
            [
                self._furthest(inside[(sign * column).argmax()], axis, sign, level)
                for axis, column in enumerate(inside.T)
                for sign in (-1, 1)
            ]
        )

    @property
    def _bounds(self) -> list[tuple[float, float]]:
        return list(zip(self.low.tolist(), self.high.tolist(), strict=True))

    def _with_gradient(self, point: Floats) -> tuple[float, Floats]:
        costs = self.deviances(np.vstack([point, point + _GRADIENT_STEP * np.eye(len(point))]))
        return float(costs[0]), (costs[1:] - costs[0]) / _GRADIENT_STEP

    def _furthest(self, start: Floats, axis: int, sign: int, level: float) -> Floats:
        raise_if_cancelled(self.cancel)
        seen, slope = [start], -0.1 * sign * np.eye(len(start))[axis]

        def room(point: Floats) -> float:
            left = level - float(self.deviances(point[None])[0])
            if left > -0.05:
                seen.append(point.copy())
            return left

        within = {"type": "ineq", "fun": room, "jac": lambda point: -self._with_gradient(point)[1]}
        if self.low[axis] < self.high[axis]:
            options = {
                "bounds": self._bounds,
                "constraints": within,
                "options": {"maxiter": 30, "ftol": 1e-5},
            }
            minimize(lambda point: slope @ point, start, jac=lambda _: slope, method="SLSQP", **options)
        return max(seen, key=lambda point: sign * point[axis])
