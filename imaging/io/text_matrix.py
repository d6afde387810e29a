"""Heights as text, a line of the scan on each line: Gwyddion's export, WSxM's, JPK's, or bare numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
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
    Wanted,
    check_size,
    height_rank,
    in_nm,
    pick_channel,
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
    "unit": "(value |z[ -]?)?units?|(wert)?einheit.*|unit[éàa]s? d.*|unidad.*|jednotky.*|единицы.*",
    "range": "z amplitude",
    "lateral unit": "lateral units?",
    "cols": "ilength|x-pixels",
    "rows": "jlength|y-pixels",
}
_JPK_SIZES = {"fastsize": "width", "slowsize": "height"}
"""These are bare numbers of metres."""
_ROW_LABEL = re.compile(r"\s*[^\W\d]")
_MOST_CHANNELS = 16
_UNLIKE_NOISE = 2.0
"""The noise of one scan does not change by this factor exactly at the edge of a block."""
_SAME_PLACE = 0.5
"""The slopes of two channels of one place correlate more than this, and those of two places do not."""
_QUANTITY = re.compile(r"([-+]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*(\S*)")


@dataclass(frozen=True)
class Header:
    lines: int
    uncommented: int
    settings: int
    """How many lines give a name and a value, whether understood or not."""
    fields: dict[str, str]


def starts_like_matrix(head: bytes, *, min_cols: int = _NARROW_COLS, any_header: bool = False) -> bool:
    """Whether a file that starts with these bytes is a matrix, and not a table or another kind of text.

    A matrix with a scale in its header may be of any width. Instruments' own text formats have long headers
    that are no comments, and are left to Gwyddion unless `any_header` is allowed.
    """
    encoding = find_encoding(head)
    header = read_header(lines_of(head, encoding)) if encoding else None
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


def has_foreign_header(head: bytes) -> bool:
    """Whether settings head the matrix, but give no size in words known here. Gwyddion may know them."""
    header = read_header(lines_of(head, find_encoding(head) or "utf-8"))
    return header is not None and header.settings > 1 and "width" not in header.fields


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


def read_matrix(data: bytes, wanted: Wanted) -> RawChannel:
    encoding = find_encoding(data) or "utf-8"
    header = read_header(lines_of(data, encoding)) or Header(0, 0, 0, {})
    blocks = _blocks(*read_values(data, encoding, header.lines, labelled=True))
    fields = header.fields
    names = [fields.get("channel") or "Height", *(f"Block {n + 1}" for n in range(1, len(blocks)))]
    index = pick_channel(names, wanted.channel_among(names), range(len(names)))
    rows, cols = blocks[index].shape
    if cols < _NARROW_COLS and rows > _LONGEST_BARE_ASPECT * cols:
        raise Unreadable(
            f"it is a table of {cols} columns and {rows} rows, not an image. If it has one pixel on each "
            "line, export the scan as a matrix instead, or use the raw file"
        )
    check_size(rows, cols)
    if "width" not in fields and min(rows, cols) < _MIN_BARE_SIDE:
        raise Unreadable(f"it is a table of {cols} columns and {rows} rows, not an image")
    stated = [
        round(_quantity(fields.get(side, ""))[0]) or own for side, own in (("cols", cols), ("rows", rows))
    ]
    if stated != [cols, rows]:
        raise Unreadable(
            f"it is truncated or has been edited: its header tells of {stated[0]} × {stated[1]} pixels, "
            f"but it has {cols} × {rows}"
        )
    unit = "" if index else fields.get("unit") or _quantity(fields.get("range", ""))[1]
    width_nm, height_nm = _length_nm(fields.get("width", "")), _length_nm(fields.get("height", ""))
    notes: tuple[str, ...] = ()
    if len(blocks) > 1 and wanted.channel is None:
        notes = (f"It holds {len(blocks)} blocks of numbers. The first is read; the others are channels.",)
    pixel_nm = pixel_size(width_nm / cols, height_nm / rows)
    return replace(text_channel(blocks[index], unit, names[index], pixel_nm, notes), channels=tuple(names))


def text_channel(
    values: Floats, unit: str, name: str | None, pixel_nm: tuple[float, float] | None, notes: tuple[str, ...]
) -> RawChannel:
    heights, unit, warnings = (*in_nm(values, unit), ()) if unit else without_unit(values)
    name = name or "Height"
    return RawChannel(
        heights=heights,
        pixel_nm=pixel_nm,
        height_unit=unit,
        channel=name,
        channels=(name,),
        is_height=height_rank(name, unit) < NOT_A_HEIGHT,
        warnings=notes + warnings,
    )


def read_header(lines: Iterator[str]) -> Header | None:
    """The lines before the first of numbers, or None if there is no such line near the top."""
    pairs: list[tuple[str, str]] = []
    uncommented = 0
    for count, line in enumerate(lines):
        is_comment = _COMMENT.match(line)
        if not is_comment and _is_numbers(line):
            return Header(count, uncommented, len(pairs), _fields(pairs))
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
    for key, value in pairs:
        if key in _JPK_SIZES:
            fields[_JPK_SIZES[key]] = f"{value} m" if is_number(value) else value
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


def _blocks(values: Floats, gaps: list[int]) -> list[Floats]:
    """Channels written one under another are of one size. A gap in one square scan is only a stray line."""
    parted = [_without_numbering(block) for block in np.split(values, gaps)]
    whole = _without_numbering(values)
    rows, cols = whole.shape
    if gaps and len({block.shape for block in parted}) == 1 and len(parted[0]) >= _MIN_BARE_SIDE:
        return parted if rows != cols or _are_channels(parted) else [whole]
    for count in range(min(_MOST_CHANNELS, rows // _MIN_BARE_SIDE), 1, -1):
        each, rest = divmod(rows, count)
        is_marked = {len(values) - rows + n * each for n in range(1, count)} <= set(gaps)
        may_part = not rest and (is_marked or each == cols >= _NARROW_COLS)
        if may_part and _are_channels(blocks := np.split(whole, count)):
            return blocks
    return [whole]


def _are_channels(blocks: Sequence[Floats]) -> bool:
    """Whether the first two are different signals, or show the same place. Two parts of a scan do neither."""
    first, second = (np.nan_to_num(np.diff(block.clip(-1e30, 1e30))).ravel() for block in blocks[:2])
    low, high = sorted(float(np.median(np.abs(slopes))) for slopes in (first, second))
    if low == 0:  # Unscanned lines, or a drawing
        return False
    first, second = first - first.mean(), second - second.mean()
    return high > _UNLIKE_NOISE * low or abs(first @ second) > _SAME_PLACE * np.sqrt(
        (first @ first) * (second @ second)
    )


def _without_numbering(values: Floats) -> Floats:
    """Spreadsheets, R and pandas may label the rows, the columns or both, by number or position."""
    if min(values.shape) < _MIN_BARE_SIDE:
        return values
    top, left = values[:3, 1:], values[1:, :3].T
    first_row, first_col = int(_is_numbering(top)), int(np.isnan(left[0]).all() or _is_numbering(left))
    return values[first_row:, first_col:]


def _is_numbering(lines: Floats) -> bool:
    """Whether the first of three lines counts evenly. A tilted surface would go on in the others."""
    first, second, third = lines
    if not is_evenly_spaced(first):
        return False
    stands_apart = np.abs(first - second).mean() > 10 * np.abs(second - third).mean()
    return bool(stands_apart) or not is_evenly_spaced(second, steps_off=2)


def is_evenly_spaced(values: Floats, steps_off: float = 0.3) -> bool:
    """By default, it allows for positions rounded to few digits."""
    if not np.isfinite(values).all():
        return False
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    return bool(np.abs(values - even).max() < steps_off * abs(step))


def read_values(
    data: bytes, encoding: str, skip: int, *, titled: bool = False, labelled: bool = False
) -> tuple[Floats, list[int]]:
    """(lines, cells) after `skip` lines, and the indices of those that follow a blank line or a comment.

    If the columns are `titled`, a line of names comes first. If the rows may be `labelled`, a first
    column of words is read as NaN.
    """
    separator = find_separator(islice(lines_of(data, encoding), skip, None))
    skip += titled
    numbered = enumerate(split_lines(islice(lines_of(data, encoding), skip, None), separator), skip + 1)
    rows = ((number, cells) for number, cells in numbered if any(map(str.strip, cells)))
    start = list(islice(rows, 8))
    mark = find_decimal_mark((cell for _, cells in start for cell in cells[:500]), separator=separator)
    width = max((n for _, cells in start for n, cell in enumerate(cells, 1) if cell.strip()), default=0)
    has_labels = labelled and all(_ROW_LABEL.match(cells[0]) for _, cells in start[1:])
    lines: list[Floats] = []
    gaps, previous = [], 0
    for number, cells in chain(start, rows):
        if re.match(r"#(\s|$)", cells[0]):
            if ":" in "".join(cells):
                raise Unreadable(f"a second image starts on line {number}. Export one channel to a file")
            continue
        if lines and number > previous + 1:
            gaps.append(len(lines))
        previous = number
        if labelled and (has_labels or not lines) and _ROW_LABEL.match(cells[0]):
            cells[0] = ""
        if len(cells) < width or "".join(cells[width:]).strip():
            raise Unreadable(
                f"it is truncated or not a matrix: line {number} has {len(cells)} values, not {width}"
            )
        try:
            lines.append(parse_numbers(cells[:width], mark))
        except BadNumber as error:
            raise Unreadable(f"on line {number}, {error}") from error
        check_size(len(lines) + 1, max(width, 2))
    return np.array(lines).reshape(len(lines), width), gaps
