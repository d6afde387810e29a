"""What a fit found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from common.colours import MEASURED, SIMULATED
from comparison.fitting.intervals import LEVEL, Profile
from comparison.imitation.imitate import Match
from comparison.plots.plot_types import Line, Plot, Rug
from comparison.settings import CompareSettings
from contours.contour import Floats
from simulation.model import Model

DISTANCE_LABEL = "Distance above the best fit (deviance)"
SHOWN_THRESHOLDS = 10
"""The pictures end at this many times an interval's threshold."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """`distances` has one axis for each entry of `grid`, in that order."""

    match: Match
    """The molecules that were fitted, and the best parameters at their length."""
    profiles: Mapping[str, Profile]
    distances: Floats
    """The G statistic above its least value."""
    tried: Floats
    """(t, d): the values that were simulated."""
    deviance: float
    """That least value."""
    goodness_p: float | None
    """The chance of so large a deviance if the best model were true. None with too few cells to tell."""
    observables: tuple[str, ...]
    sensitivity: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The best values again, by what else is supposed of DNA that no control has measured."""
    simulated_molecules: int
    settings: CompareSettings
    seed: int
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.match.sample.name

    @property
    def parameters(self) -> Model:
        return self.match.parameters

    @property
    def best(self) -> dict[str, float]:
        return {name: getattr(self.parameters, name) for name in self.profiles}

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """At 95%, ends included."""
        return {name: profile.interval for name, profile in self.profiles.items()}

    @property
    def grid(self) -> dict[str, Floats]:
        """The values along each axis of `distances`. They are closer together near the best."""
        return {name: profile.values for name, profile in self.profiles.items()}

    def summary(self) -> list[str]:
        """A line for each parameter."""
        lines = []
        for name, profile in self.profiles.items():
            converted = profile.axis.free.in_other_units
            other = f", or {converted(self.best[name], *profile.interval)}" if converted else ""
            lines.append(f"{profile.axis.setting.label}: {self._estimate(name)}{other}")
        return lines

    def _estimate(self, name: str) -> str:
        axis = self.profiles[name].axis
        return f"{axis.text(self.best[name])} ({LEVEL:.0%} interval {axis.text(*self.intervals[name])})"

    @property
    def caption(self) -> str:
        return f"{self.name}. N = {self.match.sample.size:,}. Simulated at {self.match.text}."

    def shown_range(self, name: str) -> tuple[float, float]:
        profile = self.profiles[name]
        low = np.flatnonzero(profile.distances <= SHOWN_THRESHOLDS * profile.threshold)
        return float(profile.values[max(low[0] - 2, 0)]), float(
            profile.values[min(low[-1] + 2, len(profile.values) - 1)]
        )

    @property
    def plots(self) -> tuple[Plot, ...]:
        """The distance along each parameter, with the others at their best."""
        return tuple(self._plot(name, place) for place, name in enumerate(self.profiles))

    def _plot(self, name: str, place: int) -> Plot:
        profile, (low, high) = self.profiles[name], self.shown_range(name)
        tried = np.unique(self.tried[:, place])
        level = np.full(2, profile.threshold)
        layers = (
            Rug(name="values simulated", colour=SIMULATED, x=tried[(tried >= low) & (tried <= high)]),
            Line(name="distance", colour=SIMULATED, x=profile.values, y=profile.distances),
            Line(
                name="threshold",
                label=f"{LEVEL:.0%} interval: below this line",
                colour=MEASURED,
                x=np.array([low, high]),
                y=level,
                style="dashed",
            ),
        )
        top = SHOWN_THRESHOLDS * profile.threshold
        return Plot(
            key=name,
            title=f"Fit: {profile.axis.setting.label}",
            x_label=profile.axis.setting.axis_label,
            y_label=DISTANCE_LABEL,
            layers=layers,
            x_range=(low, high),
            y_range=(-0.05 * top, top),
            statistics=self._estimate(name),
            caption=self.caption,
        )
