"""Folder names for conditions, whatever users have called them."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 48
_RESERVED = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(\.|$)", re.IGNORECASE)


def file_names(names: Iterable[str]) -> list[str]:
    """Valid on Windows, and distinct there too, where letter case does not count."""
    taken: set[str] = set()
    found = []
    for name in names:
        stem = (
            re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", name))[:_LONGEST].strip("._-+")
            or "condition"
        )
        stem = candidate = f"_{stem}" if _RESERVED.match(stem) else stem
        number = 1
        while candidate.casefold() in taken:
            number += 1
            candidate = f"{stem}_{number}"
        taken.add(candidate.casefold())
        found.append(candidate)
    return found
