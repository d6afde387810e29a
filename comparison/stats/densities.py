"""A distribution as a reflected kernel density, a histogram and a cumulative curve, with bootstrap bands."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from comparison.observables.values import Indices, Values
from comparison.settings import VIEWS
from contours.contour import Floats

BAND_RESAMPLES = 400
FEWEST_FOR_BAND = 5
"""With fewer molecules a bootstrap band is narrow for lack of data, which reads as certainty."""

_CELLS = (400, 3000)
_CELLS_PER_BANDWIDTH = 8
_REACH_BANDWIDTHS = 4.0
_NARROWEST = 0.05


@dataclass(frozen=True, eq=False)
class Curve:
    """Points to join with straight lines, and a pointwise 95% band if there is one."""

    x: Floats
    y: Floats
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True)
class Axis:
    """Where a distribution is evaluated: cells that end on each bound, or beyond the kernel's reach."""

    low: float
    high: float
    bandwidth: float
    shown: tuple[float, float]

    @classmethod
    def around(cls, samples: Sequence[Floats], *, bandwidth: float, bounds: tuple[float, float]) -> "Axis":
        """Covers these values. A bound that some value passes is no bound, and nothing reflects there."""
        filled = [sample for sample in samples if len(sample)]
        least, most = min(values.min() for values in filled), max(values.max() for values in filled)
        reach = _REACH_BANDWIDTHS * bandwidth
        low = bounds[0] if -math.inf < bounds[0] <= least else least - reach
        high = bounds[1] if most <= bounds[1] < math.inf else most + reach
        return cls(float(low), float(high), bandwidth, (float(low), float(high)))

    def without_empty_tail(self, measured: Floats, simulated: Floats) -> "Axis":
        """Shows every measured value and 99.5% of the simulated, and nothing below zero."""
        ends = [np.quantile(side, share) for side, share in ((measured, 1), (simulated, 0.995)) if len(side)]
        high = min(self.high, float(max(ends)) + _REACH_BANDWIDTHS * self.bandwidth)
        return replace(self, shown=(max(self.low, 0.0), high))

    @property
    def edges(self) -> Floats:
        cells = np.clip(_CELLS_PER_BANDWIDTH * (self.high - self.low) / self.bandwidth, *_CELLS)
        return np.linspace(self.low, self.high, int(cells) + 1)


@dataclass(frozen=True, eq=False)
class Views(Mapping[str, Curve]):
    """A distribution's curve in each view. Few are ever drawn, so each is worked out when it is asked for."""

    data: Values
    axis: Axis
    edges: Floats
    seed: int | None
    """Of the bands. Without it there are none."""
    made: dict[str, Curve] = field(default_factory=dict)

    def __getitem__(self, view: str) -> Curve:
        if view not in self.made:
            random = None if self.seed is None else np.random.default_rng(self.seed)
            if view == "histogram":
                self.made[view] = histogram_curve(self.data, self.edges, random)
            else:
                curve = {"density": density_curve, "cumulative": cumulative_curve}[view]
                self.made[view] = curve(self.data, self.axis, random)
        return self.made[view]

    def __iter__(self) -> Iterator[str]:
        return iter(VIEWS)

    def __len__(self) -> int:
        return len(VIEWS)


def narrowed(bandwidth: float, values: Values) -> float:
    """By Silverman's rule, where that is narrower. Values that are all alike still get a visible peak."""
    spread = np.subtract(*np.quantile(values.values, (0.75, 0.25))) / 1.349
    return float(np.clip(0.9 * spread / values.molecules**0.2, _NARROWEST * bandwidth, bandwidth))


def density(values: ArrayLike, *, bandwidth: float, bounds: tuple[float, float] = (0, math.inf)) -> Curve:
    """A Gaussian kernel density that reflects at the finite bounds, and so integrates to one between them."""
    finite = Values.of(values)
    if not len(finite):
        return Curve(np.empty(0), np.empty(0))
    return density_curve(finite, Axis.around([finite.values], bandwidth=bandwidth, bounds=bounds))


def density_curve(values: Values, axis: Axis, random: np.random.Generator | None = None) -> Curve:
    """Has a band if given `random`, as have the other views."""
    edges = axis.edges
    step = edges[1] - edges[0]

    def smoothed(shares: Floats) -> Floats:
        cells = gaussian_filter1d(shares / step, axis.bandwidth / step, mode="reflect")
        # A reflected density is flat at its bounds.
        return np.concatenate([cells[..., :1], cells, cells[..., -1:]], axis=-1)

    x = np.concatenate([edges[:1], edges[:-1] + step / 2, edges[-1:]])
    return _curve(x, values, _bins(values, edges), len(edges) - 1, smoothed, random)


def histogram_edges(axis: Axis, values: Values) -> Floats:
    """Equal bins by Freedman and Diaconis' rule: eight or more in view, none narrower than the kernel."""
    lower, upper = np.quantile(values.values, (0.25, 0.75))
    width = min(2 * (upper - lower) / values.molecules ** (1 / 3), (axis.shown[1] - axis.shown[0]) / 8)
    bins = round((axis.high - axis.low) / max(width, axis.bandwidth))
    return np.linspace(axis.low, axis.high, min(max(bins, 1), _CELLS[1]) + 1)


def histogram_curve(values: Values, edges: Floats, random: np.random.Generator | None = None) -> Curve:
    """The outline of a histogram of area one."""

    def outline(shares: Floats) -> Floats:
        return np.repeat(shares / np.diff(edges), 2, axis=-1)

    return _curve(np.repeat(edges, 2)[1:-1], values, _bins(values, edges), len(edges) - 1, outline, random)


def cumulative_curve(values: Values, axis: Axis, random: np.random.Generator | None = None) -> Curve:
    """The share at or below x, as steps: at every value, or at evenly spaced ranks if there are many."""
    steps = quantile_steps(values.values, _CELLS[0])

    def staircase(shares: Floats) -> Floats:
        start = np.zeros_like(shares[..., :1])
        return np.repeat(np.concatenate([start, shares.cumsum(axis=-1)], axis=-1), 2, axis=-1)

    x = np.concatenate([[axis.low], np.repeat(steps, 2), [axis.high]])
    return _curve(x, values, np.searchsorted(steps, values.values), len(steps), staircase, random)


def quantile_steps(values: Floats, most: int) -> Floats:
    """Up to `most` distinct values at evenly spaced ranks, the largest among them."""
    ordered = np.sort(values)
    distinct = np.unique(ordered)
    if len(distinct) <= most:
        return distinct
    return np.unique(ordered[np.linspace(0, len(ordered) - 1, most).round().astype(np.intp)])


def _bins(values: Values, edges: Floats) -> Indices:
    return np.clip(np.searchsorted(edges, values.values, side="right") - 1, 0, len(edges) - 2)


def _curve(
    x: Floats,
    values: Values,
    bins: Indices,
    size: int,
    shape: Callable[[Floats], Floats],
    random: np.random.Generator | None,
) -> Curve:
    """`shape` turns the bins' shares (…, size) into heights (…, len(x))."""
    y = shape(np.bincount(bins, minlength=size) / len(values))
    if random is None or values.molecules < FEWEST_FOR_BAND:
        return Curve(x, y)
    counts = values.bootstrap_counts(bins, size, BAND_RESAMPLES, random)
    low, high = np.quantile(shape(counts / counts.sum(axis=1, keepdims=True)), (0.025, 0.975), axis=0)
    return Curve(x, y, low, high)
