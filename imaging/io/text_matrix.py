"""Heights as text, a line of the scan on each line: Gwyddion's export, WSxM's, or bare numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from common.tables.delimited import find_encoding, find_separator, lines_of, split_lines
from common.tables.number_formats import (
    BadNumber,
    find_decimal_mark,
    is_missing,
    is_number,
    parse_number,
    parse_numbers,
)
from common.units import nm_per_unit
from contours.contour import Floats
from imaging.io.raw_channel import (
    NOT_A_HEIGHT,
    RawChannel,
    Unreadable,
    check_size,
    height_rank,
    in_nm,
    pixel_size,
    without_unit,
)

_MAX_HEADER_LINES = 60
"""Comments aside, of which there may be any number."""
_COMMENT = re.compile(r"""[\s"']*(#(?!DIV/0|N/A|NAME\?|[A-Z]+!|#+[\t,;][-\d])|%|//|;\s*[^\W\d]{4}|!)""")
"""A spreadsheet's failed cells start with # too."""
_MIN_BARE_SIDE = 8
_LONGEST_BARE_ASPECT = 16
"""Bare numbers in a narrower shape than this, and than `_NARROW_COLS`, are a table with a pixel a line."""
_NARROW_COLS = 32
# Gwyddion translates its header. These are its words; in any other language their order tells them apart.
_KEYS = {
    "channel": "channel|kanal|canal|canale|kanál|канал|acquisition channel",
    "width": "width|breite|largeur|larghezza|anch(o|ura)|largura|šířka|ширина|x amplitude|x ?size|x ?real",
    "height": "height|h.{1,2}he|hauteur|altezza|alt(o|ura)|výška|высота|y amplitude|y ?size|y ?real",
    "unit": "value units?|z ?units?|(wert)?einheit.*|unit[éàa]s? d.*|unidad.*|jednotky.*|единицы.*",
    "range": "z amplitude",
}
_QUANTITY = re.compile(r"([-+]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*(\S*)")


@dataclass(frozen=True)
class _Header:
    lines: int
    uncommented: int
    fields: dict[str, str]


def starts_like_matrix(head: bytes, *, min_cols: int = _NARROW_COLS, any_header: bool = False) -> bool:
    """Whether a file that starts with these bytes is a matrix, and not a table or another kind of text.

    A matrix with a scale in its header may be of any width. Instruments' own text formats have long headers
    that are no comments, and are left to Gwyddion unless `any_header` is allowed.
    """
    encoding = find_encoding(head)
    header = _read_header(lines_of(head, encoding)) if encoding else None
    if encoding is None or header is None:
        return False
    if "width" in header.fields:
        return True
    body = list(islice(lines_of(head, encoding), header.lines, header.lines + 4))
    rows = list(split_lines([line[:20_000] for line in body], find_separator(body)))
    # A wide table has words on every line. A matrix with one bad cell is still a matrix, to be refused.
    words = (sum(not (is_number(cell) or is_missing(cell)) for cell in row[1:-1]) for row in rows if row)
    is_named = header.lines > 0 and all(words)
    return len(rows[0]) >= min_cols and not is_named and (any_header or header.uncommented <= 10)


def ends_in_comments(head: bytes) -> bool:
    """Whether the comments at the top go on so far into these bytes that too little data may follow."""
    encoding = find_encoding(head)
    lines = list(lines_of(head, encoding)) if encoding else []
    return 2 * sum(len(line) for line in lines if _COMMENT.match(line)) > sum(map(len, lines))


def is_one_number_a_line(head: bytes) -> bool:
    encoding = find_encoding(head)
    lines = (
        [line.strip() for line in islice(lines_of(head, encoding), 2 * _MAX_HEADER_LINES)] if encoding else []
    )
    # Instruments' own formats of this kind have longer headers.
    return len(lines) > _MAX_HEADER_LINES and all(map(is_number, filter(None, lines[3:-1])))


def read_matrix(data: bytes) -> RawChannel:
    encoding = find_encoding(data) or "utf-8"
    header = _read_header(lines_of(data, encoding)) or _Header(0, 0, {})
    values = _without_numbering(read_values(data, encoding, header.lines))
    fields, (rows, cols) = header.fields, values.shape
    if cols < _NARROW_COLS and rows > _LONGEST_BARE_ASPECT * cols:
        raise Unreadable(
            f"it is a table of {cols} columns and {rows} rows, not an image. If it has one pixel on each "
            "line, export the scan as a matrix instead, or use the raw file"
        )
    check_size(rows, cols)
    if "width" not in fields and min(rows, cols) < _MIN_BARE_SIDE:
        raise Unreadable(f"it is a table of {cols} columns and {rows} rows, not an image")
    unit = fields.get("unit") or _quantity(fields.get("range", ""))[1]
    heights, unit, warnings = (*in_nm(values, unit), ()) if unit else without_unit(values)
    width_nm, height_nm = _length_nm(fields.get("width", "")), _length_nm(fields.get("height", ""))
    name = fields.get("channel") or "Height"
    return RawChannel(
        heights=heights,
        pixel_nm=pixel_size(width_nm / cols, height_nm / rows),
        height_unit=unit,
        channel=name,
        channels=(name,),
        is_height=height_rank(name, unit) < NOT_A_HEIGHT,
        warnings=warnings,
    )


def _read_header(lines: Iterator[str]) -> _Header | None:
    """The lines before the first of numbers, or None if there is no such line near the top."""
    pairs: list[tuple[str, str]] = []
    uncommented = 0
    for count, line in enumerate(lines):
        is_comment = _COMMENT.match(line)
        if not is_comment and _is_numbers(line):
            return _Header(count, uncommented, _fields(pairs))
        uncommented += bool(line.strip()) and not is_comment
        if uncommented >= _MAX_HEADER_LINES:
            return None
        key, *value = re.split(r"[:=：]", line.strip(" \t\r\n,;\"#%/!'"), maxsplit=1)
        if value:
            pairs.append((" ".join(key.lower().split()), value[0].strip(' \t",;')))
    return None


def _is_numbers(line: str) -> bool:
    cells = [cell for cell in re.split(r'[\s,;|"]+', line[:400]) if cell]
    cells = cells[:-1] if len(line) > 400 else cells
    numbers = sum(is_number(cell) or is_missing(cell) for cell in cells)
    # A line with one bad cell is data to be refused, not a title to be passed over.
    return len(cells) > 1 and numbers > 0.7 * len(cells) and not re.match(r"\W*(#\s|\w[^\d]*[:=])", line)


def _fields(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    fields = {name: value for key, value in pairs for name, keys in _KEYS.items() if re.fullmatch(keys, key)}
    if len(pairs) == 4 and _length_nm(pairs[1][1]) and _length_nm(pairs[2][1]) and "range" not in fields:
        in_order = zip(("channel", "width", "height", "unit"), (value for _, value in pairs), strict=True)
        if not _QUANTITY.match(pairs[3][1]):
            return {**dict(in_order), **fields}
    return fields


def _quantity(text: str) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(text.strip())
    if found is None or not is_number(found[1]):
        return 0.0, ""
    # Programs write these, and put no separator between thousands.
    return parse_number(found[1], "," if "," in found[1] else "."), found[2]


def _length_nm(text: str) -> float:
    number, unit = _quantity(text)
    return number * (nm_per_unit(unit) or 0.0)


def _without_numbering(values: Floats) -> Floats:
    """Spreadsheets and pandas label rows and columns with numbers, and leave the corner empty."""
    if min(values.shape) < _MIN_BARE_SIDE:
        return values
    steps = np.diff(values[0, 1:]), np.diff(values[1:, 0])
    if np.isnan(values[0, 0]) and all(
        step[0] and np.allclose(step, step[0], rtol=0.05, atol=0) for step in steps
    ):
        return values[1:, 1:]
    numbered = values[0, 0] in (0, 1) and (np.diff(values[0]) == 1).all() and (np.diff(values[1]) != 1).any()
    return values[1:] if numbered else values


def read_values(data: bytes, encoding: str, skip: int, *, titled: bool = False) -> Floats:
    """(lines, cells) after `skip` lines, and after a line of the columns' names if they are `titled`."""
    separator = find_separator(islice(lines_of(data, encoding), skip, None))
    skip += titled
    numbered = enumerate(split_lines(islice(lines_of(data, encoding), skip, None), separator), skip + 1)
    rows = ((number, cells) for number, cells in numbered if any(map(str.strip, cells)))
    start = list(islice(rows, 8))
    mark = find_decimal_mark((cell for _, cells in start for cell in cells[:500]), separator=separator)
    width = max((n for _, cells in start for n, cell in enumerate(cells, 1) if cell.strip()), default=0)
    lines: list[Floats] = []
    for number, cells in chain(start, rows):
        if re.match(r"#(\s|$)", cells[0]):
            if ":" in "".join(cells):
                raise Unreadable(f"a second image starts on line {number}. Export one channel to a file")
            continue
        if len(cells) < width or "".join(cells[width:]).strip():
            raise Unreadable(
                f"it is truncated or not a matrix: line {number} has {len(cells)} values, not {width}"
            )
        try:
            lines.append(parse_numbers(cells[:width], mark))
        except BadNumber as error:
            raise Unreadable(f"on line {number}, {error}") from error
        check_size(len(lines) + 1, max(width, 2))
    return np.array(lines).reshape(len(lines), width)
