"""The parameters that a fit can vary, and the values at which it looks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from common.errors import InputError
from common.settings import Setting, declared
from contours.contour import Floats
from simulation.parameters import Parameters

SETTINGS: dict[str, Setting] = {setting.name: setting for setting in declared(Parameters)}

_MOST_AGENTS = 120
_USUAL_RANGES = {"agents": (0, _MOST_AGENTS), "bend_rad": (0.1, 1.6), "model_lp_nm": (15.0, 400.0)}
_OFFSETS = {"agents": 6.0, "bend_rad": 0.3, "model_lp_nm": 0.0}
"""The model changes about evenly with log(value + offset)."""

FITTED = tuple(_USUAL_RANGES)


def setting_named(name: str) -> Setting:
    """Takes a flag's spelling too."""
    key = name.strip().lstrip("-").replace("-", "_").lower()
    if key not in SETTINGS:
        raise InputError(f"The model has no parameter {name!r}. It has: {', '.join(SETTINGS)}.")
    return SETTINGS[key]


def label_of(name: str) -> str:
    setting = SETTINGS[name]
    return f"{setting.label} ({setting.unit})" if setting.unit else setting.label


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float

    @property
    def whole(self) -> bool:
        return SETTINGS[self.name].type is int

    def position(self, values: Floats) -> Floats:
        """From 0 at `low` to 1 at `high`."""
        offset = _OFFSETS[self.name]
        return np.log((values + offset) / (self.low + offset)) / math.log(
            (self.high + offset) / (self.low + offset)
        )

    def value(self, positions: Floats) -> Floats:
        offset = _OFFSETS[self.name]
        values = (self.low + offset) * ((self.high + offset) / (self.low + offset)) ** positions - offset
        return np.clip(np.round(values, 0 if self.whole else 4), self.low, self.high) + 0.0

    def nodes(self, coarse: int, fine: int = 0, within: tuple[float, float] = (0, 0)) -> Floats:
        """`coarse` values over the whole range, and `fine` more within part of it."""
        close = np.linspace(*within, fine)
        close = np.round(close, 0 if self.whole else 4).clip(self.low, self.high)
        return np.unique(np.concatenate([self.value(np.linspace(0, 1, coarse)), close]))


def axes_for(
    vary: Sequence[str], ranges: Mapping[str, tuple[float, float]], parameters: Parameters, *, sites: int
) -> tuple[Axis, ...]:
    """In the order of `FITTED`. `sites` is the most agents that the DNA can hold."""
    names = {setting_named(name).name for name in ([vary] if isinstance(vary, str) else vary)}
    limits = {setting_named(name).name: pair for name, pair in ranges.items()}
    if not names or not names <= set(FITTED):
        raise InputError(f"A fit varies one or more of {', '.join(FITTED)}. A sweep can vary any parameter.")
    if unused := sorted(limits.keys() - names):
        raise InputError(f"There is a range for {unused[0]}, which is not varied.")
    axes = []
    for name in (name for name in FITTED if name in names):
        low, high = (SETTINGS[name].checked(end) for end in limits.get(name, _USUAL_RANGES[name]))
        if name == "agents":
            high = min(sites, high if name in limits else max(high, 2 * parameters.agents))
        if low >= high:
            most = f" This DNA has {sites} sites." if name == "agents" else ""
            raise InputError(
                f"The range of {name} must run from low to high, not from {low:g} to {high:g}.{most}"
            )
        axes.append(Axis(name, low, high))
    return tuple(axes)


def parameters_at(
    parameters: Parameters, axes: Sequence[Axis], values: Sequence[float] | Floats
) -> Parameters:
    return replace(parameters, **{axis.name: float(value) for axis, value in zip(axes, values, strict=True)})  # type: ignore[arg-type]
