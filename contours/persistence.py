"""The persistence length of a sample, with an interval from resampling whole molecules."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from common.errors import InputError
from contours.chain_fits import LARGEST_LOG_AMPLITUDE, SMOOTHED_BELOW_NM
from contours.chain_statistics import ChainSums, chain_sums
from contours.contour import Contour, Floats
from contours.smoothing import STEP_NM

_SEPARATIONS_NM = STEP_NM * np.arange(int(SMOOTHED_BELOW_NM / STEP_NM) + 1, 10)
_END_STEPS = 1
_LEAST_CORRELATION = 0.3
_FEW_MOLECULES = 10
_RESAMPLES = 1000


@dataclass(frozen=True, kw_only=True)
class PersistenceLength:
    """P as AFM papers quote it: ⟨cos θ⟩ = exp(−s / 2P). The 95% interval is NaN for one molecule."""

    p_nm: float
    low_nm: float
    high_nm: float
    molecules: int
    warnings: tuple[str, ...] = ()

    @property
    def model_lp_nm(self) -> float:
        """The simulator's L_P, which is 2P."""
        return 2 * self.p_nm


def _fitted(separations_nm: Floats, correlations: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """P (r,) and ln A of A exp(−s / 2P), for curves (r, k).

    Smoothing raises A and noise lowers it, and neither changes the decay, except that both change the
    measured arc length by the factor A^(−1/2). That is undone here.
    """
    logs = np.log(np.maximum(correlations, 1e-3))
    slope, log_amplitude = np.polyfit(separations_nm, logs.T, 1, w=weights)
    with np.errstate(divide="ignore"):
        p_nm = np.where(slope < -1e-9, -0.5 / slope, np.inf)
    return p_nm * np.exp(
        np.clip(log_amplitude, -LARGEST_LOG_AMPLITUDE, LARGEST_LOG_AMPLITUDE) / 2
    ), log_amplitude


def _fitted_columns(sums: ChainSums) -> int:
    """Separations are used while most molecules reach them and their tangents are still correlated."""
    reached = (sums.counts > 0).sum(axis=0)
    useful = (reached >= reached[0] / 2) & (sums.tangent_correlation > _LEAST_CORRELATION)
    return max(3, int(np.cumprod(useful).sum()))


def _resampled_correlations(cosines: Floats, counts: Floats, seed: int) -> Floats:
    generator, molecules = np.random.default_rng(seed), len(counts)
    both = np.hstack([cosines, counts])
    draws = (
        np.bincount(generator.integers(molecules, size=molecules), minlength=molecules)
        for _ in range(_RESAMPLES)
    )
    sums, pairs = np.hsplit(np.array([times @ both for times in draws]), 2)
    complete = (pairs > 0).all(axis=1)
    return sums[complete] / pairs[complete]


def _warnings(molecules: int, log_amplitude: float) -> tuple[str, ...]:
    found = []
    if molecules < _FEW_MOLECULES:
        found.append(
            f"With only {molecules} molecule{'s' * (molecules > 1)}, the persistence length is unreliable."
        )
    if abs(log_amplitude) > LARGEST_LOG_AMPLITUDE:
        found.append(
            "The tangent correlation does not decay as a worm-like chain's, so this P is only apparent."
        )
    return tuple(found)


def persistence_length(
    contours: Iterable[Contour], *, seed: int = 0, interval: bool = True
) -> PersistenceLength:
    """Estimates P from the decay of the tangent correlation between 14 and 31 nm.

    Parameters
    ----------
    contours
        The molecules, in nm. Circles are left out. More molecules narrow the interval.
    seed
        Of the resampling behind the interval.
    interval
        False saves the resampling, and leaves the interval NaN.

    Returns
    -------
    PersistenceLength
        `p_nm` as AFM papers quote it, its interval `low_nm` to `high_nm`, `model_lp_nm` and `warnings`.
    """
    sums = chain_sums(
        (contour for contour in contours if not contour.closed), _SEPARATIONS_NM, trim_steps=_END_STEPS
    )
    if not sums.counts[:, 2].any():
        raise InputError("A persistence length needs a linear molecule at least 35 nm long.")
    columns, rows = _fitted_columns(sums), sums.counts[:, 0] > 0
    separations_nm, correlation = sums.separations_nm[:columns], sums.tangent_correlation[:columns]
    weights = np.maximum(correlation, 0.05) / separations_nm
    (p_nm,), (log_amplitude,) = _fitted(separations_nm, correlation[None], weights)
    low_nm = high_nm = np.nan
    if interval and rows.sum() > 1:
        resampled = _resampled_correlations(sums.cosines[rows, :columns], sums.counts[rows, :columns], seed)
        low_nm, high_nm = np.quantile(
            _fitted(separations_nm, resampled, weights)[0], [0.025, 0.975], method="nearest"
        )
    return PersistenceLength(
        p_nm=float(p_nm),
        low_nm=float(low_nm),
        high_nm=float(high_nm),
        molecules=int(rows.sum()),
        warnings=_warnings(int(rows.sum()), float(log_amplitude)),
    )
