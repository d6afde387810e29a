"""Numbers as they are typed around the world. What could mean two numbers is refused, never guessed."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

_MISSING = frozenset(
    [
        "",
        "nan",
        "-nan",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "#nv",
        "n.d.",
        "nd",
        "null",
        "none",
        "-",
        "--",
        "–",
        "—",
        r"\n",
    ]
)
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " ", "．": "."}
)
_PLAIN = re.compile(r"[+-]?(?:\d+(?P<mark>[.,])?\d*|(?P<bare>[.,])\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?"
)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class BadNumber(ValueError):
    """The cell at `index` cannot be read. The message quotes it and says why."""

    index = 0


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    text = _tidy(cell).removesuffix("%").rstrip()
    return len(text) < 60 and bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def _tidy(cell: str) -> str:
    """Also drops the two ways of making a spreadsheet keep a number as text: '1.5 and ="1.5"."""
    text = cell.translate(_SPELLINGS).strip().removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def find_decimal_mark(cells: Iterable[str], *, separator: str = "") -> str:
    """Whether these cells use "." or ",", or "" if they show both."""
    shown, doubtful = set[str](), set[str]()
    for text in map(_tidy, cells):
        if ("." in text or "," in text) and is_number(text):
            mark = max(".,", key=text.rfind)
            if text.count(mark) == 1:
                (doubtful if re.fullmatch(r"[+-]?[1-9][.,]\d{3}", text) else shown).add(mark)
    if len(shown) == 1:
        return shown.pop()
    if shown:
        return ""
    return "," if doubtful == {","} and separator == ";" else "."


def parse_number(cell: str, decimal_mark: str) -> float:
    """NaN for an empty cell or a word such as "n/a". A trailing % divides by 100."""
    if is_missing(cell):
        return np.nan
    if not is_number(cell):
        raise BadNumber(f"'{cell.strip()[:40]}' is not a number")
    text = _tidy(cell)
    if text.endswith("%"):
        return parse_number(text[:-1], decimal_mark) / 100
    if _MAYBE_THOUSANDS.fullmatch(text) and text[-4] != decimal_mark:
        raise BadNumber(
            f"'{text}' could mean {text[:-4]}.{text[-3:]} or {text[:-4]}{text[-3:]}. "
            "Save the numbers with one kind of decimal mark and no thousands separator"
        )
    if not _PLAIN.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", "."))


def parse_typed(text: str) -> float:
    """A number typed on its own, with a decimal point or comma. "1,500" is refused, as in a table."""
    try:
        return parse_number(text, ".")
    except BadNumber:
        if _MAYBE_THOUSANDS.fullmatch(tidy := _tidy(text)):
            as_decimal, as_thousands = tidy.replace(",", "."), tidy.replace(",", "")
            raise BadNumber(
                f"'{tidy}' could mean {as_decimal} or {as_thousands}. Type one of those"
            ) from None
        raise


def typed_number(text: str) -> float | None:
    """None if `parse_typed` refuses the text, or it is no finite number."""
    try:
        number = parse_typed(text)
    except BadNumber:
        return None
    return number if np.isfinite(number) else None


def parse_numbers(cells: Sequence[str], decimal_mark: str) -> NDArray[np.float64]:
    """(n,) values, as `parse_number` gives them, but infinities pass. A BadNumber has the cell's index."""
    joined = "\0".join(cells)
    if decimal_mark and "_" not in joined and (decimal_mark == "." or "." not in joined):
        plain = cells if decimal_mark == "." else joined.replace(",", ".").split("\0")
        try:
            return np.fromiter(map(float, [cell or "nan" for cell in plain]), np.float64, len(cells))
        except ValueError:
            pass  # Some cell is spelled unusually: go through them one by one.
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = parse_number(cell, decimal_mark)
        except BadNumber as error:
            error.index = index
            raise
    return values
