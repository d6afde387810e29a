"""Reads a value off a result, and says whether it bears out the paper's."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from comparison.results import LEVEL, Result, Side
from comparison.wording import p_text
from contours.contour import Floats

TOLERANCE = 0.2
"""The paper reads its values off plots and gives one or two digits."""

_LEAST_PROMINENCE = 0.05
_END_PEAK_RATIO = 1.25
_PAST_THE_END_PEAK = 0.08


@dataclass(frozen=True)
class Finding:
    """The paper's value and ours, as text. `agrees` is None where our run cannot tell."""

    paper: str
    ours: str
    agrees: bool | None

    @property
    def verdict(self) -> str:
        return {True: "agrees", False: "differs", None: "not tested"}[self.agrees]


def near(paper: float, ours: float, form: str = "{:.0f} nm") -> Finding:
    if not math.isfinite(ours):
        return Finding(form.format(paper), "none", None)
    return Finding(form.format(paper), form.format(ours), bool(abs(ours - paper) <= TOLERANCE * paper))


def values(side: Side) -> Floats:
    return np.empty(0) if side.values is None else side.values.values


def quantile(numbers: Floats, share: float) -> float:
    return float(np.quantile(numbers, share)) if len(numbers) else math.nan


def share(chosen: np.ndarray) -> float:
    return float(chosen.mean()) if len(chosen) else math.nan


def height(side: Side, x: float) -> float:
    return float(np.interp(x, side.curves["density"].x, side.curves["density"].y)) if side.n else math.nan


def highest(side: Side) -> float:
    """Where the curve is highest."""
    return float(side.curves["density"].x[side.curves["density"].y.argmax()]) if side.n else math.nan


def inner_peaks(side: Side) -> Floats:
    """Places of the density's peaks away from its bounds, highest first, without mere ripples."""
    if not side.n:
        return np.empty(0)
    curve = side.curves["density"]
    found, _ = find_peaks(curve.y, prominence=_LEAST_PROMINENCE * curve.y.max())
    return curve.x[found[np.argsort(-curve.y[found])]]


def second_peak(paper: float, side: Side) -> Finding:
    peaks = inner_peaks(side)
    if side.n and not len(peaks):
        return Finding(f"{paper:.2f}", "no peak", False)
    return near(paper, peaks[0] if len(peaks) else math.nan, "{:.2f}")


def end_peak(side: Side, *, expected: bool) -> Finding:
    """A peak at start site 0 stands a quarter above the density just beyond the kernel's reach."""
    paper = "peak" if expected else "no peak"
    if not side.n:
        return Finding(paper, "none", None)
    found = height(side, 0) > _END_PEAK_RATIO * height(side, _PAST_THE_END_PEAK)
    return Finding(
        paper, f"{'peak' if found else 'no peak'}; {share(values(side) == 0):.0%} at 0", found == expected
    )


def flat(side: Side, low: float, high: float) -> Finding:
    if not side.n:
        return Finding("flat", "none", None)
    heights = np.array([height(side, x) for x in np.linspace(low, high, 21)])
    spread = float(np.abs(heights / heights.mean() - 1).max())
    return Finding("flat", f"within {spread:.0%}", spread <= TOLERANCE)


def matches(result: Result) -> Finding:
    """The paper judges overlays by eye; here a Kolmogorov-Smirnov test does."""
    if result.p is None:
        return Finding("match", "no measurements", None)
    return Finding(
        "match", f"{p_text(result.p, result.permutations)}, N = {result.measured.n}", result.p >= LEVEL
    )
