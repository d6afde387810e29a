"""The distance over two parameters, as a map."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from common.colours import MEASURED
from common.write import write_csv
from comparison.fitting.results import DISTANCE_LABEL, SHOWN_THRESHOLDS, Fit
from comparison.report.figures import save_figure
from comparison.report.style import GREY, MM_PER_INCH, SMALL_PT, styled, wrapped
from comparison.settings import ExportSettings
from contours.contour import Floats


def save_distance_map(
    fit: Fit, first: str, second: str, stem: Path, settings: ExportSettings, *, footer: bool
) -> None:
    """`first` comes before `second` in the fit's grid. A third parameter is at its best everywhere."""
    hidden = tuple(place for place, name in enumerate(fit.grid) if name not in (first, second))
    distances = fit.distances.min(axis=hidden)
    with styled():
        figure = _figure(fit, first, second, distances, settings.panel_width_mm)
        if footer:
            lines = wrapped(
                f"{fit.caption} Red: the best values and their 95% intervals.", settings.panel_width_mm - 4
            )
            figure.supxlabel("\n".join(lines), x=0.02, ha="left", size=SMALL_PT, color=GREY)
        save_figure(figure, stem, settings)
    numbers = stem.with_name(f"{stem.name}.csv")
    rows = (
        (x, y, distances[i, j]) for i, x in enumerate(fit.grid[first]) for j, y in enumerate(fit.grid[second])
    )
    write_csv(numbers, (first, second, "distance"), rows)


def _figure(fit: Fit, first: str, second: str, distances: Floats, width_mm: float) -> Figure:
    figure = Figure(figsize=(width_mm / MM_PER_INCH, 0.9 * width_mm / MM_PER_INCH), layout="constrained")
    axes, x, y = figure.add_subplot(), fit.grid[first], fit.grid[second]
    threshold = max(fit.profiles[name].threshold for name in (first, second))
    levels = np.linspace(0, 10 * round(SHOWN_THRESHOLDS * threshold / 10), 11)
    filled = axes.contourf(x, y, distances.T, levels, cmap="Blues_r", extend="max")
    figure.colorbar(filled, label=DISTANCE_LABEL, ticks=levels[::2])

    best_x, best_y = fit.best[first], fit.best[second]
    axes.plot(fit.intervals[first], [best_y] * 2, "|-", color=MEASURED, linewidth=0.8, markersize=4)
    axes.plot([best_x] * 2, fit.intervals[second], "_-", color=MEASURED, linewidth=0.8, markersize=4)
    axes.plot(best_x, best_y, "o", color=MEASURED, markersize=3)
    axes.set(
        xlabel=fit.profiles[first].axis.setting.axis_label,
        ylabel=fit.profiles[second].axis.setting.axis_label,
        xlim=fit.shown_range(first),
        ylim=fit.shown_range(second),
    )
    return figure
