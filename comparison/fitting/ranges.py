"""The parameters that a fit varies, and the values at which it looks."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from common.errors import InputError
from common.settings import Setting
from contours.contour import Floats
from simulation.model import Free, Model


@dataclass(frozen=True)
class Axis:
    setting: Setting
    free: Free
    low: float
    high: float

    @property
    def name(self) -> str:
        return self.setting.name

    @property
    def whole(self) -> bool:
        return self.setting.type is int

    def position(self, values: Floats) -> Floats:
        """From 0 at `low` to 1 at `high`."""
        start, end = self.low + self.free.offset, self.high + self.free.offset
        return np.log((values + self.free.offset) / start) / math.log(end / start)

    def value(self, positions: Floats) -> Floats:
        start, end = self.low + self.free.offset, self.high + self.free.offset
        return self._rounded(start * (end / start) ** positions - self.free.offset)

    def nodes(self, coarse: int, fine: int = 0, within: tuple[float, float] = (0, 0)) -> Floats:
        """`coarse` values over the whole range, and `fine` more within part of it."""
        return np.union1d(self.value(np.linspace(0, 1, coarse)), self._rounded(np.linspace(*within, fine)))

    def _rounded(self, values: Floats) -> Floats:
        return np.round(values, 0 if self.whole else 4).clip(self.low, self.high) + 0.0

    def text(self, *values: float) -> str:
        """One value or a span, with its unit."""
        decimals = self.free.decimals
        decimals += len({f"{value:.{decimals}f}" for value in values}) < len(set(values))
        return f"{' to '.join(f'{value:.{decimals}f}' for value in values)} {self.setting.unit}".strip()


def axes_for(
    model: Model, names: Collection[str], ranges: Mapping[str, tuple[float, float]], *, sites: int
) -> tuple[Axis, ...]:
    """In the order of `model.free`. `sites` is the most agents that the DNA can hold."""
    limits = {model.setting_named(name).name: pair for name, pair in ranges.items()}
    if not names or not set(names) <= model.free.keys():
        raise InputError(
            f"A fit varies one or more of {', '.join(model.free)}. A sweep can vary any parameter."
        )
    if unused := sorted(limits.keys() - set(names)):
        raise InputError(f"There is a range for {unused[0]}, which is not varied.")
    axes = []
    for name, free in ((name, free) for name, free in model.free.items() if name in names):
        setting = model.setting_named(name)
        low, high = map(setting.checked, limits.get(name, (free.low, free.high)))
        if name == model.load:
            high = min(sites, high if name in limits else max(high, 2 * model.loaded))
        if low >= high:
            most = f" This DNA has {sites} sites." if name == model.load else ""
            raise InputError(
                f"The range of {name} must run from low to high, not from {low:g} to {high:g}.{most}"
            )
        axes.append(Axis(setting, free, low, high))
    return tuple(axes)


def positions_of(axes: Sequence[Axis], values: Floats) -> Floats:
    return np.column_stack([axis.position(column) for axis, column in zip(axes, values.T, strict=True)])


def by_name(axes: Sequence[Axis], values: Floats) -> dict[str, float]:
    return dict(zip((axis.name for axis in axes), values.tolist(), strict=True))
