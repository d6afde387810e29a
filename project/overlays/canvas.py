"""Smooth lines and text on a picture of heights. Places are in pixels, sizes as at 1024 px."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageColor, ImageDraw, ImageFont

from common import colours
from contours.contour import Floats, as_point

_OVERSAMPLING = 3
_HEIGHT_LEVELS = 48
_LINE_WIDTH = 2.3
_TEXT_SIZE = 14


def _height_colours(levels: int) -> NDArray[np.uint8]:
    stops = np.array([ImageColor.getrgb(colour) for colour in colours.HEIGHT_MAP])
    places = np.linspace(0, len(stops) - 1, levels)
    return np.stack([np.interp(places, range(len(stops)), channel) for channel in stops.T], 1).astype(
        np.uint8
    )


def height_picture(
    heights: NDArray[np.floating], strand_height: float | None, size: tuple[int, int]
) -> Image.Image:
    """Strands come out in the middle tones, whatever debris the scan holds, so traces show on them."""
    low, middle, high = np.percentile(heights[:: 1 + len(heights) // 512], (1, 50, 99.8))
    if strand_height:
        low, high = middle - 0.35 * strand_height, middle + 2 * strand_height
    shades = np.clip((heights - low) * ((_HEIGHT_LEVELS - 1) / (high - low or 1)), 0, _HEIGHT_LEVELS - 1)
    resized = Image.fromarray(shades.astype(np.float32)).resize(size, Image.Resampling.BILINEAR)
    picture = Image.fromarray(np.rint(np.asarray(resized)).astype(np.uint8))
    picture.putpalette(_height_colours(_HEIGHT_LEVELS).tobytes())
    return picture.convert("RGB")


@cache
def _palette() -> Image.Image:
    """The heights, and each ink blended into them. An indexed PNG is a third of the size and time."""
    inks = np.array(
        [ImageColor.getrgb(colour) for colour in (*colours.STATUS.values(), "#ffffff", colours.USER_MARK)]
    )
    blends = [share * inks[:, None] + (1 - share) * _height_colours(7) for share in (0.2, 0.4, 0.6, 0.8)]
    entries = np.vstack([_height_colours(_HEIGHT_LEVELS), inks, np.reshape(blends, (-1, 3))])
    palette = Image.new("P", (1, 1))
    palette.putpalette(entries.astype(np.uint8).tobytes())
    return palette


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Matplotlib's font has µ, Greek and Cyrillic; Pillow's own does not."""
    spec = find_spec("matplotlib")
    try:
        folder = Path(spec.origin if spec and spec.origin else "").parent
        return ImageFont.truetype(folder / "mpl-data/fonts/ttf/DejaVuSans.ttf", size)
    except OSError:
        return ImageFont.load_default(size)


class Canvas:
    def __init__(self, width_px: int, height_px: int, unit: float) -> None:
        self.picture = Image.new("RGB", (width_px, height_px))
        self.unit = unit

    def line(self, points_px: Floats, colour: str, width: float = _LINE_WIDTH) -> None:
        """Pillow's lines are jagged, so each is drawn larger in its own box, then reduced."""
        width_px = width * self.unit
        corner = np.clip(np.floor(points_px.min(axis=0) - width_px), 0, self.picture.size).astype(int)
        extent = np.clip(np.ceil(points_px.max(axis=0) + width_px), 0, self.picture.size).astype(int) - corner
        if extent.min() > 0:
            mask = Image.new("L", tuple(extent * _OVERSAMPLING))
            points = ((points_px - corner) * _OVERSAMPLING).ravel().tolist()
            ImageDraw.Draw(mask).line(points, 255, round(width_px * _OVERSAMPLING), joint="curve")
            self.picture.paste(colour, tuple(corner), mask.reduce(_OVERSAMPLING))

    def ring(self, centre_px: Floats, radius: float, colour: str, width: float = 1.3) -> None:
        angles = np.linspace(0, 2 * np.pi, 25)
        circle = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        self.line(centre_px + radius * self.unit * circle, colour, width)

    def dot(self, centre_px: Floats, colour: str) -> None:
        self.ring(centre_px, 1.3, colour, 2.8)

    def text(
        self, place_px: ArrayLike, text: str, colour: str, *, anchor: str = "lm", outlined: bool = False
    ) -> float:
        """Gives the width drawn."""
        font, pen = _font(round(_TEXT_SIZE * self.unit)), ImageDraw.Draw(self.picture)
        outline_px = round(2 * self.unit) if outlined else 0
        pen.text(as_point(place_px), text, colour, font, anchor, stroke_width=outline_px, stroke_fill="black")
        return pen.textlength(text, font)

    def indexed(self) -> Image.Image:
        return self.picture.quantize(palette=_palette(), dither=Image.Dither.NONE)
