"""The look of exported figures, their font, and text made safe to draw.

Small copies of the font are kept: cutting a whole font down for each PDF takes longer than drawing it.
"""

import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, lru_cache
from importlib.resources import as_file, files
from pathlib import Path
from threading import RLock
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, FontProperties, findfont, fontManager
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from common.errors import InputError
from common.fonts import coverage
from common.write import whole_file

_FAMILY = "bindbend small"
_CHARACTERS = (*range(0x20, 0x7F), *range(0xA0, 0x100), *range(0x391, 0x3CA), *map(ord, "–—‘’“”…−≈≤≥⟨⟩"))


def small_family() -> str | None:
    """The current sans-serif font's common characters, as a family to draw with. None if it cannot be made.

    The copies keep the font's own name inside, so an editor that opens the PDF finds the real font.
    """
    entries = []
    for weight in ("normal", "bold"):
        source = Path(findfont(FontProperties(family=["sans-serif"], weight=weight)))
        if source.suffix.lower() != ".ttf":
            return None
        try:
            entries.append(FontEntry(fname=str(_small_copy(source)), name=_FAMILY, weight=weight))
        except (OSError, InputError):
            return None
    fontManager.ttflist.extend(entries)
    return _FAMILY


def _small_copy(source: Path) -> Path:
    mark = zlib.crc32(source.read_bytes(), zlib.crc32(repr(_CHARACTERS).encode()))
    path = Path(matplotlib.get_cachedir(), "bindbend", f"{source.stem}-{mark:08x}.ttf")
    if not path.is_file():
        from fontTools import subset

        options = subset.Options(legacy_kern=True, notdef_outline=True, layout_features=["kern"])
        options.drop_tables += ["FFTM", "GSUB", "MATH", "meta"]
        with subset.load_font(source, options) as font, whole_file(path) as scratch:
            if "kern" in font:  # The same kerning, in the form that is quicker to read.
                options.drop_tables += ["GDEF", "GPOS"]
            subsetter = subset.Subsetter(options)
            subsetter.populate(unicodes=_CHARACTERS)
            subsetter.subset(font)
            font.save(scratch)
    return path


MM_PER_INCH = 25.4
MM_PER_POINT = MM_PER_INCH / 72
SMALL_PT = 6.0
GREY = "#444444"

_NO_FONT = 'No font on this computer has the letters shown as "?". Install one, or use the SVG file.'
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LOCK = RLock()


@cache
def _style() -> dict[Any, Any]:
    with as_file(files("resources") / "plot_style.mplstyle") as path:
        own = matplotlib.rc_params_from_file(path, use_default_template=False)
    installed = {font.name for font in fontManager.ttflist}
    # Starting from the defaults keeps a user's matplotlibrc, which may ask for LaTeX, out of our figures.
    defaults = {key: value for key, value in dict.items(matplotlib.rcParamsDefault) if key != "backend"}
    whole = [family for family in own["font.sans-serif"] if family in installed][:1]
    fallbacks = dict.fromkeys([*whole, "DejaVu Sans"])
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
def saving_as(figure: Figure, file_format: str) -> Iterator[None]:
    """An SVG file names its fonts, and its viewer finds them. The other formats need each letter here."""
    with styled(), ExitStack() as undo:
        matplotlib.rcParams.update({} if file_format == "svg" else _small_font())
        lacking = []
        for text in figure.findobj(Text):
            words, families = text.get_text(), text.get_fontfamily()
            fonts, missing = coverage(words)
            text.set_fontfamily([*families, *(font.family for font in fonts if font.family not in families)])
            if missing and file_format != "svg":
                lacking.append(words)
                text.set_text(words.translate(dict.fromkeys(map(ord, missing), "?")))
                undo.callback(text.set_text, words)
        if lacking:
            look: dict[str, Any] = {"size": SMALL_PT, "color": "#b00020", "backgroundcolor": "white"}
            undo.callback(
                figure.text(0.99, 0.01, _NO_FONT, ha="right", va="bottom", wrap=True, **look).remove
            )
        yield


def load_fonts() -> None:
    """The first time on a computer, this lists its fonts and makes the small copies."""
    with styled():
        _small_font()


def printable(text: str) -> str:
    """Without the control characters that would make an SVG file invalid."""
    return _UNPRINTABLE.sub(" ", text)


def width_mm(text: str, size_pt: float = SMALL_PT) -> float:
    fonts = (*matplotlib.rcParams["font.family"], *matplotlib.rcParams["font.sans-serif"])
    return _width_mm(text, size_pt, fonts)


@lru_cache(maxsize=4096)
def _width_mm(text: str, size_pt: float, _fonts: tuple[str, ...]) -> float:
    families = [*matplotlib.rcParams["font.family"], *(font.family for font in coverage(text).fonts)]
    font = FontProperties(family=families, size=size_pt)
    return text_to_path.get_text_width_height_descent(text, font, False)[0] * MM_PER_POINT


def shortened(text: str, room_mm: float, size_pt: float = SMALL_PT) -> str:
    """Cut in the middle, as a name's start and end tell conditions apart."""
    text = shown = printable(text)
    kept = min(len(text), 200) // 2
    while kept > 4 and width_mm(shown, size_pt) > room_mm:
        kept -= 1 + kept // 20
        shown = f"{text[: 2 * kept // 3]}…{text[-4 * kept // 3 :]}"
    return shown


def wrapped(text: str, room_mm: float) -> list[str]:
    if text and width_mm(printable(text)) <= room_mm:
        return [printable(text)]
    lines: list[str] = []
    for word in printable(text).split():
        if lines and width_mm(f"{lines[-1]} {word}") <= room_mm:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, room_mm))
    return lines
