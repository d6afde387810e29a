"""What the joint fit predicts of each quantity, from new simulations at its best values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from comparison.analyses.series.conditions import SeriesCondition
from comparison.analyses.series.joint_fit import SHARED, JointFit
from comparison.imitation.observe import Budget, observe
from comparison.observables.quantities import QUANTITIES
from comparison.settings import CompareSettings
from comparison.work import Work
from contours.contour import Floats

_MOLECULES, _LONGEST_S = 4000, 0.4
_TRACED = 150
_NODES, _CURVE_POINTS = 14, 60
_FEWEST_FOR_MEAN = 10


@dataclass(frozen=True)
class Prediction:
    """For one DNA. The concentrations include those of its conditions."""

    concentrations_um: Floats
    curves: dict[str, Floats]
    """By the keys of `QUANTITIES`."""

    def at(self, concentration_um: float, key: str) -> float:
        return float(self.curves[key][np.abs(self.concentrations_um - concentration_um).argmin()])


def predicted(
    fit: JointFit, conditions: Sequence[SeriesCondition], settings: CompareSettings, seed: int, work: Work
) -> Prediction:
    """For the conditions of one DNA, in order of concentration.

    Ideal lines give a whole curve. For scans there is a value at each condition, as its own optics and the
    tracer would show it.
    """

    def means(condition: SeriesCondition, agents: float, size: float) -> Floats:
        """In the order of `QUANTITIES`. One seed for every number of agents makes the curves smooth."""
        model = condition.model_at(agents, {name: fit.best[name] for name in SHARED})
        imitation = condition.matched.imitation
        molecules = (
            round(size * min(_MOLECULES, _LONGEST_S / imitation.seconds_each(model))) + _FEWEST_FOR_MEAN
        )
        traced = max(_FEWEST_FOR_MEAN, round(size * (settings.traced_molecules or _TRACED)))
        budget = replace(Budget.quick(imitation, molecules), traced=traced * imitation.is_seen)
        simulated = observe(model, imitation, budget, seed, replace(work, progress=None))
        values = (quantity.read(simulated).values for quantity in QUANTITIES.values())
        return np.array([own.mean() if len(own) >= _FEWEST_FOR_MEAN else np.nan for own in values])

    def between_whole_numbers(condition: SeriesCondition) -> Floats:
        agents = float(fit.load(condition.concentration_um or 0.0)) * condition.matched.parameters.sites
        weights = [weight for weight in (1 - agents % 1, agents % 1) if weight]
        parts = [means(condition, agents // 1 + more, weight) for more, weight in enumerate(weights)]
        return np.ma.filled(np.ma.average(np.ma.masked_invalid(parts), axis=0, weights=weights), np.nan)

    amounts_um = np.array([condition.concentration_um for condition in conditions], float)
    if any(condition.matched.imitation.is_seen for condition in conditions):
        curves = list(np.transpose([between_whole_numbers(condition) for condition in conditions]))
    else:
        top_um = amounts_um.max() or 1.0
        steps_um = np.geomspace(amounts_um[amounts_um > 0].min(initial=top_um) / 10, top_um, _CURVE_POINTS)
        amounts_um = np.union1d(amounts_um, np.r_[0, steps_um] * (amounts_um.max() > 0))
        agents = fit.load(amounts_um) * conditions[0].matched.parameters.sites
        nodes = np.unique(np.linspace(0, np.ceil(agents.max()), _NODES).round())
        found = np.transpose([means(conditions[0], node, 1.0) for node in nodes])
        curves = [np.interp(agents, nodes, column) for column in found]
    return Prediction(amounts_um, dict(zip(QUANTITIES, curves, strict=True)))
