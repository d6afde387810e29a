"""Units of length, as instruments, programs and people spell them."""

import math
import re
import unicodedata

_NM_PER_UNIT = {
    "pm": 1e-3,
    "picometer": 1e-3,
    "å": 0.1,
    "angstrom": 0.1,
    "ångström": 0.1,
    "angstroem": 0.1,
    "ang": 0.1,
    "a°": 0.1,
    "nm": 1.0,
    "nanometer": 1.0,
    "μm": 1e3,
    "um": 1e3,
    "~m": 1e3,
    "micron": 1e3,
    "micrometer": 1e3,
    "mum": 1e3,
    "mm": 1e6,
    "millimeter": 1e6,
    "cm": 1e7,
    "centimeter": 1e7,
    "m": 1e9,
    "meter": 1e9,
}
# What µ turns into when UTF-8, DOS, Japanese, Chinese or Korean text is read as Windows-1252.
_GARBLED_MICRO = re.compile(r"(?:Âµ|Î¼|æ|ƒÊ|¦Ì|¥ì|\ufffd)(?=m(?![a-z]))")


def repaired(text: str) -> str:
    """`text` with µm and Å restored where ImageJ escaped them or a wrong code page garbled them."""
    text = re.sub(r"\\u([0-9a-fA-F]{4})", lambda escape: chr(int(escape[1], 16)), text)
    return unicodedata.normalize("NFKC", _GARBLED_MICRO.sub("µ", text).replace("Ã…", "Å"))


def nm_per_unit(unit: str) -> float | None:
    """How many nm one `unit` is, or None if it is no known length."""
    unit = repaired(unit).strip().casefold().replace("metre", "meter")
    return _NM_PER_UNIT.get(unit.removesuffix("s") if len(unit) > 4 else unit)


def scale_bar_nm(longest_nm: float) -> float:
    """The longest round length that fits."""
    decade = 10 ** math.floor(math.log10(longest_nm))
    return max(step * decade for step in (1, 2, 5) if step * decade <= longest_nm * 1.001)


def scale_bar_text(length_nm: float) -> str:
    return f"{length_nm / 1000:g} µm" if length_nm >= 1000 else f"{length_nm:g} nm"
