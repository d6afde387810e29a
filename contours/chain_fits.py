"""Worm-like-chain and circle fits to a mean tangent correlation or mean squared displacement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from contours.contour import Floats

Quantity = Literal["tangent_correlation", "msd"]

SMOOTHED_BELOW_NM = 13.0
"""Smoothing and the tip straighten a chain over separations shorter than this."""

LARGEST_LOG_AMPLITUDE = 0.2
"""In ⟨cos θ⟩ = A exp(−s / 2P), smoothing and noise keep |ln A| below this. Bending into arcs does not."""

_OFFSETS_NM = np.linspace(0, 8, 33)
_SPLINE_OFFSET_NM = 3.5
_LENGTHS_NM = np.geomspace(1, 1e4, 161)


@dataclass(frozen=True)
class ChainFit:
    """`length_nm` is the persistence length P of ⟨cos θ⟩ = exp(−s / 2P), or the circle's radius."""

    model: Literal["worm-like chain", "circle"]
    quantity: Quantity
    length_nm: float
    rms_error: float
    offset_nm: float = 0.0
    """The separation by which smoothing delays a worm-like chain's decay."""

    def curve(self, separations_nm: ArrayLike) -> Floats:
        s = np.asarray(separations_nm, np.float64)
        if self.model == "circle":
            return _circle(self.quantity, s, self.length_nm, 0.0)
        return _worm(self.quantity, s, self.length_nm, self.offset_nm)


def _worm(quantity: Quantity, s: Floats, p_nm: Floats | float, offset_nm: Floats | float) -> Floats:
    # Smoothing also cuts corners, and so shortens the arc, by offset / 4P.
    decay_nm = 2 * p_nm / (1 + np.minimum(offset_nm / (4 * p_nm), 0.1))
    beyond = np.maximum(s - offset_nm, 0)
    if quantity == "tangent_correlation":
        return np.exp(-beyond / decay_nm)
    return s**2 - beyond**2 + 2 * decay_nm * (beyond + decay_nm * np.expm1(-beyond / decay_nm))


def _circle(quantity: Quantity, s: Floats, radius_nm: Floats | float, _: Floats | float) -> Floats:
    cosine = np.cos(s / radius_nm)
    return cosine if quantity == "tangent_correlation" else 2 * radius_nm**2 * (1 - cosine)


def _scale(quantity: Quantity, s: Floats) -> Floats | float:
    """Dividing by s² makes a displacement a pure number, like a cosine, and evens out its errors."""
    return s**2 if quantity == "msd" else 1.0


def _best(
    shape: Callable[..., Floats],
    quantity: Quantity,
    s: Floats,
    mean: Floats,
    lengths: Floats,
    offsets: Floats,
) -> tuple[float, float, float]:
    """Length, RMS error and offset, by a grid and then a finer one: a circle's fit has many minima."""
    scale = _scale(quantity, s)
    grid = np.broadcast_to(lengths, (len(offsets), len(lengths)))
    for spread in (1.07, 1.007, 1.0007):
        errors = (((shape(quantity, s, grid[..., None], offsets[:, None, None]) - mean) / scale) ** 2).mean(
            axis=2
        )
        best = grid[np.arange(len(grid)), errors.argmin(axis=1)]
        grid = best[:, None] * np.geomspace(1 / spread, spread, 21)
    row = int(errors.min(axis=1).argmin())
    residuals = shape(quantity, s, best[row], offsets[row]) - mean
    return float(best[row]), float(np.sqrt(np.mean(residuals**2))), float(offsets[row])


def _usable(separations_nm: ArrayLike, mean: ArrayLike, above_nm: float) -> tuple[Floats, Floats]:
    s, values = np.asarray(separations_nm, np.float64), np.asarray(mean, np.float64)
    kept = np.isfinite(values) & (s > above_nm)
    return s[kept], values[kept]


def fit_worm_like(
    separations_nm: ArrayLike, mean: ArrayLike, quantity: Quantity, p_nm: float | None = None
) -> ChainFit | None:
    """A chain equilibrated in 2D and then smoothed. None with under three separations above 13 nm.

    Given `p_nm`, only the delay from smoothing is fitted.
    """
    s, values = _usable(separations_nm, mean, SMOOTHED_BELOW_NM)
    if len(s) < 3:
        return None
    if p_nm is not None:
        residuals = _worm(quantity, s, p_nm, _OFFSETS_NM[:, None]) - values
        row = int(((residuals / _scale(quantity, s)) ** 2).sum(axis=1).argmin())
        error = float(np.sqrt(np.mean(residuals[row] ** 2)))
        return ChainFit("worm-like chain", quantity, p_nm, error, float(_OFFSETS_NM[row]))
    found = _best(_worm, quantity, s, values, _LENGTHS_NM, _OFFSETS_NM)
    p_nm, _, offset_nm = found
    if offset_nm >= min(_OFFSETS_NM[-1], 2 * p_nm * LARGEST_LOG_AMPLITUDE):
        # Smoothing cannot explain such a delay. Left free, it would let arcs pass for worm-like chains.
        found = _best(_worm, quantity, s, values, _LENGTHS_NM, np.array([_SPLINE_OFFSET_NM]))
    return ChainFit("worm-like chain", quantity, *found)


def fit_circle(separations_nm: ArrayLike, mean: ArrayLike, quantity: Quantity) -> ChainFit | None:
    """An arc of one radius, over the same separations as `fit_worm_like`, so that their errors compare."""
    s, values = _usable(separations_nm, mean, SMOOTHED_BELOW_NM)
    if len(s) < 3:
        return None
    # Evenly spaced separations cannot tell a very tight circle from a wide one.
    radii = _LENGTHS_NM[np.diff(np.sort(s)).min() / 2 < _LENGTHS_NM]
    return ChainFit("circle", quantity, *_best(_circle, quantity, s, values, radii, np.zeros(1)))
