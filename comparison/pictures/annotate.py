"""Traces, marks and numbers on a tile, as vectors, and the key that explains them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from common.colours import PROPOSED_MARK, SERIES, STATUS, USER_MARK
from comparison.pictures.tiles import Shown, Tile, TileSet
from comparison.report.style import SMALL_PT
from contours.contour import Floats
from project.overlays.draw import label_places
from project.states import State

_LINE = {"linewidth": 0.4, "solid_joinstyle": "round", "solid_capstyle": "round"}
_MARK = {"linestyle": "", "color": PROPOSED_MARK, "marker": "o", "zorder": 3}
_LOOKS: dict[str, dict[str, Any]] = {
    "Trace": {**_LINE, "color": STATUS["accepted"]},
    "Trace to review": {**_LINE, "color": STATUS["review"]},
    "Unresolved route": {**_LINE, "color": STATUS["unresolved"], "linestyle": (0, (2, 1.5))},
    "Rejected trace": {**_LINE, "color": STATUS["rejected"]},
    "Loop or flower centre": {**_MARK, "markersize": 4.5, "markeredgewidth": 0.5, "markerfacecolor": "none"},
    "Start site": {**_MARK, "markersize": 2.2, "markeredgewidth": 0.3, "markeredgecolor": "black"},
    "Diameter": {**_LINE, "color": USER_MARK},
    "Bound particle": {**_LINE, "color": PROPOSED_MARK, "linestyle": (0, (1, 2))},
    "Height profile": {**_LINE, "color": SERIES[3], "linewidth": 0.7},
}
"""By the words of the key, in its order."""
_TRACE_OF: dict[State | None, str] = {
    State.TO_REVIEW: "Trace to review",
    State.UNRESOLVED: "Unresolved route",
    State.REJECTED: "Rejected trace",
}
_SIZES = ("linewidth", "markersize", "markeredgewidth")
_NM_PER_MM_AT_FINEST, _HEAVIEST = 7.0, 2.0
"""Fine lines leave a small strand in sight. They grow with the magnification, up to this many times."""
_CIRCLE = np.column_stack([wave(np.linspace(0, 2 * np.pi, 49)) for wave in (np.cos, np.sin)])
_LABEL_PX_PER_MM = 6.5
"""At this many of an overlay's pixels to the millimetre, its labels are the size of ours."""


def annotate(axes: Axes, tile: Tile, picture: TileSet, across_mm: float) -> None:
    weight = float(np.clip(_NM_PER_MM_AT_FINEST * across_mm / tile.size_nm[0], 1, _HEAVIEST))
    for meaning, xy_nm in _strokes(tile, picture):
        look = {name: value * weight if name in _SIZES else value for name, value in _LOOKS[meaning].items()}
        axes.add_artist(Line2D(xy_nm[:, 0], xy_nm[:, 1], label=meaning, **look))
    if picture.is_scan and picture.settings.labels == "names":
        _numbers(axes, tile, _LABEL_PX_PER_MM * across_mm / tile.size_nm[0])


def key_entries(picture: TileSet) -> list[tuple[str, dict[str, Any]]]:
    drawn = {meaning for tile in picture.tiles for meaning, _ in _strokes(tile, picture)}
    return [(meaning, look) for meaning, look in _LOOKS.items() if meaning in drawn]


def _strokes(tile: Tile, picture: TileSet) -> Iterator[tuple[str, Floats]]:
    """What each line or mark means, and its points (k, 2)."""
    for shown in _in_view(tile):
        if picture.settings.traces:
            yield _TRACE_OF.get(shown.state, "Trace"), shown.contour.path_nm
        if picture.settings.marks and shown.state is not State.UNRESOLVED:
            yield from _marks(shown)
    if tile.line_nm:
        yield "Height profile", np.array(tile.line_nm)


def _marks(shown: Shown) -> Iterator[tuple[str, Floats]]:
    if shown.measures.centre_nm is not None:
        yield "Loop or flower centre", np.array([shown.measures.centre_nm])
    if shown.measures.start_arc_nm is not None:
        yield "Start site", shown.contour.at([shown.measures.start_arc_nm])
    yield from (("Diameter", np.array(line)) for line in shown.diameters)
    yield from (("Bound particle", bound.centre_nm + bound.radius_nm * _CIRCLE) for bound in shown.particles)


def _in_view(tile: Tile) -> list[Shown]:
    return [shown for shown in tile.molecules if len(_visible(shown, tile))]


def _visible(shown: Shown, tile: Tile) -> Floats:
    xy_nm = shown.contour.xy_nm
    return xy_nm[((xy_nm >= tile.box_nm[:2]) & (xy_nm <= tile.box_nm[2:])).all(axis=1)]


def _numbers(axes: Axes, tile: Tile, px_per_nm: float) -> None:
    molecules, corner_nm = _in_view(tile), np.array(tile.box_nm[:2])
    lines_px = [(_visible(shown, tile) - corner_nm) * px_per_nm for shown in molecules]
    numbers = [str(shown.number) for shown in molecules]
    size_px = round(tile.size_nm[0] * px_per_nm), round(tile.size_nm[1] * px_per_nm)
    for number, place_px in zip(numbers, label_places(lines_px, numbers, size_px, 1.0), strict=True):
        x_nm, y_nm = corner_nm + place_px / px_per_nm
        axes.text(x_nm, y_nm, number, color="white", size=SMALL_PT, ha="center", va="center")
