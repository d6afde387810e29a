"""Curvature, tangent correlation and mean squared displacement along chains."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.jit import compiled
from contours.contour import Contour, Floats
from contours.smoothing import STEP_NM, even_points


@dataclass(frozen=True, eq=False)
class ChainSums:
    """Sums (m, k) over the pairs of points in each molecule at each separation (k,).

    Points of one molecule are not independent, so tests and intervals must resample these rows whole.
    """

    separations_nm: Floats
    cosines: Floats
    squared_nm2: Floats
    counts: Floats

    def _mean(self, sums: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return sums.sum(axis=0) / self.counts.sum(axis=0)

    @property
    def tangent_correlation(self) -> Floats:
        """⟨cos θ⟩ (k,); NaN where no molecule is long enough."""
        return self._mean(self.cosines)

    @property
    def msd_nm2(self) -> Floats:
        return self._mean(self.squared_nm2)


@compiled()
def _add_pairs(points: Floats, lags: NDArray[np.int64], sums: Floats) -> None:
    """Fills `sums` (3, k). A chord's direction is the tangent at its middle."""
    chords = max(0, len(points) - 1)
    at = np.empty((4, chords))
    for i in range(chords):
        dx, dy = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
        per_nm = 1 / math.sqrt(dx * dx + dy * dy + 1e-24)
        at[0, i], at[1, i], at[2, i], at[3, i] = (
            dx * per_nm,
            dy * per_nm,
            points[i, 0] + dx / 2,
            points[i, 1] + dy / 2,
        )
    for k in range(len(lags)):
        cosines = squared = 0.0
        for i in range(chords - lags[k]):
            j = i + lags[k]
            cosines += at[0, i] * at[0, j] + at[1, i] * at[1, j]
            squared += (at[2, j] - at[2, i]) ** 2 + (at[3, j] - at[3, i]) ** 2
        sums[0, k], sums[1, k], sums[2, k] = cosines, squared, max(0, chords - lags[k])


def chain_sums(contours: Iterable[Contour], separations_nm: ArrayLike, *, trim_steps: int = 0) -> ChainSums:
    """Sums on the smoothed contours. Separations are rounded to multiples of 3.4 nm, and repeats dropped."""
    lags = np.unique(np.rint(np.abs(np.asarray(separations_nm, np.float64)) / STEP_NM).astype(np.int64))
    chains = [even_points(contour)[trim_steps : -trim_steps or None] for contour in contours]
    sums = np.empty((len(chains), 3, len(lags)))
    for points, row in zip(chains, sums, strict=True):
        _add_pairs(points, lags, row)
    return ChainSums(lags.astype(np.float64) * STEP_NM, *sums.transpose(1, 0, 2))


def aligned(contour: Contour) -> Floats:
    """The smoothed contour (k, 2), moved to start at the origin and turned to set out along +x."""
    points = even_points(contour) @ np.array([1, 1j])
    points -= points[0]
    points *= np.exp(-1j * np.angle(points[min(1, len(points) - 1)]))
    return np.stack([points.real, points.imag], axis=1)


def curvature_at_vertices(xy_nm: Floats) -> Floats:
    """Signed curvature (n − 2,) in 1/nm of the circle through each vertex and its neighbours, unsmoothed."""
    points = xy_nm[:, 0] + 1j * xy_nm[:, 1]
    steps = points[1:] - points[:-1]
    turns = steps[1:] * steps[:-1].conj()
    return 2 * turns.imag / (np.abs(turns) * np.abs(steps[1:] + steps[:-1]) + 1e-300)


def curvature_radii(contour: Contour) -> Floats:
    """Radii of curvature, every 3.4 nm along the smoothed contour.

    Parameters
    ----------
    contour
        The molecule, in nm.

    Returns
    -------
    ndarray, (k,)
        In nm; infinite where the contour is straight.
    """
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.abs(curvature_at_vertices(even_points(contour)))
