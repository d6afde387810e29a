"""What a fit found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from common.colours import MEASURED, SIMULATED
from comparison.fitting.intervals import LEVEL, Profile
from comparison.fitting.ranges import SETTINGS, label_of
from comparison.matching.match import Match
from comparison.plots.plot_types import Line, Plot, Rug
from comparison.settings import CompareSettings
from contours.contour import Floats
from simulation.parameters import Parameters

DISTANCE_LABEL = "Distance above the best fit (deviance)"
SHOWN_THRESHOLDS = 10
"""The pictures end at this many times an interval's threshold."""


def value_text(name: str, *values: float) -> str:
    """One value or a span, with its unit."""
    decimals = {"agents": 0, "bend_rad": 2}.get(name, 1)
    if len({f"{value:.{decimals}f}" for value in values}) < len(set(values)):
        decimals += 1
    return f"{' to '.join(f'{value:.{decimals}f}' for value in values)} {SETTINGS[name].unit}".strip()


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
    def parameters(self) -> Parameters:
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
        return [
            f"{SETTINGS[name].label}: {self._estimate(name)}{self._converted(name)}" for name in self.profiles
        ]

    def _estimate(self, name: str) -> str:
        interval = value_text(name, *self.intervals[name])
        return f"{value_text(name, self.best[name])} ({LEVEL:.0%} interval {interval})"

    def _converted(self, name: str) -> str:
        best, (low, high) = self.best[name], self.intervals[name]
        if name == "bend_rad":
            return f", or {math.degrees(best):.0f}° ({math.degrees(low):.0f}° to {math.degrees(high):.0f}°)"
        if name == "model_lp_nm":
            return f", or P = {best / 2:.1f} nm ({low / 2:.1f} to {high / 2:.1f}) as AFM papers quote it"
        return ""

    @property
    def caption(self) -> str:
        model = f"{self.match.text}{self.parameters.caveat}"
        return f"{self.name}. N = {self.match.sample.size:,}. Simulated at {model}."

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
            title=f"Fit: {SETTINGS[name].label}",
            x_label=label_of(name),
            y_label=DISTANCE_LABEL,
            layers=layers,
            x_range=(low, high),
            y_range=(-0.05 * top, top),
            statistics=self._estimate(name),
            caption=self.caption,
        )
