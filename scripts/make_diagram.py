"""Draws the manual's diagram of terms: `python -m scripts.make_diagram`. Its shapes are schematic."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.interpolate import splev, splprep

from common.colours import SERIES
from contours.contour import Contour, Floats
from contours.measures import Kind
from contours.ruler import measure

_PICTURE = Path(__file__).resolve().parents[1] / "docs" / "pictures" / "terms.png"
_LOOP, _TAIL, _STRAND = SERIES[0], SERIES[5], "#555555"


def _through(points_nm: list[tuple[float, float]]) -> Floats:
    spline, _ = splprep(np.transpose(points_nm), s=0)
    return np.transpose(splev(np.linspace(0, 1, 600), spline))


def _label(axes: Axes, text: str, at: tuple[float, float], to: Floats, colour: str) -> None:
    pointer = {"arrowstyle": "-", "color": colour, "shrinkB": 4}
    axes.annotate(text, tuple(to), at, color=colour, ha="center", va="center", arrowprops=pointer)


def _draw_strand(axes: Axes, line_nm: Floats, kind: Kind) -> tuple[Floats, Floats]:
    """Colours what lies between its first and last pass through the origin. Gives that, and the tail."""
    assert measure(Contour(line_nm)).kind is kind
    first, *_, last = np.flatnonzero(np.hypot(*line_nm.T) < 0.8)
    loops, tail = line_nm[first : last + 1], line_nm[: first + 1]
    for part, colour in ((line_nm, _STRAND), (tail, _TAIL), (loops, _LOOP)):
        axes.plot(*part.T, color=colour, linewidth=3.5, solid_capstyle="round")
    axes.plot(0, 0, "o", color="black", markerfacecolor="white", markersize=7)
    return loops, tail


def _single_loop(axes: Axes) -> None:
    points = [(-44, -20), (-20, -13), (0, 0), (15, 22), (0, 42), (-15, 22), (0, 0), (30, -15), (68, -12)]
    loop, tail = _draw_strand(axes, _through(points), Kind.SINGLE)
    _label(axes, "Circumference: the\nlength around the loop", (0, 62), loop[len(loop) // 2], _LOOP)
    _label(axes, "Start site: the length\nof the shorter tail", (-18, -46), tail[len(tail) // 2], _TAIL)
    _label(axes, "The loop\ncloses here", (48, 14), np.zeros(2), "black")


def _flower(axes: Axes) -> None:
    points = [(-44, -6), (-22, -2), (0, 0), (24, 4), (38, 22), (18, 26), (0, 0), (-8, -26), (6, -42)]
    points += [(17, -26), (0, 0), (-18, 18), (-44, 30), (-66, 32)]
    petals, tail = _draw_strand(axes, _through(points), Kind.FLOWER)
    _label(axes, "Petals: loops that\nshare one centre", (22, 62), petals[len(petals) // 4], _LOOP)
    _label(axes, "Start site", (-42, -34), tail[len(tail) // 2], _TAIL)
    _label(axes, "Centre", (50, -14), np.zeros(2), "black")


def _footprint(axes: Axes) -> None:
    turn = np.linspace(0, 7.4 * np.pi, 600)
    coil = 12 * np.exp(1j * turn) + 15 * np.exp(0.23j * turn) * np.linspace(0.5, 1.5, len(turn))
    line_nm = np.column_stack([coil.real, coil.imag])
    line_nm -= line_nm.mean(axis=0)
    radius_nm = float(np.sqrt(np.mean(np.sum(line_nm**2, axis=1))))
    axes.plot(*line_nm.T, color="#ecd3a8", linewidth=30, solid_capstyle="round")
    axes.plot(*line_nm.T, color=_STRAND, linewidth=0.8)
    axes.add_patch(Circle((0, 0), radius_nm, fill=False, color=_LOOP, linewidth=2, linestyle="--", zorder=3))
    top = line_nm[np.argmax(line_nm[:, 1])] + (0, 3)
    _label(axes, "Footprint: the patch\nthat the tip shows", (0, 62), top, "#7d4116")
    _label(axes, "Its gyration radius", (0, -50), np.array([0, -radius_nm]), _LOOP)


def main() -> None:
    figure = Figure(figsize=(8.4, 3.1), layout="constrained")
    panels = {"Single loop": _single_loop, "Flower": _flower, "Unresolved molecule": _footprint}
    for axes, (title, draw) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        draw(axes)
        axes.set(xlim=(-72, 72), ylim=(-60, 78), aspect="equal")
        axes.set_title(title, fontweight="bold")
        axes.set_axis_off()
    figure.savefig(_PICTURE, dpi=150)


if __name__ == "__main__":
    main()
