"""What a panel shows, in terms that both Matplotlib and pyqtgraph can draw. All text is plain text."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from contours.contour import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    name: str
    """What the numbers are, for the figure's CSV."""
    colour: str
    label: str = ""
    """The legend's entry; empty for none."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Line(Layer):
    """Straight segments through (x, y), over a translucent band if there is one. Steps come spelt out."""

    x: Floats
    y: Floats
    low: Floats | None = None
    high: Floats | None = None
    style: str = "solid"
    """One of solid, dashed and dotted."""
    thin: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Rug(Layer):
    """A tick for each value along the bottom of the panel."""

    x: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Bars(Layer):
    """Bars centred on x, with error bars from `low` to `high`."""

    x: Floats
    y: Floats
    width: float
    low: Floats
    high: Floats
    hollow: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths(Layer):
    """Many thin translucent lines, each (n, 2)."""

    paths: tuple[Floats, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Plot:
    key: str
    title: str
    x_label: str
    y_label: str
    layers: tuple[Layer, ...] = ()
    """In the legend's order; the first lies on top."""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    categories: tuple[str, ...] = ()
    """Names for x = 0, 1, 2 …, in place of numbers."""
    equal_aspect: bool = False
    statistics: str = ""
    """One short line: the test's result, or why there is none."""
    caption: str = ""
    """One short line: the condition, and which length was simulated."""
    selectable: bool = False
    """Whether a range of x picks measured molecules: see `Comparison.molecules_between`."""

    @property
    def header(self) -> tuple[str, ...]:
        """The column names of `rows`."""
        return ("series", self.x_label or "category", self.y_label, "95% low", "95% high")

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Every number that is drawn."""
        for layer in self.layers:
            if isinstance(layer, Rug):
                yield from ((layer.name, x, None, None, None) for x in layer.x.tolist())
            elif isinstance(layer, Paths):
                for number, path in enumerate(layer.paths, 1):
                    yield from ((f"{layer.name} {number}", x, y, None, None) for x, y in path.tolist())
            elif isinstance(layer, Line | Bars):
                yield from self._curve_rows(layer)

    def _curve_rows(self, layer: Line | Bars) -> Iterator[tuple[object, ...]]:
        places = [self.categories[round(x)] if self.categories else x for x in layer.x.tolist()]
        blank = np.full(len(places), np.nan)
        columns = [(blank if one is None else one).tolist() for one in (layer.y, layer.low, layer.high)]
        return ((layer.name, *row) for row in zip(places, *columns, strict=True))
