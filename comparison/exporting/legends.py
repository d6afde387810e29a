"""Legends that never cover data: in the emptiest corner, with the axis raised to clear it, or underneath."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator

from comparison.exporting.frame import ticks_between
from comparison.exporting.style import shortened, width_mm
from comparison.plots import Bars, Line, Paths, Plot
from contours.contour import Floats

ROW_MM = 2.75

_MOST_INSIDE = 4
_HANDLE_MM = 6.0
_CLEARANCE_MM = 1.5
_RUG_CLEARANCE = 0.05


def rows_below(plot: Plot) -> int:
    entries = sum(bool(layer.label) for layer in plot.layers)
    return entries if entries > _MOST_INSIDE else 0


def add_legend(
    axes: Axes,
    plot: Plot,
    entries: Sequence[tuple[Artist, str]],
    size_mm: tuple[float, float],
    below_mm: float,
) -> None:
    """`size_mm` is that of the axes; a long legend starts `below_mm` under them."""
    labels = [shortened(label, size_mm[0] - _HANDLE_MM) for _, label in entries]
    inside = bool(entries) and not rows_below(plot)
    width = (max(map(width_mm, labels)) + _HANDLE_MM + _CLEARANCE_MM) / size_mm[0] if inside else 0.0
    height = (len(labels) * ROW_MM + _CLEARANCE_MM) / size_mm[1] if inside else 0.0
    if plot.equal_aspect:
        _equal_limits(axes, size_mm, height)
    if not entries:
        return
    place, anchor = "upper left", (0.0, 0.0 if inside else -below_mm / size_mm[1], 1.0, float(inside))
    if inside and not plot.equal_aspect:
        place = _cleared_corner(axes, _outline(plot), width, height)
        anchor = (0.0, _RUG_CLEARANCE, 1.0, 1 - _RUG_CLEARANCE)
    # Labels are set afterwards because some Matplotlib releases drop those that start with an underscore.
    legend = axes.legend(
        [handle for handle, _ in entries], ["-"] * len(labels), loc=place, bbox_to_anchor=anchor
    )  # type: ignore[call-overload]
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _equal_limits(axes: Axes, size_mm: tuple[float, float], legend_height: float) -> None:
    """One scale on both axes, with the top of the panel kept free."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    per_mm = max((right - left) / size_mm[0], (top - bottom) / (size_mm[1] * (1 - legend_height)))
    axes.set_xlim((left + right + np.array([-1, 1]) * per_mm * size_mm[0]) / 2)
    bottom = (bottom + top - per_mm * size_mm[1] * (1 - legend_height)) / 2
    axes.set_ylim(bottom, bottom + per_mm * size_mm[1])


def _outline(plot: Plot) -> Floats:
    """Points (k, 2) that mark the extent of everything drawn."""
    points = [np.empty((0, 2))]
    for layer in plot.layers:
        if isinstance(layer, Paths):
            points += layer.paths
        elif isinstance(layer, Bars):
            sides = layer.x - layer.width / 2, layer.x + layer.width / 2
            points += [np.column_stack([x, y]) for x in sides for y in (layer.high, 0 * layer.y)]
        elif isinstance(layer, Line) and len(layer.x):
            x = np.union1d(layer.x, np.linspace(layer.x.min(), layer.x.max(), 100))
            heights = (one for one in (layer.y, layer.low, layer.high) if one is not None)
            points += [np.column_stack([x, np.interp(x, layer.x, y)]) for y in heights]
    return np.vstack(points)


def _cleared_corner(axes: Axes, points: Floats, width: float, height: float) -> str:
    """`width` and `height` are the legend's, as shares of the axes."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    x, y = (points[:, 0] - left) / (right - left), (points[:, 1] - bottom) / (top - bottom)
    under = {"right": y[(x > 1 - width) & (x <= 1)], "left": y[(x < width) & (x >= 0)]}
    stretch = {side: max(1.0, np.nanmax(one, initial=0) / (1 - height)) for side, one in under.items()}
    best = min(stretch, key=stretch.__getitem__)
    if stretch[best] > 1:
        for side, heights in under.items():
            if np.nanmin(heights, initial=1) > height + _RUG_CLEARANCE:
                return f"lower {side}"
        axes.set_ylim(bottom, bottom + stretch[best] * (top - bottom))
        if 1 <= top <= 1.1:
            # Shares and cosines end at one.
            axes.yaxis.set_major_locator(FixedLocator(ticks_between(bottom, top)))
    return f"upper {best}"
