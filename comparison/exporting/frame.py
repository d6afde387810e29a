"""A panel's two axes as plain lines and text. Matplotlib's own lay themselves out anew for every format."""

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator, ScalarFormatter
from matplotlib.transforms import offset_copy

from comparison.exporting.style import MM_PER_POINT, SMALL_PT, printable, width_mm
from comparison.plots import Plot

Ticks = list[tuple[float, str]]
"""Each tick's place as a share of the axis, and its label."""


def ticks_between(low: float, high: float) -> list[float]:
    margin = 1e-9 * (high - low)
    found = MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3).tick_values(low, high)
    return [float(one) for one in found if low - margin <= one <= high + margin]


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
    for x, label in x_ticks:
        _text(axes, label, (x, 0), (0, -gap_pt), size=SMALL_PT if plot.categories else size_pt, va="top")
    for y, label in y_ticks:
        _text(axes, label, (0, y), (-gap_pt, 0), size=size_pt, ha="right", va="center_baseline")
    gap_pt += rcParams["axes.labelpad"]
    widest_pt = max((width_mm(label, size_pt) for _, label in y_ticks), default=0) / MM_PER_POINT
    _text(axes, plot.x_label, (0.5, 0), (0, -gap_pt - size_pt), va="top")
    upright = {"rotation": 90, "rotation_mode": "anchor", "va": "bottom"}
    _text(axes, plot.y_label, (0, 0.5), (-gap_pt - widest_pt, 0), **upright)


def _x_ticks(axes: Axes, plot: Plot) -> Ticks:
    low, high = axes.get_xlim()
    named = [((index - low) / (high - low), name) for index, name in enumerate(plot.categories)]
    return named or _numbered(None, (low, high))


def _numbered(locator: object, limits: tuple[float, float]) -> Ticks:
    values = np.array(locator() if isinstance(locator, FixedLocator) else ticks_between(*limits))
    formatter = ScalarFormatter(useOffset=False)
    formatter.set_scientific(False)
    formatter.create_dummy_axis()
    formatter.axis.set_view_interval(*limits)  # type: ignore[union-attr]
    shares = (values - limits[0]) / (limits[1] - limits[0])
    return list(zip(shares.tolist(), formatter.format_ticks(values.tolist()), strict=True))


def _text(
    axes: Axes, text: str, place: tuple[float, float], shift_pt: tuple[float, float], **look: object
) -> None:
    shifted = offset_copy(axes.transAxes, axes.figure, *shift_pt, units="points")  # type: ignore[arg-type]
    axes.text(*place, printable(text), transform=shifted, **{"ha": "center", **look})  # type: ignore[arg-type]
