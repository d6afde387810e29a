"""Where a fit's numbers mean less than they seem to."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from common.errors import Code, without
from common.text import counted, listed
from comparison.fitting.binning import Binning
from comparison.fitting.deviance import DevianceMap
from comparison.fitting.landscape import RAREST
from comparison.fitting.ranges import Axis
from comparison.fitting.results import Fit

_FEW_MOLECULES = 30
_WIDE_SHARE, _WIDE_AGENTS = 0.3, 4
_TRADE_OFF_CORRELATION = 0.8
_MISFIT_P = 0.005
_MISFIT_PER_MOLECULE = 0.02
"""Among many thousands of molecules, a smaller deviance can come from the smoothing of the simulations."""
_NOISY = 1.5
_NOTICEABLE_PENALTY = 0.5


def fit_warnings(fit: Fit, binning: Binning, deviance_map: DevianceMap) -> list[str]:
    along_axes = (warning for axis in deviance_map.axes for warning in _of_parameter(fit, axis))
    return [
        *_of_sample(fit, binning),
        *along_axes,
        *_penalised_bounds(fit, deviance_map),
        *_trade_offs(deviance_map),
        *_of_model(fit, deviance_map),
    ]


def _of_sample(fit: Fit, binning: Binning) -> Iterator[str]:
    sample = fit.match.sample
    if binning.population in ("singles", "columns"):
        why = "holds single loops only" if binning.population == "singles" else "does not count kinds"
        yield (
            f"The sample {why}, so the shares of kinds cannot be used. Loop shapes alone can barely tell "
            "numbers of agents apart: count unlooped molecules, flowers and multi-loops too, if you can."
        )
    if sample.size < _FEW_MOLECULES:
        yield f"With only {counted(sample.size, 'molecule')}, the intervals themselves are rough."
    if fit.sensitivity:
        moved = (
            f"{supposed}, the fit would give "
            + listed([_found(fit.profiles[name].axis, value) for name, value in best.items()])
            for supposed, best in fit.sensitivity.items()
        )
        advice = " Add a condition of bare DNA, named “bare”, to have both measured."
        has_control = sample.control or without(sample.warnings, Code.CONTROL_NOT_USED) != sample.warnings
        advice = advice if sample.ids and not has_control else ""
        yield f"The interval takes the DNA as given. If it were {'; if '.join(moved)}.{advice}"


def _found(axis: Axis, value: float) -> str:
    label = axis.setting.label
    return (
        counted(round(value), label.lower().removesuffix("s"))
        if axis.whole
        else f"{label} {axis.text(value)}"
    )


def _of_parameter(fit: Fit, axis: Axis) -> Iterator[str]:
    (low, high), noun = fit.intervals[axis.name], axis.free.noun
    if high - low > max(_WIDE_SHARE * fit.best[axis.name], _WIDE_AGENTS * axis.whole):
        yield f"The data cannot tell {noun} from {axis.text(low, high)} apart."
    if axis.whole and fit.profiles[axis.name].has_ridge:
        yield (
            "Two separate numbers of agents fit, with worse ones between: see the picture of the distance. "
            "At the higher, single loops may be just the molecules that got half the agents."
        )
    ends = [
        end
        for end, reached in ((axis.low, low <= axis.low), (axis.high, high >= axis.high))
        if reached and end
    ]
    for end in ends:
        if not (axis.whole and end == fit.parameters.sites):
            yield (
                f"The interval of {axis.setting.label} reaches {axis.text(end)}, where "
                f"the search ended: {noun} beyond it may fit as well, or better."
            )


def _penalised_bounds(fit: Fit, deviance_map: DevianceMap) -> Iterator[str]:
    """The ends of an interval beyond which the values fit as well, and only rarity rules the model out."""
    penalties = deviance_map.penalties / deviance_map.inflation
    unpenalised = deviance_map.distances.ravel() - penalties
    for axis, values in zip(deviance_map.axes, deviance_map.values.T, strict=True):
        (low, high), profile = fit.intervals[axis.name], fit.profiles[axis.name]
        fitting = values[(unpenalised <= profile.threshold) & (penalties > _NOTICEABLE_PENALTY)]
        below, above = profile.values[profile.values < low][-1:], profile.values[profile.values > high][:1]
        for side, end, beyond in (("lower", low, below), ("upper", high, above)):
            if np.isin(beyond, fitting).any():
                yield (
                    f"The {side} bound of {axis.setting.label}, {axis.text(end)}, is set "
                    "by a penalty, and not by the measured values. Beyond it, a kind of molecule in this "
                    f"table is under one in {1 / RAREST:.0f} of the model's, too rare to have been found."
                )


def _trade_offs(deviance_map: DevianceMap) -> Iterator[str]:
    weights, centred = deviance_map.weights, deviance_map.values - deviance_map.centre
    covariance = (centred.T * weights) @ centred
    for this, other in combinations(range(len(deviance_map.axes)), 2):
        if (
            covariance[this, other] ** 2
            > _TRADE_OFF_CORRELATION**2 * covariance[this, this] * covariance[other, other]
        ):
            first, second = (deviance_map.axes[place].setting.label for place in (this, other))
            yield (
                f"{first} and {second} trade off: the data cannot tell a change in one from a change in the "
                "other. Fix one by other means if you can."
            )


def _of_model(fit: Fit, deviance_map: DevianceMap) -> Iterator[str]:
    noticeable = fit.deviance / deviance_map.inflation > _MISFIT_PER_MOLECULE * fit.match.sample.size
    if noticeable and fit.goodness_p is not None and fit.goodness_p < _MISFIT_P:
        chance = f"p = {fit.goodness_p:.1g}" if fit.goodness_p >= 1e-4 else "p < 0.0001"
        yield (
            f"Even the best values do not explain this sample ({chance}). They are the nearest that the "
            "model comes, and the intervals do not allow for its being wrong. Check the DNA length and L_P."
        )
    if deviance_map.inflation > _NOISY:
        yield "The simulation's own noise widens these intervals. Simulate more molecules to narrow them."
