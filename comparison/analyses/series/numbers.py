"""All the numbers of a series, from which its tables, plots and words are made."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from comparison.analyses.series.conditions import SeriesCondition
from comparison.analyses.series.joint_fit import JointFit
from comparison.analyses.series.predictions import Prediction
from comparison.settings import CompareSettings
from simulation.model import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class SeriesNumbers:
    conditions: tuple[SeriesCondition, ...]
    skipped: Mapping[str, str]
    model: Model
    settings: CompareSettings
    seed: int
    fits: Mapping[str, JointFit] = field(default_factory=dict)
    """By agent."""
    predictions: Mapping[tuple[str, str], Prediction] = field(default_factory=dict)
    """By agent and DNA."""
    problems: tuple[str, ...] = ()

    def fit_of(self, condition: SeriesCondition) -> JointFit | None:
        """For bare DNA, that of the first agent."""
        return next((fit for agent, fit in self.fits.items() if condition.takes_part_with(agent)), None)

    def predicted(self, condition: SeriesCondition, key: str, fit: JointFit | None = None) -> float:
        if (fit := fit or self.fit_of(condition)) is None:
            return np.nan
        return self.predictions[fit.agent, condition.dna].at(condition.concentration_um or 0.0, key)
