"""Delimited text as people, Windows and spreadsheets save it: any encoding, separator and line ending."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from common.tables.number_formats import is_number

BLANKS = " "
"""As a separator: any run of spaces and tabs."""

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = "bindbend-windows-1252"
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE)
_PLAIN_SEPARATORS = ("\t", ";", "|")
_SAMPLE_LINES, _SAMPLE_CELLS = 200, 20_000


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not Unicode are taken for Windows-1252. Numbers are alike in every code page."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_LEGACY, _as_windows_1252)


def find_encoding(data: bytes) -> str | None:
    """The encoding of a file or of its start, for `lines_of`, or None if it is not text."""
    head = data[:4096]
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = head.decode(encoding or "utf-8", "replace")
    return None if len(_CONTROL.findall(text)) > 2 + len(text) / 100 else encoding or "utf-8"


def lines_of(data: bytes, encoding: str) -> Iterator[str]:
    """Lines with their endings, without stray byte-order marks, DOS's end-of-file mark or code fences."""
    for line in io.TextIOWrapper(io.BytesIO(data), encoding, errors=_LEGACY, newline=""):
        yield "\n" if line.startswith("```") else line.lstrip("\ufeff\x1a")


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == BLANKS:
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_separator(lines: Iterable[str]) -> str:
    """The separator under which the first lines hold the most numbers."""
    sample = _sample(lines)
    if not sample:
        return "\t"
    if declared := _DECLARED_SEPARATOR.match(sample[0].strip()):
        return declared[1]
    body = sample[len(sample) // 2 :]  # Titles and headers come first.
    counts = {separator: _count_cells(body, separator) for separator in (*_PLAIN_SEPARATORS, ",", BLANKS)}
    if not any(numbers for numbers, _ in counts.values()):
        return max((*_PLAIN_SEPARATORS, ","), key=lambda mark: sum(mark in line for line in sample))
    header = next((index for index, line in enumerate(sample[1:]) if re.search(r"\d,\d", line)), 0)
    used = [mark for mark in _PLAIN_SEPARATORS if any(mark in line for line in sample[header:])]
    best = max(used, key=lambda mark: counts[mark][0], default=",")
    # Splitting at decimal commas gives at most twice as many numbers.
    if 2 * counts[best][0] < counts[","][0]:
        best = ","
    if best == "," and _is_one_column_with_decimal_commas(sample):
        return "\t"
    if best == "," and _has_columns_between_commas(sample):
        return best
    (numbers, others), (blank_numbers, blank_others) = counts[best], counts[BLANKS]
    if numbers and (others == 0 or (best != "," and all(best in line for line in body))):
        return best
    return BLANKS if numbers == 0 or (blank_numbers >= numbers and blank_others < others) else best


def _sample(lines: Iterable[str]) -> list[str]:
    sample, characters = [], 0
    for line in islice((line for line in lines if line.strip(" \t\r\n,;")), _SAMPLE_LINES):
        sample.append(line)
        characters += len(line)
        if characters > 8 * _SAMPLE_CELLS and len(sample) > 2 * sum(len(line) < 200 for line in sample):
            break
    return sample


def _count_cells(lines: Sequence[str], separator: str) -> tuple[int, int]:
    """How many cells are numbers, and how many are other text."""
    try:
        rows = list(split_lines(lines, separator))
    except csv.Error:  # One enormous cell
        return 0, len(lines)
    numeric = [is_number(cell) for row in rows for cell in row if cell.strip()]
    return sum(numeric), len(numeric) - sum(numeric)


def _has_columns_between_commas(lines: Sequence[str]) -> bool:
    """Such as "a.png,day 1" under "file,replicate", where splitting at blanks would find more numbers."""
    rows = [line.split() for line in lines[len(lines) // 2 :]]
    if not all(any("," in cell and not is_number(cell) for cell in row) for row in rows):
        return False
    commas = lines[-1].count(",")
    return any(line.count(",") == commas and not _count_cells([line], ",")[0] for line in lines[:-1])


def _is_one_column_with_decimal_commas(lines: Sequence[str]) -> bool:
    """Such as "46,8" under "Diameter" or "Diameter, nm", which would otherwise be read as 46 and 8."""
    first = next((n for n, line in enumerate(lines) if is_number(line)), 0)
    if first == 0 or not all(is_number(line) for line in lines[first:]):
        return False
    return "," not in re.sub(r'"[^"]*"|, *[(\[]?(nm|.m|bp)[)\]]?\s*$', "", lines[first - 1])


@dataclass(frozen=True, eq=False)
class TextRows:
    """Every line of a file as cells. Each walk splits them anew, so a million rows cost only their bytes."""

    data: bytes
    encoding: str
    separator: str

    def __iter__(self) -> Iterator[list[str]]:
        return split_lines(lines_of(self.data, self.encoding), self.separator)
