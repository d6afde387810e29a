"""Smooth lines and text on a picture of heights. Places are in pixels, sizes as at 1024 px.

The picture is indexed, since such a PNG is a third of the size and time. Its first entries are the shades of
the heights, and whatever is drawn takes others. So a pixel's entry tells whether it has been drawn on.
"""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageColor, ImageDraw, ImageFont

from common import colours
from common.fonts import coverage
from contours.contour import Floats, as_point

Pixels = NDArray[np.uint8]

SHADES = 48
BLACK, WHITE = "#000000", "#ffffff"
_OVERSAMPLING = 3
_LINE_WIDTH, _DOT_RADIUS = 2.3, 2.7
_TEXT_SIZE = 14
_FINER = 5
"""Shades are resized in this many steps each, so that slopes stay smooth."""
_COVERS = 5
"""How much of a pixel an ink covers is counted in such parts."""
_CORNER_COSINE, _HAIRLINE = 0.9, 1.3
"""A sharper turn of a wider line leaves a notch, unless it is rounded."""
_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 25)).view(float).reshape(-1, 2)


def _height_colours(levels: int) -> Floats:
    stops = np.array([ImageColor.getrgb(colour) for colour in colours.HEIGHT_MAP])
    places = np.linspace(0, len(stops) - 1, levels)
    return np.stack([np.interp(places, range(len(stops)), channel) for channel in stops.T], 1)


def shades_of(heights: NDArray[np.floating], strand_height: float | None, size: tuple[int, int]) -> Pixels:
    """Strands come out in the middle tones, whatever debris the scan holds, so traces show on them."""
    step = 1 + min(heights.shape) // 256
    low, middle, high = np.percentile(heights[::step, ::step], (1, 50, 99.8)).tolist()
    if strand_height:
        low, high = middle - 0.35 * strand_height, middle + 2 * strand_height
    top = _FINER * (SHADES - 1)
    fine = heights - low
    fine *= top / (high - low or 1)
    picture = Image.fromarray(fine.clip(0, top, out=fine).astype(np.uint8))
    return (np.asarray(picture.resize(size, Image.Resampling.BILINEAR)) + (_FINER + 1) // 2) // _FINER


@cache
def _palette() -> Pixels:
    """(entries, 3): the shades, dark tones for the outlines of text, and each ink blended into the shades."""
    named = (*colours.STATUS.values(), *colours.FORMS.values(), WHITE, colours.USER_MARK, colours.PARTICLE)
    inks = np.array([ImageColor.getrgb(colour) for colour in named])
    grounds = _height_colours(min(7, ((256 - SHADES - 16) // len(inks) - 1) // (_COVERS - 1)))
    blends = [share * inks[:, None] + (1 - share) * grounds for share in np.arange(1, _COVERS) / _COVERS]
    entries = [_height_colours(SHADES), _height_colours(16), inks, np.reshape(blends, (-1, 3))]
    return np.vstack(entries).astype(np.uint8)


@cache
def _inked(colour: str) -> Pixels:
    """(256, entries): what each entry becomes where an ink covers from none to all of it."""
    palette = _palette().astype(np.float32)
    shares = np.linspace(0, 1, _COVERS + 1, dtype=np.float32)[:, None, None]
    wanted, drawn = shares * ImageColor.getrgb(colour) + (1 - shares) * palette, palette[SHADES:]
    table = SHADES + ((drawn**2).sum(axis=1) - 2 * wanted @ drawn.T).argmin(axis=-1)
    table[0] = np.arange(len(palette))
    return table.astype(np.uint8)[np.rint(np.linspace(0, _COVERS, 256)).astype(int)]


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Matplotlib's font has µ, Greek and Cyrillic; Pillow's own does not."""
    spec = find_spec("matplotlib")
    try:
        folder = Path(spec.origin if spec and spec.origin else "").parent
        return ImageFont.truetype(folder / "mpl-data/fonts/ttf/DejaVuSans.ttf", size)
    except OSError:
        return ImageFont.load_default(size)


@lru_cache(maxsize=256)
def _lettering(text: str, size: int, outline_px: int) -> tuple[Pixels, float]:
    """How much of each pixel a text covers, within a margin of its size, and how far it advances."""
    others, missing = coverage(text)
    font = ImageFont.truetype(others[0].path, size) if others else _font(size)
    text = text.translate(dict.fromkeys(map(ord, missing), "?"))
    advance = font.getlength(text)
    mask = Image.new("L", (round(advance) + 2 * size, 2 * size))
    ImageDraw.Draw(mask).text((size, size), text, 255, font, "lm", stroke_width=outline_px)
    return np.asarray(mask), advance


class Canvas:
    def __init__(self, pixels: Pixels, unit: float) -> None:
        self.pixels, self.unit = pixels, unit

    def _paste(self, colour: str, left: int, top: int, cover: Pixels) -> None:
        cover = cover[max(0, -top) :, max(0, -left) :]
        left, top = max(0, left), max(0, top)
        under = self.pixels[top : top + len(cover), left : left + cover.shape[1]]
        table = _inked(colour)
        under[:] = table.take(cover[: len(under), : under.shape[1]] * np.uint16(table.shape[1]) + under)

    def line(self, points_px: Floats, colour: str, width: float = _LINE_WIDTH) -> None:
        """Pillow's lines are jagged, so each is drawn larger in its own box, then reduced."""
        width_px, (rows, cols) = width * self.unit, self.pixels.shape
        (left, top), (right, bottom) = points_px.min(axis=0) - width_px, points_px.max(axis=0) + width_px + 1
        left, top, right, bottom = (
            int(max(left, 0)),
            int(max(top, 0)),
            int(min(right, cols)),
            int(min(bottom, rows)),
        )
        if right <= left or bottom <= top:
            return
        mask = Image.new("L", ((right - left) * _OVERSAMPLING, (bottom - top) * _OVERSAMPLING))
        pen, thickness = ImageDraw.Draw(mask), round(width_px * _OVERSAMPLING)
        points = np.ascontiguousarray((points_px - (left, top)) * _OVERSAMPLING, float)
        # Pillow's own rounded joints take ten times as long as the line.
        pen.line(points.ravel().tolist(), 255, thickness)
        if width > _HAIRLINE:
            steps = np.diff(points.view(complex)[:, 0])
            turns = steps[1:] * steps[:-1].conj()
            for corner in points[1:-1][turns.real < _CORNER_COSINE * np.abs(turns)].tolist():
                pen.circle(corner, (thickness - 1) / 2, 255)
        self._paste(colour, left, top, np.asarray(mask.reduce(_OVERSAMPLING)))

    def ring(self, centre_px: Floats, radius: float, colour: str, width: float = 1.3) -> None:
        self.line(centre_px + radius * self.unit * _CIRCLE, colour, width)

    def dot(self, centre_px: Floats, colour: str) -> None:
        radius_px = _DOT_RADIUS * self.unit
        (left, top), steps = np.floor(centre_px - radius_px - 1), np.arange(2 * radius_px + 3) + 0.5
        beyond_px = np.hypot(left + steps - centre_px[0], top + steps[:, None] - centre_px[1]) - radius_px
        self._paste(colour, int(left), int(top), (255 * np.clip(0.5 - beyond_px, 0, 1)).astype(np.uint8))

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        shape = round(bottom) - round(top), round(right) - round(left)
        self._paste(colour, round(left), round(top), np.full(shape, 255, np.uint8))

    def text(self, place_px: ArrayLike, text: str, colour: str, *, ends_there: bool = False) -> float:
        """Gives the width drawn."""
        size, (x_px, y_px) = round(_TEXT_SIZE * self.unit), as_point(place_px)
        cover, advance = _lettering(text, size, 0)
        self._paste(colour, round(x_px - ends_there * advance) - size, round(y_px) - size, cover)
        return advance

    def label(self, centre_px: ArrayLike, text: str, colour: str) -> None:
        """Outlined, and set letter by letter, since hundreds of labels share ten digits."""
        size, (x_px, y_px) = round(_TEXT_SIZE * self.unit), as_point(centre_px)
        for ink, outline_px in ((BLACK, round(2 * self.unit)), (colour, 0)):
            letters = [_lettering(letter, size, outline_px) for letter in text]
            width_px, left_px = sum(advance for _, advance in letters), 0.0
            cover = np.zeros((2 * size, round(width_px) + 2 * size + 1), np.uint8)
            for letter, advance in letters:
                place = cover[:, round(left_px) : round(left_px) + letter.shape[1]]
                np.maximum(place, letter[:, : place.shape[1]], out=place)
                left_px += advance
            self._paste(ink, round(x_px - width_px / 2) - size, round(y_px) - size, cover)

    def indexed(self) -> Image.Image:
        picture = Image.fromarray(self.pixels)
        picture.putpalette(_palette().tobytes())
        return picture
