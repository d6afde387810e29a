"""A picture drawn with Matplotlib, laid out in millimetres. Only the heights are pixels."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from common.colours import HEIGHT_MAP
from common.units import scale_bar_nm, scale_bar_text
from comparison.pictures.annotate import annotate, key_entries
from comparison.pictures.tiles import RELATIVE, Tile, TileSet
from comparison.report.axes_and_legends import tick_labels, ticks_between
from comparison.report.figures import Banner
from comparison.report.page import Page, flowed, rows_in
from comparison.report.style import MM_PER_INCH, SMALL_PT, shortened, width_mm

_COLUMN_MM, _PAGE_MM = 85.0, 174.0
_USUAL_TILE_MM = 36.0
_USUAL_COLUMNS = 6
_TALLEST_SCAN_MM = 200.0
_EDGE_MM, _GAP_MM, _HEADING_MM, _LINE_MM = 0.5, 0.8, 4.6, 2.7
_COLOUR_BAR_MM, _STRIP_MM, _STRIP_HEIGHT_MM = 14.0, 2.4, (18.0, 70.0)
"""The room for the colour bar with its numbers, and the width and the least and most height of its strip."""
_KEY_SYMBOL_MM = 4.5
_BANNER_INDENT_MM, _BETWEEN_HALVES_MM = 6.0, 1.5
_BAR_SHARE = 0.33
_BAR_INSET_MM, _BAR_THICKNESS_MM, _BAR_TEXT_MM = 1.3, 0.6, 3.0
_NO_DATA = "#d9d9d9"
_BAR_TITLES = {"nm": "Height (nm)", "": "Grey level", RELATIVE: "Relative height"}


@dataclass(frozen=True)
class _Grid:
    width_mm: float
    columns: int
    tile_mm: tuple[float, float]


def drawn(picture: TileSet) -> Figure:
    """Call it inside `styled`."""
    grid, settings = _grid(picture), picture.settings
    (across_mm, down_mm), corners, headings = grid.tile_mm, [], []
    labels = [_label(picture, tile, across_mm) for tile in picture.tiles]
    lines_mm = _LINE_MM * max(map(len, labels))
    # A label must lie nearer to its own frame than to the one below.
    row_mm = down_mm + lines_mm + _GAP_MM * (2 if lines_mm else 1)
    top_mm = _EDGE_MM + settings.colour_bar  # The colour bar's highest number reaches above its strip.
    for group in picture.groups:
        top_mm += _HEADING_MM * bool(group.heading)
        headings.append((top_mm - 1.3, group.heading))
        for row, column in (divmod(place, grid.columns) for place in range(len(group.tiles))):
            corners.append((_EDGE_MM + column * (across_mm + _GAP_MM), top_mm + row * row_mm))
        top_mm = corners[-1][1] + row_mm
    key = _key_places(picture, grid.width_mm - 2 * _EDGE_MM)
    strip_mm = float(np.clip(down_mm, *_STRIP_HEIGHT_MM))
    strip_end_mm = (corners[0][1] + strip_mm + 1) * settings.colour_bar
    page = Page.sized(
        grid.width_mm, max(top_mm + rows_in(key) * (_LINE_MM + _GAP_MM), strip_end_mm) + _EDGE_MM
    )
    for y_mm, heading in headings:
        page.text(_EDGE_MM, y_mm, shortened(heading, grid.width_mm - 2, 7.5), size=7.5)
    colours, limits = _colours(settings.colours), picture.height_range
    for place, (tile, (x_mm, y_mm), lines) in enumerate(zip(picture.tiles, corners, labels, strict=True)):
        axes = page.axes((x_mm, y_mm), grid.tile_mm)
        _heights(axes, tile, colours, limits, _interpolation(picture, tile, across_mm))
        annotate(axes, tile, picture, across_mm)
        if settings.scale_bar and not place:
            _scale_bar(axes, tile, across_mm)
        for number, line in enumerate(lines, 1):
            page.text(x_mm, y_mm + down_mm + number * _LINE_MM - 0.3, line, size=SMALL_PT)
    if settings.colour_bar:
        right_mm = max(x_mm for x_mm, _ in corners) + across_mm
        title = _BAR_TITLES[picture.tiles[0].height_unit]
        _colour_bar(page, (right_mm + 1.5, corners[0][1]), strip_mm, colours, limits, title)
    _key(page, picture, key, top_mm)
    return page.figure


def banner_of(picture: TileSet, width_mm: float, each: int) -> Banner:
    """A row for each condition: `each` of its measured molecules, and beside them as many simulated."""
    room_mm = (width_mm - _BANNER_INDENT_MM - _COLOUR_BAR_MM) / 2
    side_mm = (room_mm - _BETWEEN_HALVES_MM) / each - _GAP_MM
    rows = list(dict.fromkeys(group.condition for group in picture.groups))
    row_mm, colours, limits = _HEADING_MM + side_mm, _colours(picture.settings.colours), picture.height_range

    def draw(page: Page) -> None:
        for group in picture.groups:
            left_mm = _BANNER_INDENT_MM + room_mm * (not group.tiles[0].image)
            top_mm = rows.index(group.condition) * row_mm + _HEADING_MM
            page.text(left_mm, top_mm - 0.9, shortened(group.heading, room_mm - 2, 7.5), size=7.5)
            for place, tile in enumerate(group.tiles):
                axes = page.axes((left_mm + place * (side_mm + _GAP_MM), top_mm), (side_mm, side_mm))
                _heights(axes, tile, colours, limits, _interpolation(picture, tile, side_mm))
                if tile is picture.tiles[0]:
                    _scale_bar(axes, tile, side_mm)
        title = _BAR_TITLES[picture.tiles[0].height_unit]
        _colour_bar(page, (width_mm - _COLOUR_BAR_MM, _HEADING_MM), side_mm, colours, limits, title)

    return Banner(len(rows) * row_mm + 2, draw)


def _grid(picture: TileSet) -> _Grid:
    settings, most = picture.settings, max(len(group.tiles) for group in picture.groups)
    widest = max(_USUAL_COLUMNS, math.ceil(math.sqrt(len(picture.tiles))))
    columns = min(most, settings.columns or math.ceil(most / math.ceil(most / widest)))
    taken_mm = 2 * _EDGE_MM + (columns - 1) * _GAP_MM + _COLOUR_BAR_MM * settings.colour_bar
    is_narrow = columns * _USUAL_TILE_MM <= _COLUMN_MM
    total_mm = settings.width_mm or (_COLUMN_MM if is_narrow else _PAGE_MM)
    if columns == 1 and len(picture.tiles) > 1 and not settings.width_mm:
        total_mm = taken_mm + _USUAL_TILE_MM
    width_nm, height_nm = picture.tiles[0].size_nm
    across_mm = min(max((total_mm - taken_mm) / columns, 0.1), _TALLEST_SCAN_MM * width_nm / height_nm)
    return _Grid(total_mm, columns, (across_mm, across_mm * height_nm / width_nm))


def _label(picture: TileSet, tile: Tile, room_mm: float) -> list[str]:
    """The lines under a molecule: one, or two if it is too long for the frame."""
    if picture.is_scan or picture.settings.labels == "none":
        return []
    [shown] = tile.molecules
    name = f"{tile.image.rpartition('/')[2] or 'Simulated'}, no. {shown.number}"
    text = name if picture.settings.labels == "names" else shown.description
    parts = [text] if width_mm(text) <= room_mm else text.rsplit(", ", 1)
    return [shortened(part, room_mm) for part in parts]


def _colours(name: str) -> Colormap:
    if name == "brown":
        return LinearSegmentedColormap.from_list(name, HEIGHT_MAP)
    return colormaps[{"gold": "afmhot", "grey": "gray"}.get(name, name)]


def _interpolation(picture: TileSet, tile: Tile, across_mm: float) -> str:
    """With "none", a PDF or SVG holds the scan's own pixels. More pixels than dots must be averaged."""
    if picture.settings.smooth:
        return "bicubic"
    return (
        "none" if tile.heights.shape[1] <= across_mm / MM_PER_INCH * picture.settings.dpi else "antialiased"
    )


def _heights(
    axes: Axes, tile: Tile, colours: Colormap, limits: tuple[float, float], interpolation: str
) -> None:
    left, top, right, bottom = tile.box_nm
    axes.add_artist(Rectangle((left, top), *tile.size_nm, facecolor=_NO_DATA, linewidth=0, zorder=-1))
    axes.set(xlim=(left, right), ylim=(bottom, top), autoscale_on=False)
    left, top, right, bottom = tile.pixels_nm
    axes.imshow(
        tile.heights,
        cmap=colours,
        vmin=limits[0],
        vmax=limits[1],
        extent=(left, right, bottom, top),
        interpolation=interpolation,
        aspect="auto",
    )
    axes.set_axis_off()


def _scale_bar(axes: Axes, tile: Tile, across_mm: float) -> None:
    """On the scanned part, in whichever bottom corner hides less."""
    left, right = max(tile.box_nm[0], tile.pixels_nm[0]), min(tile.box_nm[2], tile.pixels_nm[2])
    bottom, nm_per_mm = min(tile.box_nm[3], tile.pixels_nm[3]), tile.size_nm[0] / across_mm
    length_nm = scale_bar_nm(_BAR_SHARE * (right - left))
    text = scale_bar_text(length_nm)
    room_nm = max(length_nm, width_mm(text) * nm_per_mm) + 2 * _BAR_INSET_MM * nm_per_mm
    rows, cols = tile.heights.shape
    tall = math.ceil(rows * (_BAR_INSET_MM + _BAR_TEXT_MM) * nm_per_mm / tile.size_nm[1])
    wide = math.ceil(cols * room_nm / (right - left))
    raised = tile.heights[-tall:] > tile.strand_height / 2
    middle = left + room_nm / 2 if raised[:, :wide].sum() <= raised[:, -wide:].sum() else right - room_nm / 2
    y_nm, thickness_nm = (
        bottom - (_BAR_INSET_MM + _BAR_THICKNESS_MM) * nm_per_mm,
        _BAR_THICKNESS_MM * nm_per_mm,
    )
    bar = Rectangle(
        (middle - length_nm / 2, y_nm), length_nm, thickness_nm, color="white", linewidth=0, zorder=5
    )
    axes.add_artist(bar).set_gid("scale-bar")
    axes.text(middle, y_nm - 0.6 * nm_per_mm, text, color="white", size=SMALL_PT, ha="center", zorder=5)


def _colour_bar(
    page: Page,
    corner_mm: tuple[float, float],
    height_mm: float,
    colours: Colormap,
    limits: tuple[float, float],
    title: str,
) -> None:
    axes, (low, high) = page.axes(corner_mm, (_STRIP_MM, height_mm)), limits
    shades = np.linspace(1, 0, 256)[:, None]
    axes.imshow(shades, cmap=colours, extent=(0, 1, low, high), aspect="auto", interpolation="bilinear")
    axes.add_artist(Rectangle((0, low), 1, high - low, fill=False, linewidth=0.4, clip_on=False))
    axes.set_axis_off()
    ticks, x_mm = ticks_between(low, high), corner_mm[0] + _STRIP_MM + 1.2
    axes.add_artist(
        Line2D([1] * len(ticks), ticks, color="black", ls="", marker=1, ms=2, mew=0.4, clip_on=False)
    )
    numbers = tick_labels(ticks, limits)
    for tick, number in zip(ticks, numbers, strict=True):
        y_mm = corner_mm[1] + height_mm * (high - tick) / (high - low)
        page.text(x_mm, y_mm, number, size=SMALL_PT, va="center_baseline")
    x_mm = min(x_mm + max(map(width_mm, numbers)) + 0.8, page.width_mm - _LINE_MM)
    upright = {"rotation": 90, "rotation_mode": "anchor", "ha": "center", "va": "top"}
    page.text(x_mm, corner_mm[1] + height_mm / 2, title, size=6.5, **upright)


def _key_places(picture: TileSet, room_mm: float) -> list[tuple[int, float]]:
    return flowed((_KEY_SYMBOL_MM + width_mm(text) for text, _ in key_entries(picture)), room_mm, 3)


def _key(page: Page, picture: TileSet, places: list[tuple[int, float]], top_mm: float) -> None:
    """Each symbol lies on a patch of dark ground, as it does in the picture."""
    for (text, look), (row, x_mm) in zip(key_entries(picture), places, strict=True):
        x_mm, y_mm = _EDGE_MM + x_mm, top_mm + row * (_LINE_MM + _GAP_MM) + 0.4
        axes = page.axes((x_mm, y_mm), (_KEY_SYMBOL_MM - 0.8, _LINE_MM))
        axes.set_axis_off()
        axes.add_artist(Rectangle((0, 0), 1, 1, facecolor=HEIGHT_MAP[1], linewidth=0))
        xs = [0.5] if "marker" in look else [0.15, 0.85]
        axes.add_artist(Line2D(xs, [0.5] * len(xs), **look))
        page.text(x_mm + _KEY_SYMBOL_MM, y_mm + _LINE_MM / 2, text, size=SMALL_PT, va="center_baseline")
