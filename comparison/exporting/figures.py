"""Plots laid out in millimetres, and saved with their numbers."""

import io
import math
import string
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from comparison.exporting.drawing import draw
from comparison.exporting.frame import draw_frame
from comparison.exporting.legends import ROW_MM, add_legend, rows_below
from comparison.exporting.style import (
    GREY,
    MM_PER_INCH,
    SMALL_PT,
    printable,
    saving_as,
    shortened,
    styled,
    wrapped,
)
from comparison.plots import Plot
from comparison.settings import ExportSettings
from resources.version import __version__
from resources.writing import whole_file, write_csv

DEFAULT_SETTINGS = ExportSettings()

_LEFT_MM, _RIGHT_MM, _ABOVE_MM, _BELOW_MM = 13.5, 3.5, 9.0, 9.5
_NARROWEST_PANEL_MM = 55.0
_AXES_ASPECT = 0.72
_CREATOR = f"bindbend {__version__}"
_OPTIONS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"Creator": _CREATOR, "CreationDate": None}},
    "svg": {"metadata": {"Creator": _CREATOR, "Date": None}},
    "png": {"metadata": {"Software": _CREATOR}, "pil_kwargs": {"compress_level": 3}},
}


@dataclass(frozen=True)
class _Page:
    """Places are in mm from the top left corner."""

    figure: Figure
    width_mm: float
    height_mm: float

    def text(self, x_mm: float, y_mm: float, text: str, **look: object) -> None:
        self.figure.text(x_mm / self.width_mm, 1 - y_mm / self.height_mm, text, **look)  # type: ignore[arg-type]

    def panel(
        self, plot: Plot, letter: str, corner_mm: tuple[float, float], size_mm: tuple[float, float]
    ) -> None:
        left_mm, top_mm = corner_mm[0] + _LEFT_MM, corner_mm[1] + _ABOVE_MM
        width, height = size_mm[0] / self.width_mm, size_mm[1] / self.height_mm
        axes = self.figure.add_axes(
            (left_mm / self.width_mm, 1 - top_mm / self.height_mm - height, width, height)
        )
        add_legend(axes, plot, draw(axes, plot), size_mm, _BELOW_MM)
        draw_frame(axes, plot)
        # Titles hang left of the axes, so that they fit a third of a page.
        title_mm = corner_mm[0] + (6 if letter else _LEFT_MM if size_mm[0] > 48 else 6)
        if letter:
            self.text(corner_mm[0] + 1, top_mm - 5.2, letter, size=9, weight="bold")
        self.text(title_mm, top_mm - 5.2, printable(plot.title), size=7.5)
        room_mm = left_mm + size_mm[0] + _RIGHT_MM - title_mm
        self.text(title_mm, top_mm - 2.3, shortened(plot.statistics, room_mm), size=SMALL_PT, color=GREY)


def figure_of(plots: Sequence[Plot], width_mm: float, *, columns: int | None = None) -> Figure:
    """A figure of exactly this width, its panels lettered if there are several. Call it inside `styled`."""
    most = max(1, int(width_mm // _NARROWEST_PANEL_MM))
    columns = columns or math.ceil(len(plots) / math.ceil(len(plots) / most))
    size_mm = (across_mm := width_mm / columns - _LEFT_MM - _RIGHT_MM, _AXES_ASPECT * across_mm)
    rows = [plots[first : first + columns] for first in range(0, len(plots), columns)]
    heights_mm = [_ABOVE_MM + size_mm[1] + _BELOW_MM + _legend_mm(row) for row in rows]
    caption = wrapped(" ".join(dict.fromkeys(one.caption for one in plots)), width_mm - 4)
    height_mm = sum(heights_mm) + ROW_MM * len(caption) + 1.5
    page = _Page(Figure(figsize=(width_mm / MM_PER_INCH, height_mm / MM_PER_INCH)), width_mm, height_mm)
    for index, plot in enumerate(plots):
        row, column = divmod(index, columns)
        letter = string.ascii_uppercase[index % 26] if len(plots) > 1 else ""
        page.panel(plot, letter, (column * width_mm / columns, sum(heights_mm[:row])), size_mm)
    for number, line in enumerate(caption, 1):
        page.text(1.5, sum(heights_mm) + ROW_MM * number, line, size=SMALL_PT, color=GREY)
    return page.figure


def _legend_mm(row: Sequence[Plot]) -> float:
    rows = max(map(rows_below, row))
    return rows * ROW_MM + 1 if rows else 0.0


def rendered(figure: Figure, formats: Iterable[str], dpi: int) -> dict[str, bytes]:
    """The content of a file in each format."""
    content = {}
    for name in formats:
        buffer = io.BytesIO()
        with saving_as(name):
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


def save_plots(
    plots: Sequence[Plot],
    stem: Path,
    *,
    settings: ExportSettings = DEFAULT_SETTINGS,
    columns: int | None = None,
) -> list[Path]:
    """One plot as a single panel, or several as one multi-panel figure; and its numbers as `stem`.csv."""
    with styled():
        width_mm = settings.panel_width_mm if len(plots) == 1 else settings.figure_width_mm
        paths = save_figure(figure_of(plots, width_mm, columns=columns), stem, settings)
    numbers = stem.with_name(f"{stem.name}.csv")
    if len(plots) == 1:
        write_csv(numbers, plots[0].header, plots[0].rows())
    else:
        rows = ((plot.key, *row) for plot in plots for row in plot.rows())
        write_csv(numbers, ("panel", "series", "x", "y", *plots[0].header[3:]), rows)
    return [*paths, numbers]
