"""One legend above a figure whose panels show the same conditions. Each panel then gives only their N."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from matplotlib.patches import Rectangle

from comparison.plots.plot_types import Plot
from comparison.report.axes_and_legends import ROW_MM
from comparison.report.page import Page, flowed, rows_in
from comparison.report.style import GREY, SMALL_PT, shortened, width_mm, wrapped

Words = list[tuple[str, str]]
"""Texts, each with its colour."""

_SIZE_PT = 6.5
_MARGIN_MM, _SWATCH_MM, _GAP_MM = 1.5, 4.5, 4.0
_ROW_MM = ROW_MM + 0.5


@dataclass(frozen=True)
class SharedLegend:
    conditions: Words
    key: str
    """What solid and dashed mean."""

    @classmethod
    def of(cls, plots: Sequence[Plot]) -> "SharedLegend":
        """Empty unless there are several panels across conditions."""
        across = [plot for plot in plots if any(layer.condition for layer in plot.layers)]
        if len(across) < 2:
            return cls([], "")
        # The fullest panel has the conditions in their own order.
        fullest_first = sorted(across, key=lambda plot: -sum(bool(layer.condition) for layer in plot.layers))
        colours = {layer.condition: layer.colour for plot in fullest_first for layer in plot.layers}
        keys = dict.fromkeys(f"{plot.legend_key}." for plot in across if plot.legend_key)
        return cls([(name, colour) for name, colour in colours.items() if name], " ".join(keys))

    def taken_from(self, plot: Plot) -> tuple[Plot, Words]:
        """The panel without what this legend says, and the words that go under its title."""
        result = [(plot.statistics, GREY)] if plot.statistics else []
        if not (self.conditions and any(layer.condition for layer in plot.layers)):
            return plot, [*result, (plot.legend_key, GREY)] if plot.legend_key else result
        layers = tuple(replace(layer, label="") if layer.condition else layer for layer in plot.layers)
        return replace(plot, layers=layers), [("N =", GREY), *_counts(plot), *result]

    def height_mm(self, page_width_mm: float) -> float:
        rows = rows_in(self._places(page_width_mm)) + len(wrapped(self.key, page_width_mm - 2 * _MARGIN_MM))
        return rows * _ROW_MM + 2 if rows else 0.0

    def _names(self, page_width_mm: float) -> list[str]:
        room_mm = page_width_mm - 2 * _MARGIN_MM - _SWATCH_MM
        return [shortened(name, room_mm, _SIZE_PT) for name, _ in self.conditions]

    def _places(self, page_width_mm: float) -> list[tuple[int, float]]:
        """In columns of one width."""
        widest_mm = max((width_mm(name, _SIZE_PT) for name in self._names(page_width_mm)), default=0)
        return flowed(
            [_SWATCH_MM + widest_mm] * len(self.conditions), page_width_mm - 2 * _MARGIN_MM, _GAP_MM
        )

    def draw(self, page: Page, top_mm: float) -> None:
        places = self._places(page.width_mm)
        for name, (_, colour), (row, x_mm) in zip(
            self._names(page.width_mm), self.conditions, places, strict=True
        ):
            x_mm, y_mm = _MARGIN_MM + x_mm, top_mm + (row + 1) * _ROW_MM
            corner = x_mm / page.width_mm, 1 - y_mm / page.height_mm
            size = (_SWATCH_MM - 1) / page.width_mm, 1.6 / page.height_mm
            page.figure.add_artist(Rectangle(corner, *size, facecolor=colour, linewidth=0))
            page.text(x_mm + _SWATCH_MM, y_mm, name, size=_SIZE_PT)
        for row, line in enumerate(wrapped(self.key, page.width_mm - 2 * _MARGIN_MM), rows_in(places) + 1):
            page.text(_MARGIN_MM, top_mm + row * _ROW_MM, line, size=SMALL_PT, color=GREY)


def _counts(plot: Plot) -> Words:
    """Each condition's N in its colour, or one number for all if they are the same."""
    found = [(f"{layer.n:,}", layer.colour) for layer in plot.layers if layer.condition]
    is_one_number = len(found) > 1 and len({number for number, _ in found}) == 1
    return [(f"{found[0][0]} each", GREY)] if is_one_number else found
