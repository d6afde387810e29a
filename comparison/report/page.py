"""A Matplotlib figure on which things are placed in millimetres."""

from collections.abc import Iterable
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comparison.report.style import MM_PER_INCH


@dataclass(frozen=True)
class Page:
    """Places are in mm from the top left corner."""

    figure: Figure
    width_mm: float
    height_mm: float

    @classmethod
    def sized(cls, width_mm: float, height_mm: float) -> "Page":
        return cls(Figure(figsize=(width_mm / MM_PER_INCH, height_mm / MM_PER_INCH)), width_mm, height_mm)

    def axes(self, corner_mm: tuple[float, float], size_mm: tuple[float, float]) -> Axes:
        left, top = corner_mm[0] / self.width_mm, corner_mm[1] / self.height_mm
        width, height = size_mm[0] / self.width_mm, size_mm[1] / self.height_mm
        return self.figure.add_axes((left, 1 - top - height, width, height))

    def text(self, x_mm: float, y_mm: float, text: str, **look: object) -> None:
        self.figure.text(x_mm / self.width_mm, 1 - y_mm / self.height_mm, text, **look)  # type: ignore[arg-type]


def flowed(widths_mm: Iterable[float], room_mm: float, gap_mm: float) -> list[tuple[int, float]]:
    """The row and the distance from the left of each of these things, set one after another like words."""
    places, row, x_mm = [], 0, 0.0
    for across_mm in widths_mm:
        if x_mm and x_mm + across_mm > room_mm:
            row, x_mm = row + 1, 0.0
        places.append((row, x_mm))
        x_mm += across_mm + gap_mm
    return places


def rows_in(places: list[tuple[int, float]]) -> int:
    return places[-1][0] + 1 if places else 0
