"""What a panel shows, in terms that both Matplotlib and pyqtgraph can draw. All text is plain text."""

from collections.abc import Iterable, Iterator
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
    condition: str = ""
    n: int = 0
    """In a plot across conditions, what the label is made of, so that panels can share one legend."""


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
class Points(Layer):
    """Dots with error bars from `low` to `high`; without those, small and translucent."""

    x: Floats
    y: Floats
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths(Layer):
    """Many thin translucent lines, each (n, 2)."""

    paths: tuple[Floats, ...]


def outline(layers: Iterable[Layer]) -> Floats:
    """Points (k, 2) that mark the extent of everything drawn."""
    points = [np.empty((0, 2))]
    for layer in layers:
        if isinstance(layer, Paths):
            points += layer.paths
        elif isinstance(layer, Bars):
            sides = layer.x - layer.width / 2, layer.x + layer.width / 2
            points += [np.column_stack([x, y]) for x in sides for y in (layer.high, 0 * layer.y)]
        elif isinstance(layer, Points):
            points += [
                np.column_stack([layer.x, y]) for y in (layer.y, layer.low, layer.high) if y is not None
            ]
        elif isinstance(layer, Line) and len(layer.x):
            x = np.union1d(layer.x, np.linspace(layer.x.min(), layer.x.max(), 100))
            heights = (edge for edge in (layer.y, layer.low, layer.high) if edge is not None)
            points += [np.column_stack([x, np.interp(x, layer.x, y)]) for y in heights]
    return np.vstack(points)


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
    is_y_fixed: bool = False
    """The user set the top of the y axis, so it may not be raised to make room for a legend."""
    categories: tuple[str, ...] = ()
    """Names for x = 0, 1, 2 …, in place of numbers."""
    equal_aspect: bool = False
    statistics: str = ""
    """One short line: the test's result, or why there is none."""
    legend_key: str = ""
    """What solid and dashed mean, where colour stands for the condition."""
    caption: str = ""
    """One short line: the condition, and which length was simulated."""
    notes: tuple[str, ...] = ()
    """What its bands and ticks mean. A figure's footer gives each note once."""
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
            elif isinstance(layer, Line | Bars | Points):
                yield from self._curve_rows(layer)

    def _curve_rows(self, layer: Line | Bars | Points) -> Iterator[tuple[object, ...]]:
        # Bars stand side by side around the whole number that they are for.
        xs = (np.rint(layer.x) + 0.0 if isinstance(layer, Bars) else layer.x).tolist()
        places = [self.categories[round(x)] if self.categories else x for x in xs]
        blank = np.full(len(places), np.nan)
        columns = [(blank if edge is None else edge).tolist() for edge in (layer.y, layer.low, layer.high)]
        return ((layer.name, *row) for row in zip(places, *columns, strict=True))
