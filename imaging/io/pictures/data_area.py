"""Finds the scan inside a figure: within its axes, colour bar, caption and margins."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from imaging.io.raw_channel import Area

Mask = NDArray[np.bool_]

# JPEG's ringing needs the loose one; a dark scan on black paper needs the tight one.
_PAPER_TOLERANCES = (24, 2)
_MIN_SIDE = 24
_MIN_BAND = 8


def find_data_area(pixels: NDArray[np.uint8]) -> Area | None:
    """The scan's bounds in a picture (rows, cols, samples), or None if it fills the picture."""
    rows, cols = pixels.shape[:2]
    whole = (0, rows, 0, cols)
    if min(rows, cols) < _MIN_SIDE:
        return None
    area = whole
    for _ in range(2):  # A screenshot has a window around the figure's own margin.
        found = _inside_paper(_cut(pixels, area))
        if found is None:
            break
        area = _within(area, found)
    area = _within(area, _inside_bands(_cut(pixels, area), framed=area != whole))
    return None if area == whole else area


def _cut(pixels: NDArray, area: Area) -> NDArray:
    return pixels[area[0] : area[1], area[2] : area[3]]


def _within(outer: Area, inner: Area) -> Area:
    return outer[0] + inner[0], outer[0] + inner[1], outer[2] + inner[2], outer[2] + inner[3]


def _near(pixels: NDArray, colour: NDArray, tolerance: int) -> Mask:
    close = np.ones(pixels.shape[:-1], bool)
    for sample in range(pixels.shape[-1]):
        close &= (
            np.abs(pixels[..., sample].astype(np.int16) - colour[..., sample].astype(np.int16)) <= tolerance
        )
    return close


def _inside_paper(pixels: NDArray[np.uint8]) -> Area | None:
    """The largest solid rectangle on paper of the colour of the picture's plainest edge."""
    edges = (pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1])
    colours = [np.median(edge, axis=0) for edge in edges]
    shares = [_near(edge, colour, 0).mean() for edge, colour in zip(edges, colours, strict=True)]
    if max(shares) < 0.6:
        return None
    colour = colours[int(np.argmax(shares))]
    for tolerance in _PAPER_TOLERANCES:
        paper = _near(pixels, colour, tolerance)
        # Paper is what can be reached from outside: a saturated particle has its colour too.
        labels, _ = ndimage.label(np.pad(paper, 1, constant_values=True))
        area = _solid_rectangle(labels[1:-1, 1:-1] != labels[0, 0])
        # Shades that fade into the paper's are a tilted scan, clipped at one side.
        if area and _is_sharp(pixels, area, colour, tolerance + 4):
            return area
    return None


def _is_sharp(pixels: NDArray[np.uint8], area: Area, paper: NDArray, contrast: int) -> bool:
    """Whether there is a margin, and the area's outermost lines stand out from it."""
    inside, whole = _cut(pixels, area), (0, pixels.shape[0], 0, pixels.shape[1])
    lines = (inside[0], inside[-1], inside[:, 0], inside[:, -1])
    facing = [line for line, bound, limit in zip(lines, area, whole, strict=True) if bound != limit]
    return any(_near(line, paper, contrast).mean() < 0.4 for line in facing)


def _solid_rectangle(ink: Mask) -> Area | None:
    left, right = _longest_run(ink.mean(axis=0))
    top, bottom = _longest_run(ink[:, left:right].mean(axis=1))
    left, right = _longest_run(ink[top:bottom].mean(axis=0))
    inside = ink[top:bottom, left:right]
    if min(inside.shape) < _MIN_SIDE or inside.size < 0.12 * ink.size or inside.mean() < 0.85:
        return None
    if min(edge.mean() for edge in (inside[1], inside[-2], inside[:, 1], inside[:, -2])) < 0.75:
        return None
    # A scan ends at a straight line, and a stretch of clipped background does not.
    beyond = (
        ink[:top, left:right][::-1],
        ink[bottom:, left:right],
        ink[top:bottom, :left].T[::-1],
        ink[top:bottom, right:].T,
    )
    if any(len(strip) and strip[:4].mean(axis=1).min() > 0.25 for strip in beyond):
        return None
    return top, bottom, left, right


def _longest_run(shares: NDArray) -> tuple[int, int]:
    changes = np.flatnonzero(np.diff(shares >= 0.6 * shares.max(), prepend=False, append=False))
    starts, stops = changes[::2], changes[1::2]
    longest = int(np.argmax(stops - starts))
    return int(starts[longest]), int(stops[longest])


def _inside_bands(pixels: NDArray[np.uint8], *, framed: bool) -> Area:
    """Leaves out a drawn border, and a colour bar that touches the scan."""
    rows, cols = pixels.shape[:2]
    across = pixels.swapaxes(0, 1)
    top, bottom, left, right = (
        _band(lines, framed) for lines in (pixels, pixels[::-1], across, across[::-1])
    )
    return top, rows - bottom, left, cols - right


def _band(lines: NDArray[np.uint8], framed: bool) -> int:
    """How many of the first lines (lines, length, samples) are drawn, not scanned."""
    limit = len(lines) // 4
    repeats = next((n for n in range(1, limit) if _near(lines[n], lines[0], 0).mean() < 0.98), 0)
    # An enlarged scan repeats its lines too, but all the way through.
    is_bar = repeats >= _MIN_BAND and all(
        _near(lines[first], lines[first + repeats - 1], 0).mean() < 0.5 for first in (repeats, 2 * repeats)
    )
    if is_bar and np.abs(np.diff(lines[0].astype(np.int16), axis=0)).mean() < 1000 / lines.shape[1]:
        return repeats
    if not framed:
        return 0
    # A border line, blended with the paper or with the scan, is unlike the lines further in.
    depth = min(limit, max(4, len(lines) // 100))
    medians = np.median(lines[: 2 * depth], axis=1)
    unlike = np.abs(medians[:depth] - np.median(medians[depth:], axis=0)).max(axis=1) > 12
    plain = np.array([_near(lines[n], medians[n], 0).mean() > 0.9 for n in range(depth + 1)])
    drawn = np.flatnonzero(unlike | (plain[:-1] & ~plain[-1]))
    return int(drawn[-1]) + 1 if len(drawn) else 0
