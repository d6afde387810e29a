"""Where a fit's numbers mean less than they seem to."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from comparison.fitting.axes import SETTINGS, Axis
from comparison.fitting.cells import Cells
from comparison.fitting.landscape import Landscape
from comparison.fitting.results import Fit, value_text
from comparison.wording import counted

_FEW_MOLECULES = 30
_WIDE_SHARE, _WIDE_AGENTS = 0.3, 4
_TRADE_OFF_CORRELATION = 0.8
_MISFIT_P = 0.005
_MISFIT_PER_MOLECULE = 0.02
"""Among many thousands of molecules, a smaller deviance can come from the smoothing of the simulations."""
_NOISY = 1.5
_NOUNS = {"agents": "numbers of agents", "bend_rad": "bend angles", "model_lp_nm": "values of L_P"}


def doubts(fit: Fit, cells: Cells, landscape: Landscape) -> list[str]:
    along_axes = (one for axis in landscape.axes for one in _of_parameter(fit, axis))
    return [*_of_sample(fit, cells), *along_axes, *_trade_offs(landscape), *_of_model(fit, landscape)]


def _of_sample(fit: Fit, cells: Cells) -> Iterator[str]:
    sample = fit.match.sample
    if cells.population != "all":
        why = "holds single loops only" if cells.population == "singles" else "does not count kinds"
        yield (
            f"The sample {why}, so the shares of kinds cannot be used. Loop shapes alone can barely tell "
            "numbers of agents apart: count unlooped molecules, flowers and multi-loops too, if you can."
        )
    if sample.size < _FEW_MOLECULES:
        yield f"With only {counted(sample.size, 'molecule')}, the intervals themselves are rough."
    if sample.microscope and not fit.settings.microscope and fit.parameters.agents:
        yield (
            "Tracing loses tightly folded molecules more often than open ones, which lowers the apparent "
            "number of agents. Fitting as the microscope sees it puts that loss on both sides."
        )


def _of_parameter(fit: Fit, axis: Axis) -> Iterator[str]:
    (low, high), noun = fit.intervals[axis.name], _NOUNS[axis.name]
    if high - low > max(_WIDE_SHARE * fit.best[axis.name], _WIDE_AGENTS * axis.whole):
        yield f"The data cannot tell {noun} from {value_text(axis.name, low, high)} apart."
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
                f"The interval of {SETTINGS[axis.name].label} reaches {value_text(axis.name, end)}, where "
                f"the search ended: {noun} beyond it may fit as well, or better."
            )


def _trade_offs(landscape: Landscape) -> Iterator[str]:
    # Nodes are unevenly spaced, so each weighs by the volume that it stands for.
    volumes = np.prod(np.meshgrid(*map(np.gradient, landscape.grid), indexing="ij"), axis=0)
    weights = (np.exp(-landscape.distances / 2) * volumes).ravel()
    centred = landscape.values - np.average(landscape.values, axis=0, weights=weights)
    covariance = (centred.T * weights) @ centred
    for one, other in combinations(range(len(landscape.axes)), 2):
        if (
            covariance[one, other] ** 2
            > _TRADE_OFF_CORRELATION**2 * covariance[one, one] * covariance[other, other]
        ):
            first, second = (SETTINGS[landscape.axes[place].name].label for place in (one, other))
            yield (
                f"{first} and {second} trade off: the data cannot tell a change in one from a change in the "
                "other. Fix one by other means if you can."
            )


def _of_model(fit: Fit, landscape: Landscape) -> Iterator[str]:
    noticeable = fit.deviance / landscape.inflation > _MISFIT_PER_MOLECULE * fit.match.sample.size
    if noticeable and fit.goodness_p is not None and fit.goodness_p < _MISFIT_P:
        chance = f"p = {fit.goodness_p:.1g}" if fit.goodness_p >= 1e-4 else "p < 0.0001"
        yield (
            f"Even the best values do not explain this sample ({chance}). They are the nearest that the "
            "model comes, and the intervals do not allow for its being wrong. Check the DNA length and L_P."
        )
    if landscape.inflation > _NOISY:
        yield "The simulation's own noise widens these intervals. Simulate more molecules to narrow them."
