"""Means and their differences, with intervals that allow for the molecules of one scan being alike.

Every interval is the wider of two: one that takes molecules as independent, and one from leaving out each
scan in turn. So a few scans that agree by luck never make a result look surer than its molecules do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from common.errors import InputError
from comparison.observables.quantities import QUANTITIES
from comparison.observables.values import Values
from comparison.sample import Sample
from comparison.stats.permutation_tests import share_intervals
from contours.contour import Floats

SCANS_TO_LEND = 3
"""So many show how far the lone scan of another condition may stray."""

_UPPER = 0.975
_ENOUGH_FREEDOM = 9
"""With fewer scans than about ten, a condition's own scatter between scans is too rough to go by alone."""


class Estimate(NamedTuple):
    """With its 95% interval. NaN for what is not known."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan


@dataclass(frozen=True, eq=False)
class Mean:
    """Of a value for each molecule. For a share, those are 0 or 1."""

    values: Floats
    scans: tuple[str, ...]
    """The names of the scans that have any value; empty if they are not known."""
    scan_sums: Floats
    scan_sizes: Floats
    is_share: bool

    @classmethod
    def of(cls, found: Values, scans: Sequence[str], *, is_share: bool = False) -> "Mean":
        """`scans` is row for row with the sample. A molecule with several values gives their mean."""
        values = np.bincount(found.owners, found.values) / np.maximum(np.bincount(found.owners), 1)
        if found.rows is None or not len(scans):
            return cls(values, (), np.empty(0), np.empty(0), is_share)
        if found.rows.max(initial=0) >= len(scans):
            raise InputError("A sample's scans must have a name for each of its molecules.")
        names, owners = np.unique(np.asarray(scans)[np.unique(found.rows)], return_inverse=True)
        sizes = np.bincount(owners).astype(float)
        return cls(values, tuple(names.tolist()), np.bincount(owners, values).astype(float), sizes, is_share)

    @classmethod
    def of_quantity(cls, key: str, sample: Sample) -> "Mean":
        return cls.of(QUANTITIES[key].read(sample), sample.units, is_share=QUANTITIES[key].is_share)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def value(self) -> float:
        return float(self.values.mean()) if len(self) else np.nan

    @property
    def scan_means(self) -> Floats:
        return self.scan_sums / self.scan_sizes

    @property
    def variance(self) -> float:
        """Of the mean, were molecules independent."""
        return float(self.values.var(ddof=1) / len(self)) if len(self) > 1 else np.nan

    @property
    def variance_in_difference(self) -> float:
        """A share gets Agresti and Caffo's, which is never 0."""
        share = (self.values.sum() + 1) / (len(self) + 2)
        return float(share * (1 - share) / (len(self) + 2)) if self.is_share else self.variance

    @property
    def scan_variance(self) -> float:
        """Of the mean, by the jackknife over scans."""
        if len(self.scans) < 2:
            return 0.0
        without_each = (self.values.sum() - self.scan_sums) / (len(self) - self.scan_sizes)
        return float((len(self.scans) - 1) * np.mean((without_each - self.value) ** 2))

    @property
    def scan_mates(self) -> float:
        """How many others share a molecule's scan, on average."""
        return float((self.scan_sizes**2).sum() / len(self) - 1) if self.scans else 0.0

    @property
    def scan_freedom(self) -> float:
        """Scans of unequal size count for less than their number."""
        if len(self.scans) < 2:
            return 0.0
        return max(1.0, float(len(self) ** 2 / (self.scan_sizes**2).sum() - 1))


def intervals(means: Sequence[Mean]) -> list[Estimate]:
    """For one quantity in several conditions. Those with few scans pool what they know of scans differing."""
    telling = [mean for mean in means if mean.scan_freedom and np.ptp(mean.values) > 0]
    return [
        _interval(mean, [mean] if mean.scan_freedom >= _ENOUGH_FREEDOM else telling * bool(mean.scans))
        for mean in means
    ]


def _interval(mean: Mean, like: Sequence[Mean]) -> Estimate:
    if len(mean) < (1 if mean.is_share else 2):
        return Estimate(mean.value)
    # By how much the square of the interval grows, over that of a normal one for independent molecules.
    widening = 1.0 if mean.is_share else _t_squared(len(mean) - 1)
    if like := [other for other in like if other.variance > 0 and other.scan_mates > 0]:
        freedoms = [other.scan_freedom for other in like]
        # How alike two molecules of one scan are. It costs a condition of large scans the most.
        alike = [(other.scan_variance / other.variance - 1) / other.scan_mates for other in like]
        ratio = 1 + np.average(alike, weights=freedoms) * mean.scan_mates
        widening = max(widening, float(ratio) * _t_squared(sum(freedoms)))
    if mean.is_share:
        low, high = share_intervals(np.array([mean.value, 1 - mean.value]) * len(mean) / widening)
        return Estimate(mean.value, min(float(low[0]), mean.value), max(float(high[0]), mean.value))
    half = float(ndtri(_UPPER) * np.sqrt(mean.variance * widening))
    # With a few molecules, a length's interval would otherwise reach below 0.
    least = 0.0 if mean.values.min() >= 0 else -np.inf
    return Estimate(mean.value, max(mean.value - half, least), mean.value + half)


def _t_squared(freedom: float) -> float:
    return float(stdtrit(freedom, _UPPER) / ndtri(_UPPER)) ** 2


def shows_scatter(first: Mean, second: Mean) -> bool:
    """Whether there are scans enough to tell how far scans differ."""
    fewer, more = sorted((len(first.scans), len(second.scans)))
    return fewer > 1 or (fewer == 1 and more >= SCANS_TO_LEND)


def difference(first: Mean, second: Mean) -> tuple[Estimate, float | None]:
    """The second less the first, with the widest interval and largest p of the t tests that apply."""
    gap = second.value - first.value
    if min(len(first), len(second)) < 2:
        return Estimate(gap), None
    means = first, second
    ways = [_welch([own.variance_in_difference for own in means], [len(own) - 1 for own in means])]
    # A few skewed values that happen to lie close would make Welch's test too sure, but not Student's.
    freedom = len(first) + len(second) - 2
    pooled = sum(float(own.values.var()) * len(own) for own in means) / freedom
    ways.append(((pooled / len(first) + pooled / len(second)) ** 0.5, freedom))
    if first.scan_freedom and second.scan_freedom:
        ways.append(_welch([own.scan_variance for own in means], [own.scan_freedom for own in means]))
    elif shows_scatter(first, second):
        lone, lender = sorted(means, key=lambda own: len(own.scans))
        between = max(0.0, lender.scan_variance - lender.variance) * (lender.scan_freedom + 1)
        variance = lender.scan_variance + between + lone.variance_in_difference
        ways.append((variance**0.5, lender.scan_freedom))
    if not (ways := [(error, freedom) for error, freedom in ways if error > 0]):
        return Estimate(gap), None
    half = max(float(stdtrit(freedom, _UPPER)) * error for error, freedom in ways)
    p = max(2 * float(stdtr(freedom, -abs(gap) / error)) for error, freedom in ways)
    most = 1.0 if first.is_share else np.inf
    return Estimate(gap, max(gap - half, -most), min(gap + half, most)), p


def _welch(variances: Sequence[float], freedoms: Sequence[float]) -> tuple[float, float]:
    """The standard error of a difference, and Satterthwaite's degrees of freedom."""
    total = sum(variances)
    if not total > 0:
        return 0.0, 1.0
    return total**0.5, 1 / sum(
        (own / total) ** 2 / freedom for own, freedom in zip(variances, freedoms, strict=True)
    )
