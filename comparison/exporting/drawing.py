"""Draws one plot's data on Matplotlib axes."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from comparison.plots import Bars, Layer, Line, Paths, Plot, Rug

_RUG_HEIGHT = 0.035
_DASHES = {"solid": "-", "dashed": (0, (3.5, 1.8)), "dotted": ":"}


def draw(axes: Axes, plot: Plot) -> list[tuple[Artist, str]]:
    """Gives the legend's entries."""
    entries = [(_draw_layer(axes, layer), layer.label) for layer in plot.layers[::-1]][::-1]
    axes.autoscale_view()
    if plot.x_range:
        axes.set_xlim(plot.x_range)
    if plot.y_range:
        axes.set_ylim(plot.y_range)
    return [entry for entry in entries if entry[1]]


def _draw_layer(axes: Axes, layer: Layer) -> Artist:
    if isinstance(layer, Line):
        return _line(axes, layer)
    if isinstance(layer, Bars):
        return _bars(axes, layer)
    if isinstance(layer, Paths):
        opacity = float(np.clip(3.5 / np.sqrt(max(len(layer.paths), 1)), 0.3, 0.9))
        axes.add_collection(LineCollection(layer.paths, colors=layer.colour, linewidths=0.45, alpha=opacity))
    elif isinstance(layer, Rug):
        # A rug with a label stands in for a curve, so it has a curve's weight.
        height, width, opacity = (2.5 * _RUG_HEIGHT, 1.1, 1.0) if layer.label else (_RUG_HEIGHT, 0.5, 0.7)
        ticks = [((x, 0), (x, height)) for x in layer.x]
        rug = LineCollection(
            ticks, colors=layer.colour, linewidths=width, alpha=opacity, zorder=3, clip_on=False
        )
        rug.set_transform(axes.get_xaxis_transform())
        axes.add_collection(rug, autolim=False)
        return Line2D([], [], color=layer.colour, linestyle="", marker="|")
    return Line2D([], [], color=layer.colour)


def _line(axes: Axes, line: Line) -> Artist:
    if line.low is not None and line.high is not None:
        axes.fill_between(line.x, line.low, line.high, color=line.colour, alpha=0.18, linewidth=0)
    width = 0.7 if line.thin else 1.1 if line.style == "solid" else 0.9
    return axes.plot(line.x, line.y, color=line.colour, linestyle=_DASHES[line.style], linewidth=width)[0]


def _bars(axes: Axes, bars: Bars) -> Artist:
    face = "white" if bars.hollow else bars.colour
    drawn = axes.bar(bars.x, bars.y, 0.88 * bars.width, facecolor=face, edgecolor=bars.colour, linewidth=0.7)
    cap = 0.16 * bars.width
    axes.vlines(bars.x, bars.low, bars.high, color="black", linewidth=0.5)
    ends, x = np.concatenate([bars.low, bars.high]), np.tile(bars.x, 2)
    axes.hlines(ends, x - cap, x + cap, color="black", linewidth=0.5)
    return drawn[0]
