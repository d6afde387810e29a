"""The look of exported figures, and text made safe to draw."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import as_file, files
from threading import RLock
from typing import Any

import matplotlib
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path

from comparison.exporting.fonts import small_family

MM_PER_INCH = 25.4
MM_PER_POINT = MM_PER_INCH / 72
SMALL_PT = 6.0
GREY = "#444444"

_FALLBACK_FONTS = ("DejaVu Sans", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS", "Noto Sans CJK JP")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LOCK = RLock()


@cache
def _style() -> dict[Any, Any]:
    with as_file(files("resources") / "plot_style.mplstyle") as path:
        own = matplotlib.rc_params_from_file(path, use_default_template=False)
    installed = {font.name for font in fontManager.ttflist}
    # Starting from the defaults keeps a user's matplotlibrc, which may ask for LaTeX, out of our figures.
    defaults = {key: value for key, value in dict.items(matplotlib.rcParamsDefault) if key != "backend"}
    whole = [one for one in own["font.sans-serif"] if one in installed][:1]
    fallbacks = dict.fromkeys([*whole, *(one for one in _FALLBACK_FONTS if one in installed)])
    return {**defaults, **own, "font.family": ["sans-serif", *fallbacks]}


@cache
def _small_font() -> dict[Any, Any]:
    family = small_family()
    return {"font.sans-serif": [family]} if family else {}


@contextmanager
def styled() -> Iterator[None]:
    """Build and save figures inside this. Matplotlib's settings are global, so threads take turns."""
    with _LOCK, matplotlib.rc_context(_style()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


@contextmanager
def saving_as(file_format: str) -> Iterator[None]:
    """An SVG file names its fonts; the other formats take their letters from the small copy."""
    with styled():
        matplotlib.rcParams.update({} if file_format == "svg" else _small_font())
        yield


def printable(text: str) -> str:
    """Without the control characters that would make an SVG file invalid."""
    return _UNPRINTABLE.sub(" ", text)


def width_mm(text: str, size_pt: float = SMALL_PT) -> float:
    return (
        text_to_path.get_text_width_height_descent(text, FontProperties(size=size_pt), False)[0]
        * MM_PER_POINT
    )


def shortened(text: str, room_mm: float) -> str:
    """Cut in the middle, as a name's start and end tell conditions apart."""
    text = shown = printable(text)
    kept = min(len(text), 200) // 2
    while kept > 4 and width_mm(shown) > room_mm:
        kept -= 1 + kept // 20
        shown = f"{text[: 2 * kept // 3]}…{text[-4 * kept // 3 :]}"
    return shown


def wrapped(text: str, room_mm: float) -> list[str]:
    lines: list[str] = []
    for word in printable(text).split():
        if lines and width_mm(f"{lines[-1]} {word}") <= room_mm:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, room_mm))
    return lines
