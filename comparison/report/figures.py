"""Plots drawn with Matplotlib, laid out in millimetres, and saved with their numbers."""

import io
import math
import string
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from common.version import __version__
from common.write import whole_file, write_csv
from comparison.plots.plot_types import Bars, Layer, Line, Paths, Plot, Points, Rug
from comparison.report.axes_and_legends import ROW_MM, add_legend, draw_frame, rows_below, slant_mm
from comparison.report.page import Page, flowed, rows_in
from comparison.report.shared_legend import SharedLegend, Words
from comparison.report.style import (
    GREY,
    SMALL_PT,
    printable,
    saving_as,
    shortened,
    styled,
    width_mm,
    wrapped,
)
from comparison.settings import ExportSettings

_RUG_HEIGHT = 0.035
_BAR_OPACITY = 0.7
_DASHES = {"solid": "-", "dashed": (0, (3.5, 1.8)), "dotted": ":"}


def draw(axes: Axes, plot: Plot) -> list[Artist]:
    """Gives the legend's handles."""
    entries = [(_draw_layer(axes, layer, plot.x_range), layer.label) for layer in plot.layers[::-1]][::-1]
    axes.autoscale_view()
    if plot.x_range:
        axes.set_xlim(plot.x_range)
    if plot.y_range:
        axes.set_ylim(plot.y_range)
    return [handle for handle, label in entries if label]


def _draw_layer(axes: Axes, layer: Layer, x_range: tuple[float, float] | None) -> Artist:
    if isinstance(layer, Line):
        return _line(axes, layer)
    if isinstance(layer, Bars):
        return _bars(axes, layer)
    if isinstance(layer, Points):
        return _points(axes, layer)
    if isinstance(layer, Paths):
        opacity = float(np.clip(3.5 / np.sqrt(max(len(layer.paths), 1)), 0.3, 0.9))
        axes.add_collection(LineCollection(layer.paths, colors=layer.colour, linewidths=0.45, alpha=opacity))
    elif isinstance(layer, Rug):
        # A rug that is named stands in for a curve, so it has a curve's weight.
        is_named = layer.label or layer.condition
        height, width, opacity = (2.5 * _RUG_HEIGHT, 1.1, 1.0) if is_named else (_RUG_HEIGHT, 0.5, 0.7)
        low, high = x_range or (-math.inf, math.inf)
        ticks = [((x, 0), (x, height)) for x in layer.x if low <= x <= high]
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


def _points(axes: Axes, points: Points) -> Artist:
    if points.low is not None and points.high is not None:
        axes.vlines(points.x, points.low, points.high, color=points.colour, linewidth=0.7)
    size, opacity = (2.6, 0.4) if points.low is None else (3.8, 1.0)
    return axes.plot(points.x, points.y, "o", color=points.colour, ms=size, alpha=opacity, mew=0, zorder=3)[0]


def _bars(axes: Axes, bars: Bars) -> Artist:
    # Not quite the full colour, so that the error bar shows on a black one too.
    face = "white" if bars.hollow else (bars.colour, _BAR_OPACITY)
    drawn = axes.bar(bars.x, bars.y, 0.88 * bars.width, facecolor=face, edgecolor=bars.colour, linewidth=0.7)
    cap = 0.16 * bars.width
    axes.vlines(bars.x, bars.low, bars.high, color="black", linewidth=0.5)
    ends, x = np.concatenate([bars.low, bars.high]), np.tile(bars.x, 2)
    axes.hlines(ends, x - cap, x + cap, color="black", linewidth=0.5)
    return drawn[0]


DEFAULT_SETTINGS = ExportSettings()

_LEFT_MM, _RIGHT_MM, _BELOW_MM = 13.5, 3.5, 9.5
_BARE_MM, _TITLE_MM, _LINE_MM = 2.2, 3.9, 2.9
"""Above a panel: with no text, and what the first line and each further one add."""
_TITLE_PT, _WORD_GAP_MM = 7.5, 1.6
_NARROWEST_PANEL_MM = 55.0
_AXES_ASPECT, _FLATTER_ASPECT, _MOST_FULL_ROWS = 0.72, 0.6, 4
"""With more rows the panels are flatter, so that five still fit a journal's page."""
_CREATOR = f"bindbend {__version__}"
_OPTIONS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"Creator": _CREATOR, "CreationDate": None}},
    "svg": {"metadata": {"Creator": _CREATOR, "Date": None}},
    "png": {"metadata": {"Software": _CREATOR}, "pil_kwargs": {"compress_level": 3}},
}


@dataclass(frozen=True)
class _Panels:
    """What the panels of a figure have in common."""

    size_mm: tuple[float, float]
    """Of the axes."""
    is_lettered: bool
    has_titles: bool

    @property
    def indent_mm(self) -> float:
        """Titles hang left of the axes, so that they fit a third of a page."""
        return _LEFT_MM if not self.is_lettered and self.size_mm[0] > 48 else 6

    @property
    def room_mm(self) -> float:
        """For a line of text above the axes."""
        return _LEFT_MM + self.size_mm[0] + _RIGHT_MM - self.indent_mm - 1

    def places(self, words: Words) -> list[tuple[int, float]]:
        return flowed((width_mm(text) for text, _ in words), self.room_mm, _WORD_GAP_MM)

    def above_mm(self, words: Iterable[Words]) -> float:
        """For a row of panels with these words under their titles. Without titles, they take that place."""
        lines = max(self.has_titles + max(rows_in(self.places(own)) for own in words), self.is_lettered)
        return _BARE_MM + (_TITLE_MM + _LINE_MM * (lines - 1) if lines else 0)

    def add(
        self, page: Page, plot: Plot, words: Words, corner_mm: tuple[float, float], above_mm: float
    ) -> None:
        axes = page.axes((corner_mm[0] + _LEFT_MM, corner_mm[1] + above_mm), self.size_mm)
        add_legend(axes, plot, draw(axes, plot), self.size_mm, _axis_mm(plot, self.size_mm))
        draw_frame(axes, plot)
        left_mm, top_mm = corner_mm[0] + self.indent_mm, corner_mm[1] + _TITLE_MM
        # A long title is set smaller, since it would run into the next panel.
        size_pt = max(
            SMALL_PT, _TITLE_PT * min(1, self.room_mm / (width_mm(printable(plot.title), _TITLE_PT) or 1))
        )
        page.text(left_mm, top_mm, shortened(plot.title, self.room_mm + 0.5, size_pt), size=size_pt)
        for (text, colour), (row, x_mm) in zip(words, self.places(words), strict=True):
            y_mm = top_mm + _LINE_MM * (row + self.has_titles)
            page.text(left_mm + x_mm, y_mm, shortened(text, self.room_mm), size=SMALL_PT, color=colour)


@dataclass(frozen=True)
class Banner:
    """Something drawn across the top of a figure, as its panel A."""

    height_mm: float
    draw: Callable[[Page], None]


def figure_of(
    plots: Sequence[Plot], width_mm: float, *, columns: int | None = None, banner: Banner | None = None
) -> Figure:
    """A figure of exactly this width, its panels lettered if there are several. Call it inside `styled`."""
    most = max(1, int(width_mm // _NARROWEST_PANEL_MM))
    columns = columns or math.ceil(len(plots) / math.ceil(len(plots) / most))
    aspect = _FLATTER_ASPECT if len(plots) > _MOST_FULL_ROWS * columns else _AXES_ASPECT
    size_mm = (across_mm := width_mm / columns - _LEFT_MM - _RIGHT_MM, aspect * across_mm)
    panels = _Panels(
        size_mm, is_lettered=len(plots) + bool(banner) > 1, has_titles=any(plot.title for plot in plots)
    )
    legend, placed = SharedLegend.of(plots), []
    banner_mm = banner.height_mm if banner else 0.0
    top_mm = banner_mm + legend.height_mm(width_mm)
    for first in range(0, len(plots), columns):
        row = [legend.taken_from(plot) for plot in plots[first : first + columns]]
        above_mm = panels.above_mm(words for _, words in row)
        for column, (plot, words) in enumerate(row):
            placed.append((plot, words, (column * width_mm / columns, top_mm), above_mm))
        top_mm += above_mm + size_mm[1] + max(_below_mm(plot, size_mm) for plot, _ in row)
    sentences = [*(plot.caption for plot in plots), *(note for plot in plots for note in plot.notes)]
    footer = wrapped(" ".join(dict.fromkeys(filter(None, sentences))), width_mm - 4)
    page = Page.sized(width_mm, top_mm + ROW_MM * len(footer) + 1.5)
    legend.draw(page, banner_mm)
    letters = cycle(string.ascii_uppercase)
    if banner:
        banner.draw(page)
        page.text(1, _TITLE_MM, next(letters), size=9, weight="bold")
    for letter, (plot, words, corner_mm, above_mm) in zip(letters, placed, strict=False):
        panels.add(page, plot, words, corner_mm, above_mm)
        if panels.is_lettered:
            page.text(corner_mm[0] + 1, corner_mm[1] + _TITLE_MM, letter, size=9, weight="bold")
    for number, line in enumerate(footer, 1):
        page.text(1.5, top_mm + ROW_MM * number, line, size=SMALL_PT, color=GREY)
    return page.figure


def _axis_mm(plot: Plot, size_mm: tuple[float, float]) -> float:
    """What the x axis takes under a panel. Slanted names may use the line of a label that is not there."""
    return _BELOW_MM + max(0.0, slant_mm(plot, size_mm[0]) - (0 if plot.x_label else _TITLE_MM))


def _below_mm(plot: Plot, size_mm: tuple[float, float]) -> float:
    rows = rows_below(plot, size_mm)
    return _axis_mm(plot, size_mm) + (rows * ROW_MM + 2 if rows else 0.0)


def rendered(figure: Figure, formats: Iterable[str], dpi: float) -> dict[str, bytes]:
    """The content of a file in each format."""
    content = {}
    for name in formats:
        buffer = io.BytesIO()
        with saving_as(figure, name):
            figure.savefig(buffer, format=name, dpi=dpi, **_OPTIONS[name])
        content[name] = buffer.getvalue()
    return content


def write_files(stem: Path, content: Mapping[str, bytes]) -> list[Path]:
    paths = [stem.with_name(f"{stem.name}.{name}") for name in content]
    for path, data in zip(paths, content.values(), strict=True):
        with whole_file(path) as scratch:
            scratch.write_bytes(data)
    return paths


def save_figure(figure: Figure, stem: Path, settings: ExportSettings = DEFAULT_SETTINGS) -> list[Path]:
    """Writes `stem`.pdf, .svg and .png, as far as the settings ask for them."""
    return write_files(stem, rendered(figure, settings.formats, settings.dpi))


def rendered_plots(
    plots: Sequence[Plot], settings: ExportSettings, formats: Iterable[str], *, columns: int | None = None
) -> dict[str, bytes]:
    with styled():
        width_mm = settings.panel_width_mm if len(plots) == 1 else settings.figure_width_mm
        return rendered(figure_of(plots, width_mm, columns=columns), formats, settings.dpi)


def save_plots(
    plots: Sequence[Plot],
    stem: Path,
    *,
    settings: ExportSettings = DEFAULT_SETTINGS,
    columns: int | None = None,
) -> list[Path]:
    """One plot as a single panel, or several as one multi-panel figure; and its numbers as `stem`.csv."""
    paths = write_files(stem, rendered_plots(plots, settings, settings.formats, columns=columns))
    return [*paths, save_numbers(plots, stem)]


def save_numbers(plots: Sequence[Plot], stem: Path) -> Path:
    numbers = stem.with_name(f"{stem.name}.csv")
    if len(plots) == 1:
        write_csv(numbers, plots[0].header, plots[0].rows())
    else:
        rows = ((plot.key, *row) for plot in plots for row in plot.rows())
        write_csv(numbers, ("panel", "series", "x", "y", *plots[0].header[3:]), rows)
    return numbers
