"""Small copies of the figures' font. Cutting a whole font down for each PDF took longer than drawing it."""

import zlib
from pathlib import Path

import matplotlib
from matplotlib.font_manager import FontEntry, FontProperties, findfont, fontManager

from resources.errors import InputError
from resources.writing import whole_file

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
