"""What a picture shows: pieces of levelled scans at one scale, and the molecules to draw on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from comparison.pictures.settings import PictureSettings
from contours.contour import Contour, Floats, Point
from contours.marks.mark_types import Line
from contours.measures import Kind, Measures
from contours.particles import Particle
from imaging.scan import Scan
from project.states import State

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, in nm."""

RELATIVE = "relative"
"""The height unit where tiles have no unit in common: each scan's own strand is then 1 high."""

_MOST_SHIFT = 0.1
"""Of a frame's side. Further off centre, a neighbour would be taken for the molecule that the label names."""
_RANGE_IN_STRANDS = (-0.4, 1.7)
"""One strand is mid-bright, so that a crossing can be told from it."""
_BRIGHTEST_PERCENTILE = 99.8
_TALLEST_IN_STRANDS = 4.0
"""The range grows to hold condensed DNA and proteins, but never so far that strands fade."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Shown:
    """A molecule in its tile's coordinates."""

    contour: Contour
    measures: Measures
    state: State | None
    """None if it is simulated."""
    number: int
    diameters: tuple[Line, ...] = ()
    particles: tuple[Particle, ...] = ()

    @property
    def description(self) -> str:
        """Such as "Single loop, 392 nm". An unresolved route has no kind or length to speak of."""
        if self.state is State.UNRESOLVED:
            return "Unresolved"
        names = {
            Kind.SINGLE: "Single loop",
            Kind.FLOWER: f"{self.measures.loops}-petal flower",
            Kind.MULTI: "Multi-loop",
        }
        kind = names.get(self.measures.kind, self.measures.kind.capitalize())
        doubt = f" ({self.state.label})" if self.state in (State.TO_REVIEW, State.REJECTED) else ""
        return f"{kind}, {self.measures.length_nm:.0f} nm{doubt}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Tile:
    """`heights` (rows, cols) fill `pixels_nm`, of which `box_nm` is shown."""

    heights: NDArray[np.floating]
    pixels_nm: Box
    box_nm: Box
    height_unit: str
    strand_height: float
    image: str
    """The scan's name; empty if it is simulated."""
    molecules: tuple[Shown, ...] = ()
    line_nm: tuple[Point, Point] | None = None

    @property
    def size_nm(self) -> tuple[float, float]:
        left, top, right, bottom = self.box_nm
        return right - left, bottom - top

    @property
    def leaves_scan(self) -> bool:
        beyond_nm = np.subtract(self.box_nm, self.pixels_nm) * (-1, -1, 1, 1)
        return bool(beyond_nm.max() > 1e-6 * self.size_nm[0])


@dataclass(frozen=True)
class Group:
    """Tiles under one heading."""

    condition: str
    heading: str
    tiles: tuple[Tile, ...]


def data_box(scan: Scan) -> Box:
    """The scan without a picture's frame or unscanned lines."""
    top, bottom, left, right = scan.data_area or (0, scan.heights.shape[0], 0, scan.heights.shape[1])
    return _in_nm(scan, slice(top, bottom), slice(left, right))


def _in_nm(scan: Scan, rows: slice, cols: slice) -> Box:
    width_nm, height_nm = scan.pixel_width_nm, scan.pixel_height_nm
    return cols.start * width_nm, rows.start * height_nm, cols.stop * width_nm, rows.stop * height_nm


def square_around(xy_nm: Floats, side_nm: float, within: Box) -> Box:
    """About the points (k, 2), and moved a little if that takes in more of the scan."""
    centred = (xy_nm.min(axis=0) + xy_nm.max(axis=0) - side_nm) / 2
    first, last = np.array(within[:2]), np.array(within[2:]) - side_nm
    inside = np.clip(centred, np.minimum(first, last), np.maximum(first, last))
    left, top = (centred + np.clip(inside - centred, -_MOST_SHIFT * side_nm, _MOST_SHIFT * side_nm)).tolist()
    return left, top, left + side_nm, top + side_nm


def cut(scan: Scan, box_nm: Box, *, image: str, strand_height: float | None) -> Tile:
    """The whole pixels that cover a box, which must reach into the scan."""
    left, top, right, bottom = data_box(scan)
    rows = _span(max(top, box_nm[1]), min(bottom, box_nm[3]), scan.pixel_height_nm)
    cols = _span(max(left, box_nm[0]), min(right, box_nm[2]), scan.pixel_width_nm)
    # An untraced scan has no strand height yet. Its highest few pixels stand for the top of the range.
    tallest = strand_height or np.percentile(scan.heights, _BRIGHTEST_PERCENTILE) / _RANGE_IN_STRANDS[1]
    return Tile(
        heights=scan.heights[rows, cols].astype(np.float32),
        pixels_nm=_in_nm(scan, rows, cols),
        box_nm=box_nm,
        height_unit=scan.height_unit,
        strand_height=float(tallest) if tallest > 0 else 1.0,
        image=image,
    )


def _span(low_nm: float, high_nm: float, pixel_nm: float) -> slice:
    first = math.floor(round(low_nm / pixel_nm, 6))
    return slice(first, max(first + 1, math.ceil(round(high_nm / pixel_nm, 6))))


def in_one_unit(groups: Sequence[Group]) -> tuple[Group, ...]:
    """Grey levels of one picture mean nothing in another, nor beside heights in nm."""
    tiles = [tile for group in groups for tile in group.tiles]
    if all(tile.height_unit == "nm" for tile in tiles) or len({tile.image for tile in tiles}) == 1:
        return tuple(groups)

    def relative(tile: Tile) -> Tile:
        return replace(
            tile, heights=tile.heights / tile.strand_height, height_unit=RELATIVE, strand_height=1.0
        )

    return tuple(replace(group, tiles=tuple(map(relative, group.tiles))) for group in groups)


@dataclass(frozen=True, eq=False, kw_only=True)
class TileSet:
    groups: tuple[Group, ...]
    settings: PictureSettings
    is_scan: bool = False

    @property
    def tiles(self) -> list[Tile]:
        return [tile for group in self.groups for tile in group.tiles]

    @property
    def height_range(self) -> tuple[float, float]:
        return height_range(self.tiles, self.settings.height_from, self.settings.height_to)


def height_range(tiles: Sequence[Tile], low: float | None, high: float | None) -> tuple[float, float]:
    """One range for all the tiles, with round ends where they are not given."""
    strand = float(np.median([tile.strand_height for tile in tiles]))
    tallest = np.median([np.percentile(tile.heights, _BRIGHTEST_PERCENTILE) for tile in tiles])
    top = float(np.clip(tallest, _RANGE_IN_STRANDS[1] * strand, _TALLEST_IN_STRANDS * strand))
    digits = -math.floor(math.log10(-_RANGE_IN_STRANDS[0] * strand))
    start, end = round(_RANGE_IN_STRANDS[0] * strand, digits), round(top, digits)
    if low is not None and high is not None:
        return low, high
    if low is not None:
        return low, end if end > low else low + end - start
    if high is not None:
        return start if start < high else high - end + start, high
    return start, end
