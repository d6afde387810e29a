"""Tangent correlation and mean squared displacement on both sides, with their fits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from common.errors import InputError
from comparison.observables import ChainCurve
from comparison.observables.values import bootstrap_weights
from comparison.sample import Sample
from comparison.settings import VIEWS
from comparison.stats.densities import BAND_RESAMPLES, FEWEST_FOR_BAND, Curve
from comparison.stats.results import Side
from contours.chain_fits import ChainFit, Quantity, fit_circle, fit_worm_like
from contours.chain_statistics import ChainSums, chain_sums
from contours.contour import Floats
from contours.persistence import PersistenceLength, persistence_length
from contours.smoothing import STEP_NM

_LONGEST_SEPARATION_NM = 200.0
_TURNS_BACK = -0.1
_FIT_PAST_ZERO = 1.3
_SHORTEST_FIT_NM = 24.0


def chains_of(samples: Sequence[Sample]) -> list[ChainSums]:
    """To three quarters of the shorter side's median length, so that most molecules count throughout."""
    shortest_nm = min(np.median(sample.lengths_nm) for sample in samples if sample.contours)
    separations_nm = np.arange(0, np.clip(0.75 * shortest_nm, 2 * STEP_NM, _LONGEST_SEPARATION_NM), STEP_NM)
    return [chain_sums(sample.contours, separations_nm) for sample in samples]


def stiffness_of(sample: Sample, *, interval: bool) -> PersistenceLength | None:
    """The one persistence length that is quoted for a sample. None if its molecules cannot give one."""
    try:
        found = persistence_length(sample.contours, interval=interval)
    except InputError:
        return None
    return found if np.isfinite(found.p_nm) else None


def _sums(observable: ChainCurve, chain: ChainSums) -> tuple[Floats, Floats]:
    reached = chain.counts[:, 1] > 0
    return (chain.squared_nm2 if observable.quantity == "msd" else chain.cosines)[reached], chain.counts[
        reached
    ]


def curve_sums(observable: ChainCurve, chain: ChainSums) -> tuple[Floats, Floats]:
    """What is tested: sums and counts, (molecules, k). Dividing by s² lets short separations count too."""
    sums, counts = _sums(observable, chain)
    return sums[:, 1:] / (chain.separations_nm[1:] ** 2 if observable.quantity == "msd" else 1), counts[:, 1:]


def chain_side(
    observable: ChainCurve,
    chain: ChainSums,
    persistence: PersistenceLength | None,
    random: np.random.Generator | None,
) -> Side:
    sums, counts = _sums(observable, chain)
    if not len(sums):
        return Side()
    curve = _mean_curve(chain.separations_nm, sums, counts, random)
    side = _fitted(
        Side(n=len(sums), curves=dict.fromkeys(VIEWS, curve)), chain, observable.quantity, persistence
    )
    if persistence and random and observable.quantity != "msd" and side.fit and side.fit.model != "circle":
        return replace(side, numbers={**side.numbers, **_persistence_numbers(persistence)})
    return side


def _mean_curve(
    separations_nm: Floats, sums: Floats, counts: Floats, random: np.random.Generator | None
) -> Curve:
    reached = counts.any(axis=0)
    x, sums, counts = separations_nm[reached], sums[:, reached], counts[:, reached]
    mean = sums.sum(axis=0) / counts.sum(axis=0)
    if random is None or len(sums) < FEWEST_FOR_BAND:
        return Curve(x, mean)
    weights = bootstrap_weights(len(sums), BAND_RESAMPLES, random)
    pairs = weights @ counts
    means = np.where(pairs > 0, weights @ sums / np.maximum(pairs, 1), np.nan)
    return Curve(x, mean, *np.nanquantile(means, (0.025, 0.975), axis=0))


def _fitted(side: Side, chain: ChainSums, quantity: Quantity, persistence: PersistenceLength | None) -> Side:
    """The tangent correlation decides between the two shapes, so that both panels show the same one.

    A worm-like chain is drawn with the sample's one persistence length, whatever would suit this curve best.
    """
    end_nm = _fit_end_nm(chain)
    by_tangent = _fits(chain, "tangent_correlation", end_nm)
    if not (by_tangent[0] and by_tangent[1]):
        return side
    worm, circle = _fits(
        chain, quantity, end_nm, persistence.p_nm if persistence else by_tangent[0].length_nm
    )
    if not (worm and circle):
        return side
    numbers = {
        "worm_like_fit_p_nm": worm.length_nm,
        "worm_like_fit_rms_error": worm.rms_error,
        "circle_fit_radius_nm": circle.length_nm,
        "circle_fit_rms_error": circle.rms_error,
        "fitted_up_to_nm": end_nm,
    }
    closer = circle if by_tangent[1].rms_error < by_tangent[0].rms_error else worm
    return replace(side, fit=closer, fitted_to_nm=end_nm, numbers=numbers)


def _fit_end_nm(chain: ChainSums) -> float:
    """Where DNA turns back on itself, only the first turn is fitted: later ones fall out of step."""
    reached = chain.counts.any(axis=0)
    separations_nm, correlation = chain.separations_nm[reached], chain.tangent_correlation[reached]
    if correlation.min() > _TURNS_BACK:
        return float(separations_nm[-1])
    zero_nm = separations_nm[np.argmax(correlation < 0)]
    return float(min(max(_FIT_PAST_ZERO * zero_nm, _SHORTEST_FIT_NM), separations_nm[-1]))


def _fits(
    chain: ChainSums, quantity: Quantity, end_nm: float, p_nm: float | None = None
) -> tuple[ChainFit | None, ChainFit | None]:
    inside = chain.separations_nm <= end_nm
    points = (
        chain.separations_nm[inside],
        (chain.msd_nm2 if quantity == "msd" else chain.tangent_correlation)[inside],
    )
    return fit_worm_like(*points, quantity, p_nm), fit_circle(*points, quantity)


def _persistence_numbers(found: PersistenceLength) -> dict[str, float]:
    return {
        "persistence_length_p_nm": found.p_nm,
        "persistence_length_low_nm": found.low_nm,
        "persistence_length_high_nm": found.high_nm,
    }
