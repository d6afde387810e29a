"""Finding an installed font for letters that a figure's own font lacks, such as Chinese or Japanese."""

import unicodedata
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

_SHIPPED = "DejaVu Sans"
_BOXES = "Last Resort"
"""Matplotlib ships this font too. It has a box for every letter."""
_LAST_COMMON = "\u024f"
"""The end of the Latin letters, all of which the shipped font has."""
_OUR_SIGNS = "—…○●"
"""It has these too, and overlays are spared loading Matplotlib to ask."""
_PLAIN_FACES = ("YaHei", "Gothic", "Sans", "Hei")


class Font(NamedTuple):
    family: str
    path: str


class Coverage(NamedTuple):
    fonts: tuple[Font, ...] = ()
    """Those needed besides the shipped one, the most useful first."""
    missing: str = ""
    """The letters that no font on this computer has."""


@lru_cache(maxsize=4096)
def coverage(text: str) -> Coverage:
    """As few fonts as will do, so that one name is not set in several."""
    wanted = {each for each in text if each > _LAST_COMMON and unicodedata.category(each)[0] != "C"}
    wanted -= set(_OUR_SIGNS)
    if not wanted or not (wanted := wanted - _letters_in(_shipped(), wanted)):
        return Coverage()
    fonts, offers = [], {font: _letters_in(font, wanted) for font in _installed()}
    while (
        wanted
        and offers
        and offers[best := max(offers, key=lambda font: len(offers[font] & wanted))] & wanted
    ):
        fonts.append(best)
        wanted -= offers[best]
    return Coverage(tuple(fonts), "".join(sorted(wanted)))


def font_warnings(name: str) -> list[str]:
    warning = (
        f'No font on this computer has all the letters of "{name}", so PNG and PDF figures show them as "?". '
        "Install one, such as Noto Sans CJK, or use the SVG figures."
    )
    return [warning] if coverage(name).missing else []


def _letters_in(font: Font, letters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):
        face = FT2Font(font.path)
        return {letter for letter in letters if face.get_char_index(ord(letter))}
    return set()


@cache
def _shipped() -> Font:
    import matplotlib

    return Font(_SHIPPED, str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))


@cache
def _installed() -> list[Font]:
    """An upright face of each family, the plain ones first."""
    from matplotlib.font_manager import findSystemFonts, fontManager, weight_dict

    # Matplotlib lists the fonts only once, and so misses one that was installed on our advice.
    for path in set(findSystemFonts()) - {entry.fname for entry in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    upright = [entry for entry in fontManager.ttflist if entry.style == "normal" and _BOXES not in entry.name]
    upright.sort(key=lambda entry: -abs(int(weight_dict.get(str(entry.weight), entry.weight)) - 400))
    fonts = {entry.name: Font(entry.name, entry.fname) for entry in upright}.values()
    return sorted(fonts, key=lambda font: (not any(word in font.family for word in _PLAIN_FACES), font))
