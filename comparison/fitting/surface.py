"""The cells' shares as a smooth function of the parameters, from noisy simulations at scattered values.

This is Gaussian-process regression on the square roots of the shares, whose sampling variance is 1 / 4M for
M molecules whatever the share. Every simulation near a value thus counts toward it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from contours.contour import Floats

_LOG_REACH_BOUNDS = (math.log(0.05), math.log(5.0))
_LOG_AMPLITUDE_BOUNDS = (math.log(0.01), math.log(1.0))


def _covariance(first: Floats, second: Floats, scales: Floats) -> Floats:
    """Matérn 5/2. `scales` is the amplitude, then the reach along each axis."""
    r = math.sqrt(5) * cdist(first / scales[1:], second / scales[1:])
    return scales[0] ** 2 * (1 + r * (1 + r / 3)) * np.exp(-r)


@dataclass(frozen=True, eq=False)
class Surface:
    positions: Floats
    scales: Floats
    mean: Floats
    inverse: Floats
    weights: Floats

    @classmethod
    def through(cls, positions: Floats, counts: Floats, scales: Floats | None = None) -> "Surface":
        """From the counts (t, cells) of simulations at `positions` (t, d), each from 0 to 1.

        The `scales` of a like surface spare the search for them.
        """
        totals = counts.sum(axis=1)
        roots = np.sqrt((counts + 0.25) / (totals[:, None] + 0.25 * counts.shape[1]))
        noise = np.diag(1 / (4 * np.maximum(totals, 0.25)))
        mean = np.average(roots, axis=0, weights=totals + 1e-9)
        centred = roots - mean

        def cost(log_scales: Floats) -> float:
            factor = cho_factor(_covariance(positions, positions, np.exp(log_scales)) + noise)
            fit = (centred * cho_solve(factor, centred)).sum() / counts.shape[1]
            return float(fit + 2 * np.log(np.diag(factor[0])).sum())

        bounds = [_LOG_AMPLITUDE_BOUNDS, *[_LOG_REACH_BOUNDS] * positions.shape[1]]
        start = np.log([0.15, *[0.5] * positions.shape[1]])
        if scales is None:
            scales = np.exp(minimize(cost, start, bounds=bounds, method="L-BFGS-B", options={"eps": 1e-5}).x)
        inverse = np.linalg.inv(_covariance(positions, positions, scales) + noise)
        return cls(positions, scales, mean, inverse, inverse @ centred)

    def shares(self, positions: Floats) -> Floats:
        """(k, cells), each row summing to 1."""
        roots = self.mean + _covariance(positions, self.positions, self.scales) @ self.weights
        shares = np.maximum(roots, 1e-4) ** 2
        return shares / shares.sum(axis=1, keepdims=True)

    def molecules(self, positions: Floats) -> Floats:
        """(k,): how many molecules simulated right there would give the shares as precisely."""
        near = _covariance(positions, self.positions, self.scales)
        variance = self.scales[0] ** 2 - ((near @ self.inverse) * near).sum(axis=1)
        return 1 / (4 * np.maximum(variance, 1e-10))
