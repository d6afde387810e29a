"""Tangent correlation and mean squared displacement on both sides, with their fits and a test."""

from collections.abc import Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from comparison.densities import BAND_RESAMPLES, FEWEST_FOR_BAND, Curve
from comparison.observables import ChainCurve
from comparison.results import Result, Side
from comparison.sample import Sample
from comparison.settings import VIEWS
from comparison.significance import mean_curves_test
from comparison.values import bootstrap_weights
from contours.chain import ChainSums, chain_sums
from contours.chain_fits import ChainFit, Quantity, fit_circle, fit_worm_like
from contours.contour import Floats
from contours.persistence import persistence_length
from contours.smoothing import STEP_NM
from resources.errors import InputError

_LONGEST_SEPARATION_NM = 200.0
_TURNS_BACK = -0.1
_FIT_PAST_ZERO = 1.3
_SHORTEST_FIT_NM = 24.0


def chains_of(samples: Sequence[Sample]) -> list[ChainSums]:
    """To three quarters of the shorter side's median length, so that most molecules count throughout."""
    shortest_nm = min(np.median(one.lengths_nm) for one in samples if one.contours)
    separations_nm = np.arange(0, np.clip(0.75 * shortest_nm, 2 * STEP_NM, _LONGEST_SEPARATION_NM), STEP_NM)
    return [chain_sums(one.contours, separations_nm) for one in samples]


def chain_result(
    observable: ChainCurve,
    samples: Sequence[Sample],
    chains: Sequence[ChainSums],
    permutations: int,
    random: np.random.Generator | None,
    cancel: Event | None = None,
) -> Result:
    """`samples` and `chains` hold the measured side and then the simulated."""
    separations_nm, is_msd = chains[0].separations_nm, observable.quantity == "msd"
    sides, tested = [], []
    for sample, chain in zip(samples, chains, strict=True):
        reached = chain.counts[:, 1] > 0
        sums, counts = (chain.squared_nm2 if is_msd else chain.cosines)[reached], chain.counts[reached]
        side = Side()
        if len(sums):
            curve = _mean_curve(separations_nm, sums, counts, random)
            side = _fitted(Side(n=len(sums), curves=dict.fromkeys(VIEWS, curve)), chain, observable.quantity)
        if random is not None and not is_msd and side.fit and side.fit.model != "circle":
            side = replace(side, numbers={**side.numbers, **_persistence_numbers(sample, random)})
        sides.append(side)
        # Dividing by s² lets short separations count as much as long ones.
        tested.append((sums[:, 1:] / (separations_nm[1:] ** 2 if is_msd else 1), counts[:, 1:]))
    tests = {}
    if sides[0].n and sides[1].n:
        tests["curve"] = mean_curves_test(
            tested[0], tested[1], permutations=permutations, random=random, cancel=cancel
        )
    x_range = 0.0, float(separations_nm[-1])
    return Result(observable=observable, measured=sides[0], simulated=sides[1], tests=tests, x_range=x_range)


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


def _fitted(side: Side, chain: ChainSums, quantity: Quantity) -> Side:
    """The tangent correlation decides between the two shapes, so that both panels show the same one."""
    end_nm = _fit_end_nm(chain)
    by_tangent = _fits(chain, "tangent_correlation", end_nm)
    worm, circle = by_tangent if quantity == "tangent_correlation" else _fits(chain, quantity, end_nm)
    if not (worm and circle and by_tangent[0] and by_tangent[1]):
        return side
    numbers = {
        "worm_like_fit_p_nm": worm.length_nm, "worm_like_fit_rms_error": worm.rms_error,
        "circle_fit_radius_nm": circle.length_nm, "circle_fit_rms_error": circle.rms_error,
        "fitted_up_to_nm": end_nm,
    }  # fmt: skip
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


def _fits(chain: ChainSums, quantity: Quantity, end_nm: float) -> tuple[ChainFit | None, ChainFit | None]:
    inside = chain.separations_nm <= end_nm
    points = (
        chain.separations_nm[inside],
        (chain.msd_nm2 if quantity == "msd" else chain.tangent_correlation)[inside],
    )
    return fit_worm_like(*points, quantity), fit_circle(*points, quantity)


def _persistence_numbers(sample: Sample, random: np.random.Generator) -> dict[str, float]:
    try:
        found = persistence_length(sample.contours, seed=int(random.integers(2**32)))
    except InputError:  # No molecule is long enough to have one.
        return {}
    return {
        "persistence_length_p_nm": found.p_nm,
        "persistence_length_low_nm": found.low_nm,
        "persistence_length_high_nm": found.high_nm,
    }
