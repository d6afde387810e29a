"""What the joint fit predicts of each quantity, from new simulations at its best values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from comparison.fitting.trials import Trial, seconds_per_trial_molecule
from comparison.matching.match import Match
from comparison.matching.through_microscope import seen_by_tracer
from comparison.series.conditions import SeriesCondition
from comparison.series.emulator import matched_at
from comparison.series.joint_fit import SHARED, JointFit
from comparison.series.quantities import COMPACTION, QUANTITIES
from comparison.settings import CompareSettings
from contours.contour import Floats

_MOLECULES, _LONGEST_S = 4000, 0.4
_TRACED = 150
_NODES, _CURVE_POINTS = 14, 60
_FEWEST_FOR_MEAN = 10

Means = dict[str, float]


@dataclass(frozen=True)
class Prediction:
    """For one DNA. The concentrations include those of its conditions."""

    concentrations_um: Floats
    curves: dict[str, Floats]
    """By the keys of `QUANTITIES`."""

    def at(self, concentration_um: float, key: str) -> float:
        return float(self.curves[key][np.abs(self.concentrations_um - concentration_um).argmin()])


@dataclass(frozen=True)
class Predictor:
    fit: JointFit
    settings: CompareSettings
    seed: int
    jobs: int | None
    cancel: Event | None

    def __call__(self, conditions: Sequence[SeriesCondition]) -> Prediction:
        """For the conditions of one DNA, in order of concentration.

        Ideal lines give a whole curve. For scans there is a value at each condition, as its own optics and
        the tracer would show it.
        """
        measured_um = np.array([condition.concentration_um for condition in conditions], float)
        if any(condition.matched.is_seen for condition in conditions):
            seen = [self._between_whole_numbers(condition) for condition in conditions]
            return Prediction(
                measured_um, {key: np.array([means[key] for means in seen]) for key in QUANTITIES}
            )
        top_um = measured_um.max() or 1.0
        steps_um = np.geomspace(measured_um[measured_um > 0].min(initial=top_um) / 10, top_um, _CURVE_POINTS)
        amounts_um = np.union1d(measured_um, np.r_[0, steps_um] * (measured_um.max() > 0))
        agents = self.fit.load(amounts_um) * conditions[0].matched.parameters.sites
        nodes = np.unique(np.linspace(0, np.ceil(agents.max()), _NODES).round())
        found = [self._means(self._matched(conditions[0], node), 1.0) for node in nodes]
        return Prediction(
            amounts_um, {key: np.interp(agents, nodes, [means[key] for means in found]) for key in QUANTITIES}
        )

    def _between_whole_numbers(self, condition: SeriesCondition) -> Means:
        agents = float(self.fit.load(condition.concentration_um or 0.0)) * condition.matched.parameters.sites
        weights = {np.floor(agents): 1 - agents % 1, np.floor(agents) + 1: agents % 1}
        parts = [
            (self._means(self._matched(condition, whole), weight), weight)
            for whole, weight in weights.items()
            if weight
        ]
        known = {
            key: [(means[key], weight) for means, weight in parts if np.isfinite(means[key])]
            for key in QUANTITIES
        }
        return {
            key: sum(value * weight for value, weight in own) / sum(weight for _, weight in own)
            if own
            else np.nan
            for key, own in known.items()
        }

    def _matched(self, condition: SeriesCondition, agents: float) -> Match:
        return matched_at(condition, self.settings, agents, *(self.fit.best[name] for name in SHARED))

    def _means(self, matched: Match, size: float) -> Means:
        molecules = (
            round(size * min(_MOLECULES, _LONGEST_S / seconds_per_trial_molecule(matched))) + _FEWEST_FOR_MEAN
        )
        # One seed for every number of agents makes the curves smooth.
        trial = Trial(
            match=matched, settings=self.settings, molecules=molecules, seed=self.seed, summarise=str
        )
        samples = {}
        if matched.is_seen:
            wanted = max(_FEWEST_FOR_MEAN, round(size * (self.settings.traced_molecules or _TRACED)))
            *_, traced = seen_by_tracer(matched, wanted, self.seed, jobs=self.jobs, cancel=self.cancel)
            samples = dict.fromkeys(QUANTITIES, traced)
        if matched.by_footprints:
            samples[COMPACTION] = replace(trial, needs_measures=False).simulated(self.jobs, self.cancel, None)
        samples = samples or dict.fromkeys(QUANTITIES, trial.simulated(self.jobs, self.cancel, None))
        values = {key: QUANTITIES[key].read(sample).values for key, sample in samples.items()}
        return {
            key: float(own.mean()) if len(own) >= _FEWEST_FOR_MEAN else np.nan for key, own in values.items()
        }
