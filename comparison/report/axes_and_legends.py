"""A panel's axes, and legends that never cover data.

Axes are plain lines and text, since Matplotlib's own lay themselves out anew for every format.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator, ScalarFormatter
from matplotlib.transforms import offset_copy

from comparison.plots.plot_types import Plot, Points, outline
from comparison.report.style import GREY, MM_PER_INCH, MM_PER_POINT, SMALL_PT, printable, width_mm, wrapped
from contours.contour import Floats

Ticks = list[tuple[float, str]]
"""Each tick's place as a share of the axis, and its label."""
_SLANT_DEGREES, _LABEL_GAP_MM = 30, 1.0


def ticks_between(low: float, high: float) -> list[float]:
    margin = 1e-9 * (high - low)
    found = MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3).tick_values(low, high)
    return [float(entry) for entry in found if low - margin <= entry <= high + margin]


def draw_frame(axes: Axes, plot: Plot) -> None:
    """Call it once the limits are final."""
    axes.set_axis_off()
    x_ticks, y_ticks = _x_ticks(axes, plot), _numbered(axes.yaxis.get_major_locator(), axes.get_ylim())
    look = {"color": "black", "transform": axes.transAxes, "clip_on": False, "zorder": 2.5}
    thickness = rcParams["axes.linewidth"]
    axes.add_artist(Line2D([0, 0, 1], [1, 0, 0], linewidth=thickness, solid_joinstyle="miter", **look))  # type: ignore[arg-type]
    look |= {"linestyle": "", "markersize": rcParams["xtick.major.size"], "markeredgewidth": thickness}
    axes.add_artist(Line2D([x for x, _ in x_ticks], [0] * len(x_ticks), marker=3, **look))  # type: ignore[arg-type]
    axes.add_artist(Line2D([0] * len(y_ticks), [y for y, _ in y_ticks], marker=0, **look))  # type: ignore[arg-type]

    gap_pt, size_pt = rcParams["xtick.major.size"] + rcParams["xtick.major.pad"], rcParams["xtick.labelsize"]
    x_look = {"size": SMALL_PT if plot.categories else size_pt, "va": "top"}
    across_mm = axes.get_position().width * axes.figure.bbox_inches.width * MM_PER_INCH  # type: ignore[union-attr]
    drop_mm = slant_mm(plot, across_mm)
    is_slanted = drop_mm > 0
    x_look |= {"rotation": _SLANT_DEGREES, "rotation_mode": "anchor", "ha": "right"} if is_slanted else {}
    for x, label in x_ticks:
        _text(axes, label, (x, 0), (size_pt / 2 * is_slanted, -gap_pt), **x_look)
    for y, label in y_ticks:
        _text(axes, label, (0, y), (-gap_pt, 0), size=size_pt, ha="right", va="center_baseline")
    gap_pt += rcParams["axes.labelpad"]
    widest_pt = max((width_mm(label, size_pt) for _, label in y_ticks), default=0) / MM_PER_POINT
    _text(axes, plot.x_label, (0.5, 0), (0, -gap_pt - size_pt - drop_mm / MM_PER_POINT), va="top")
    upright = {"rotation": 90, "rotation_mode": "anchor", "va": "bottom"}
    _text(axes, plot.y_label, (0, 0.5), (-gap_pt - widest_pt, 0), **upright)


def slant_mm(plot: Plot, across_mm: float) -> float:
    """How much further down the names of categories reach if they must be slanted to fit, or else 0."""
    widths_mm = [width_mm(printable(name)) for name in plot.categories]
    low, high = plot.x_range or (0, len(widths_mm))
    if all(sum(pair) / 2 + _LABEL_GAP_MM <= across_mm / (high - low) for pair in pairwise(widths_mm)):
        return 0.0
    return max(widths_mm) * math.sin(math.radians(_SLANT_DEGREES))


def _x_ticks(axes: Axes, plot: Plot) -> Ticks:
    low, high = axes.get_xlim()
    named = [((index - low) / (high - low), name) for index, name in enumerate(plot.categories)]
    return named or _numbered(None, (low, high))


def _numbered(locator: object, limits: tuple[float, float]) -> Ticks:
    values = np.array(locator() if isinstance(locator, FixedLocator) else ticks_between(*limits))
    shares = (values - limits[0]) / (limits[1] - limits[0])
    return list(zip(shares.tolist(), tick_labels(values.tolist(), limits), strict=True))


def tick_labels(values: list[float], limits: tuple[float, float]) -> list[str]:
    formatter = ScalarFormatter(useOffset=False)
    formatter.set_scientific(False)
    formatter.create_dummy_axis()
    formatter.axis.set_view_interval(*limits)  # type: ignore[union-attr]
    return formatter.format_ticks(values)


def _text(
    axes: Axes, text: str, place: tuple[float, float], shift_pt: tuple[float, float], **look: object
) -> None:
    shifted = offset_copy(axes.transAxes, axes.figure, *shift_pt, units="points")  # type: ignore[arg-type]
    axes.text(*place, printable(text), transform=shifted, **{"ha": "center", **look})  # type: ignore[arg-type]


ROW_MM = 2.75

_MOST_INSIDE = 4
_HANDLE_MM = 6.0
_CLEARANCE_MM = 1.5
_RUG_CLEARANCE = 0.05


def rows_below(plot: Plot, size_mm: tuple[float, float]) -> int:
    """The rows of a legend that is too long for the panel, or has no free corner within the user's limits."""
    labels = _labels(plot, size_mm)
    if _rows(labels) > _MOST_INSIDE:
        return _rows(labels)
    if labels and plot.is_y_fixed and plot.y_range and not plot.equal_aspect:
        points = outline(plot.layers)
        x_range = plot.x_range or (points[:, 0].min(), points[:, 0].max())
        _, stretch = _best_corner(points, x_range, plot.y_range, _legend_size(labels, size_mm))
        return _rows(labels) if stretch > 1 else 0
    return 0


def _labels(plot: Plot, size_mm: tuple[float, float]) -> list[str]:
    """Wrapped and never cut: the middle of a name may be all that tells two conditions apart."""
    return ["\n".join(wrapped(layer.label, size_mm[0] - _HANDLE_MM)) for layer in plot.layers if layer.label]


def _rows(labels: Sequence[str]) -> int:
    return sum(label.count("\n") + 1 for label in labels)


def _legend_size(labels: Sequence[str], size_mm: tuple[float, float]) -> tuple[float, float]:
    """As shares of the axes."""
    across_mm = (
        max(width_mm(line) for label in labels for line in label.split("\n")) + _HANDLE_MM + _CLEARANCE_MM
    )
    return across_mm / size_mm[0], (_rows(labels) * ROW_MM + _CLEARANCE_MM) / size_mm[1]


def add_legend(
    axes: Axes, plot: Plot, handles: Sequence[Artist], size_mm: tuple[float, float], below_mm: float
) -> None:
    """`size_mm` is that of the axes; a long legend starts `below_mm` under them."""
    labels = _labels(plot, size_mm)
    inside = bool(labels) and not rows_below(plot, size_mm)
    size = _legend_size(labels, size_mm) if inside else (0.0, 0.0)
    if plot.equal_aspect:
        _equal_limits(axes, size_mm, size[1])
    if not labels:
        return
    place, anchor = "upper left", (0.0, 0.0 if inside else -below_mm / size_mm[1], 1.0, float(inside))
    if inside and not plot.equal_aspect:
        place, stretch = _best_corner(outline(plot.layers), axes.get_xlim(), axes.get_ylim(), size)
        anchor = (0.0, _RUG_CLEARANCE, 1.0, 1 - _RUG_CLEARANCE)
        if stretch > 1 and not plot.is_y_fixed:
            _raise_top(axes, stretch)
    # Labels are set afterwards because some Matplotlib releases drop those that start with an underscore.
    legend = axes.legend(handles, ["-"] * len(labels), loc=place, bbox_to_anchor=anchor)  # type: ignore[call-overload]
    if inside and any(isinstance(layer, Points) and layer.label for layer in plot.layers):
        # Without a frame, its symbols would pass for data.
        legend.set_frame_on(True)
        legend.get_frame().set(boxstyle="square, pad=0.2", edgecolor=GREY, linewidth=0.3)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _equal_limits(axes: Axes, size_mm: tuple[float, float], legend_height: float) -> None:
    """One scale on both axes, with the top of the panel kept free."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    per_mm = max((right - left) / size_mm[0], (top - bottom) / (size_mm[1] * (1 - legend_height)))
    axes.set_xlim((left + right + np.array([-1, 1]) * per_mm * size_mm[0]) / 2)
    bottom = (bottom + top - per_mm * size_mm[1] * (1 - legend_height)) / 2
    axes.set_ylim(bottom, bottom + per_mm * size_mm[1])


def _best_corner(
    points: Floats, x_range: tuple[float, float], y_range: tuple[float, float], size: tuple[float, float]
) -> tuple[str, float]:
    """A corner for a legend of this size, and how many times taller the y axis must be to clear it."""
    (left, right), (bottom, top), (width, height) = x_range, y_range, size
    x, y = (points[:, 0] - left) / (right - left or 1), (points[:, 1] - bottom) / (top - bottom)
    under = {"right": y[(x > 1 - width) & (x <= 1)], "left": y[(x < width) & (x >= 0)]}
    stretch = {
        side: max(1.0, np.nanmax(heights, initial=0) / (1 - height)) for side, heights in under.items()
    }
    best = min(stretch, key=stretch.__getitem__)
    if stretch[best] > 1:
        for side, heights in under.items():
            if np.nanmin(heights, initial=1) > height + _RUG_CLEARANCE:
                return f"lower {side}", 1.0
    return f"upper {best}", stretch[best]


def _raise_top(axes: Axes, stretch: float) -> None:
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, bottom + stretch * (top - bottom))
    if 1 <= top <= 1.1:
        # Shares and cosines end at one.
        axes.yaxis.set_major_locator(FixedLocator(ticks_between(bottom, top)))
