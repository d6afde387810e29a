"""Distances between two samples, with p-values from relabelling whole molecules.

If both sides come from one model, every relabelling is as likely as the real one. That needs neither
continuous values nor independent points, so ties at start site 0 and many radii to a molecule do no harm.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.errors import raise_if_cancelled
from comparison.observables.values import Values
from comparison.stats.densities import quantile_steps
from contours.contour import Floats

_BINS = 512
_BINS_PER_POINT = 128
_NUMBERS_PER_BATCH = 1_000_000
_HURRIED_BATCH, _ENOUGH_AS_EXTREME = 250, 100
"""So many leave p unsure by a tenth of itself."""


@dataclass(frozen=True)
class Distance:
    """How far apart two samples are, and how often chance alone puts them as far apart."""

    statistic: float
    p: float | None = None


def distances(first: ArrayLike, second: ArrayLike) -> tuple[float, float]:
    """The Kolmogorov-Smirnov and first Wasserstein distances of two samples, neither of them empty."""
    left, other = np.sort(np.asarray(first, float)), np.sort(np.asarray(second, float))
    steps = np.unique(np.concatenate([left, other]))
    gaps = np.abs(
        np.searchsorted(left, steps, "right") / len(left)
        - np.searchsorted(other, steps, "right") / len(other)
    )
    return float(gaps.max()), float(gaps[:-1] @ np.diff(steps))


def two_sample_test(
    first: Values,
    second: Values,
    *,
    permutations: int = 4999,
    random: np.random.Generator | None = None,
    hurry: bool = False,
    cancel: Event | None = None,
) -> dict[str, Distance]:
    """The "ks" and "wasserstein" distances. Given `random`, their p-values and the "combined" test too.

    KS sees a narrow excess best, and Wasserstein a shift or a long tail. The combined statistic is the
    smaller of their p-values, and the same relabellings say how often chance makes it as small.
    The p-values compare the curves at some hundreds of pooled quantiles, for real and shuffled labels alike.
    """
    ks, wasserstein = distances(first.values, second.values)
    if random is None:
        return {"ks": Distance(ks), "wasserstein": Distance(wasserstein)}
    per_point, batches = first.per_point or second.per_point, _Batches(permutations, hurry)
    steps = quantile_steps(
        np.concatenate([first.values, second.values]), _BINS_PER_POINT if per_point else _BINS
    )
    sides = [(side, np.searchsorted(steps, side.values)) for side in (first, second)]
    counts = [np.bincount(bins, minlength=len(steps)) for _, bins in sides]
    if per_point:
        by_molecule = np.vstack([side.counts_by_molecule(bins, len(steps)) for side, bins in sides])
        shuffles = _shuffled_sums(by_molecule, first.molecules, batches, random)
    else:
        shuffles = _shuffled_counts(counts[0] + counts[1], len(first), batches, random)
    total = (counts[0] + counts[1]).cumsum()

    def statistics(chosen: Floats) -> Floats:
        below = chosen.cumsum(axis=1)
        rest = total - below
        gaps = np.abs(below / below[:, -1:] - rest / rest[:, -1:])
        return np.stack([gaps.max(axis=1), gaps[:, :-1] @ np.diff(steps)], axis=1)

    each_p = _p_values(statistics, counts[0], shuffles, hurry, cancel)
    ks_p, wasserstein_p = each_p[0].tolist()
    return {
        "ks": Distance(ks, ks_p),
        "wasserstein": Distance(wasserstein, wasserstein_p),
        "combined": Distance(min(ks_p, wasserstein_p), _combined_p(each_p)),
    }


def shares_test(
    first: ArrayLike,
    second: ArrayLike,
    *,
    permutations: int = 4999,
    random: np.random.Generator | None = None,
    hurry: bool = False,
) -> Distance:
    """For two rows of counts: the total variation distance, and the p of an exact G test."""
    left, other = np.asarray(first, np.int64), np.asarray(second, np.int64)
    distance = float(np.abs(left / left.sum() - other / other.sum()).sum() / 2)
    if random is None:
        return Distance(distance)

    def likelihood_ratio(chosen: Floats) -> Floats:
        table = np.hstack([chosen, left + other - chosen])
        expected = np.outer([left.sum(), other.sum()], left + other).ravel() / (left + other).sum()
        ratio = np.divide(table, expected, out=np.ones(table.shape), where=table > 0)
        return 2 * (table * np.log(ratio)).sum(axis=1, keepdims=True)

    shuffles = _shuffled_counts(left + other, int(left.sum()), _Batches(permutations, hurry), random)
    return Distance(distance, float(_p_values(likelihood_ratio, left, shuffles, hurry)[0, 0]))


def mean_curves_test(
    first: tuple[Floats, Floats],
    second: tuple[Floats, Floats],
    *,
    permutations: int = 4999,
    random: np.random.Generator | None = None,
    hurry: bool = False,
    cancel: Event | None = None,
) -> Distance:
    """The root-mean-square gap between two mean curves, each given as (sums, counts), both (molecules, k)."""
    sides = [np.hstack(first), np.hstack(second)]
    pooled = np.vstack(sides)
    total = pooled.sum(axis=0)

    def gap(chosen: Floats) -> Floats:
        (sums, counts), (other_sums, other_counts) = np.hsplit(chosen, 2), np.hsplit(total - chosen, 2)
        both = (counts > 0.5) & (other_counts > 0.5)
        difference = sums / np.maximum(counts, 1) - other_sums / np.maximum(other_counts, 1)
        return np.sqrt((both * difference**2).sum(axis=1) / np.maximum(both.sum(axis=1), 1))[:, None]

    observed = sides[0].sum(axis=0)
    distance = float(gap(observed[None])[0, 0])
    if random is None:
        return Distance(distance)
    shuffles = _shuffled_sums(pooled, len(sides[0]), _Batches(permutations, hurry), random)
    return Distance(distance, float(_p_values(gap, observed, shuffles, hurry, cancel)[0, 0]))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false alarm among them all is at most the level they are read at."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()


def share_intervals(counts: ArrayLike) -> tuple[Floats, Floats]:
    """Wilson's 95% interval for each count's share, which stays honest at 0 and at 1."""
    hits = np.asarray(counts, float)
    total, z = hits.sum(), 1.959964
    middle = (hits + z**2 / 2) / (total + z**2)
    half = z * np.sqrt(hits * (total - hits) / total + z**2 / 4) / (total + z**2)
    return np.clip(middle - half, 0, hits / total), np.clip(middle + half, hits / total, 1)


def _p_values(
    statistics: Callable[[Floats], Floats],
    observed: NDArray,
    shuffles: Iterator[Floats],
    hurry: bool,
    cancel: Event | None = None,
) -> Floats:
    """(labellings, statistics): the share of labellings that are as extreme as each. The real one is first.

    It counts as one of the relabellings, so p is never 0 and never too small. In a `hurry`, they stop once
    many have been as extreme, as in Besag and Clifford's sequential test: a small p still gets them all.
    """
    batches = [statistics(observed[None].astype(float))]
    for batch in shuffles:
        raise_if_cancelled(cancel)
        batches.append(statistics(batch))
        if hurry and (np.vstack(batches) >= batches[0]).sum(axis=0).min() > _ENOUGH_AS_EXTREME:
            break
    columns = np.vstack(batches).T
    milder = [np.searchsorted(np.sort(column), column * (1 - 1e-9) - 1e-12) for column in columns]
    return (columns.shape[1] - np.transpose(milder)) / columns.shape[1]


def _combined_p(each_p: Floats) -> float:
    """Labellings are ranked by their smaller p, and by the larger where that ties."""
    smaller, larger = each_p.min(axis=1), each_p.max(axis=1)
    return float(np.mean((smaller < smaller[0]) | ((smaller == smaller[0]) & (larger <= larger[0]))))


class _Batches(NamedTuple):
    permutations: int
    hurry: bool

    def sizes(self, width: int) -> Iterator[int]:
        size = max(1, min(_NUMBERS_PER_BATCH // width, _HURRIED_BATCH if self.hurry else self.permutations))
        return (min(size, self.permutations - done) for done in range(0, self.permutations, size))


def _shuffled_counts(
    pooled: NDArray, chosen: int, batches: _Batches, random: np.random.Generator
) -> Iterator[Floats]:
    """Batches (b, bins) of the counts of `chosen` values drawn from the pool without replacement."""
    one_by_one = min(chosen, pooled.sum() - chosen) < 8 * len(pooled)
    for size in batches.sizes(len(pooled)):
        drawn = random.multivariate_hypergeometric(
            pooled, chosen, size, "count" if one_by_one else "marginals"
        )
        yield drawn.astype(np.float64)


def _shuffled_sums(
    pooled: Floats, chosen: int, batches: _Batches, random: np.random.Generator
) -> Iterator[Floats]:
    """Batches (b, k) of the sums of `chosen` rows of `pooled` (molecules, k), drawn without replacement."""
    for size in batches.sizes(max(pooled.shape)):
        picks = np.zeros((size, len(pooled)))
        for row in picks:
            row[random.choice(len(pooled), chosen, replace=False, shuffle=False)] = 1
        yield picks @ pooled
