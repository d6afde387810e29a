"""A table's cells, and its columns as numbers or labels."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from common.tables.number_formats import BadNumber, is_number, parse_numbers
from common.write import unguarded

_SUMMARY = re.compile(
    r"\s*(mean|average|avg|median|(sub|grand )?total|sum|s\.?d\.?|std\.?( ?dev\.?)?|stdev"
    r"|standard (deviation|error)"
    r"|s\.?e\.?m\.?|count|min|max|minimum|maximum|mittelwert|summe|moyenne|n ?=)\s*:?\s*",
    re.IGNORECASE,
)
_ROWS_PER_BLOCK = 300


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text: each row's index (n,) into `names`, which are in order of appearance."""

    codes: NDArray[np.intp]
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Columns:
    """Chosen columns by header, all (n,). An empty cell is NaN or ""."""

    row_numbers: NDArray[np.intp]
    numbers: Mapping[str, NDArray[np.float64]]
    labels: Mapping[str, Labels]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """Headers are distinct and never empty."""

    name: str
    """The file's name, as messages give it."""
    headers: tuple[str, ...]
    lines: Iterable[Sequence[str]] = field(repr=False)
    """Every row of the file, titles and header too. It can be walked again and again."""
    skip: int = 0
    """How many of `lines` come before the data."""
    decimal_mark: str = "."
    needs_full_rows: bool = False
    """Between columns parted by spaces, an empty cell leaves no trace."""
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    run_record: str = ""
    """The text of a run.json that lay beside the file."""
    has_whole_contours: bool = False
    """The file itself says where each molecule ends, so a long step in one is no break."""
    listing: "Table | None" = None
    """For contours.csv, the molecules.csv that lay beside it."""

    def preview(self, count: int = 50) -> list[list[str]]:
        """The first rows of data as text, each as long as `headers`."""
        width = len(self.headers)
        rows = islice(self._filled_rows(), count)
        return [[cell.strip() for cell in row[:width]] + [""] * (width - len(row)) for _, row in rows]

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "headers": list(self.headers),
            "lines": [list(row) for row in self.lines],
            "skip": self.skip,
            "decimal_mark": self.decimal_mark,
            "needs_full_rows": self.needs_full_rows,
            "sheet": self.sheet,
            "run_record": self.run_record,
            "has_whole_contours": self.has_whole_contours,
            "listing": self.listing and self.listing.to_json(),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Table":
        listing = stored.get("listing") and cls.from_json(stored["listing"])
        return cls(**{**stored, "headers": tuple(stored["headers"]), "listing": listing})

    def error(
        self, cause: str, *, row: int | None = None, header: str | None = None, flags: str = ""
    ) -> InputError:
        place = [f"sheet '{self.sheet}'"] * (len(self.sheets) > 1)
        place += [f"row {row}"] * (row is not None) + [f"column '{header}'"] * (header is not None)
        return InputError(f"{', '.join([self.name, *place])}: {cause}", flags=flags)

    def listed_headers(self) -> str:
        shown = ", ".join(f"'{header}'" for header in self.headers[:40])
        return f"Its columns are {shown}{' and more' * (len(self.headers) > 40)}."

    def read(self, *, numbers: Collection[str] = (), labels: Collection[str] = ()) -> Columns:
        """These columns, in one pass. Comments, repeated headers and rows such as "Mean" are passed over."""
        summaries: list[int] = []
        row_numbers: list[int] = []
        values: dict[str, list[NDArray]] = {header: [np.empty(0)] for header in numbers}
        codes: dict[str, list[NDArray]] = {header: [np.empty(0, np.intp)] for header in labels}
        seen: dict[str, dict[str, int]] = {header: {} for header in labels}
        rows = self._filled_rows()
        while block := list(islice(rows, _ROWS_PER_BLOCK)):
            places, cells = self._data_columns(block, summaries)
            row_numbers += places
            for header in values:
                values[header].append(self._numbers(cells[header], places, header))
            for header, known in seen.items():
                for cell in dict.fromkeys(cells[header]):
                    known.setdefault(cell, len(known))
                codes[header].append(np.fromiter(map(known.__getitem__, cells[header]), np.intp))
        shown = ", ".join(map(str, summaries[:8]))
        return Columns(
            np.array(row_numbers, np.intp),
            {header: np.concatenate(parts) for header, parts in values.items()},
            {header: _tidy_labels(np.concatenate(codes[header]), seen[header]) for header in codes},
            (f"Rows with a total, mean or the like are left out: {shown}.",) if summaries else (),
        )

    def _filled_rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        number = self.skip
        try:
            for number, row in enumerate(islice(self.lines, self.skip, None), self.skip + 1):
                if row and (row[0].strip() or "".join(row).strip()):
                    yield number, row
        except csv.Error as error:
            raise self.error(f"a quotation mark is never closed ({error}).", row=number + 1) from error

    def _data_columns(
        self, block: list[tuple[int, Sequence[str]]], summaries: list[int]
    ) -> tuple[list[int], dict[str, Sequence[str]]]:
        """Row numbers, and cells by header."""
        width = len(self.headers)
        block = [(number, row) for number, row in block if not (row[0].startswith("#") and _is_comment(row))]
        rows = [row if len(row) == width else self._fitted(number, row) for number, row in block]
        columns = list(zip(*rows, strict=True)) or [()] * width
        # Going by the distinct words in columns that have any is far quicker than going by rows.
        words = set().union(*(column for column in columns if max(column, default="") >= "A"))
        if any(word.count("\n") > 20 or (word.count("\n") > 1 and word.endswith("\n")) for word in words):
            raise self.error("a quotation mark is never closed, and swallows the rows after it.")
        places = [number for number, _ in block]
        totals = _summary_rows(rows, words)
        if totals or any(word.strip() in self.headers for word in words):
            summaries += [places[index] for index in totals]
            kept = [index not in totals and not self._is_header(row) for index, row in enumerate(rows)]
            places, columns = (
                list(compress(places, kept)),
                [tuple(compress(column, kept)) for column in columns],
            )
        return places, dict(zip(self.headers, columns, strict=True))

    def _is_header(self, row: Sequence[str]) -> bool:
        return all(cell.strip() in ("", header) for cell, header in zip(row, self.headers, strict=True))

    def _fitted(self, number: int, row: Sequence[str]) -> Sequence[str]:
        width = len(self.headers)
        if "".join(row[width:]).strip():
            raise self.error(
                f"it has more cells than the {width} columns. Is a comma both separator and decimal mark?",
                row=number,
            )
        if self.needs_full_rows and len(row) < width:
            raise self.error(
                f"it has {len(row)} cells for {width} columns, and spaces do not show which are empty. "
                "Save the table as CSV or with tabs.",
                row=number,
            )
        return [*row[:width], *[""] * (width - len(row))]

    def _numbers(self, cells: Sequence[str], places: list[int], header: str) -> NDArray[np.float64]:
        try:
            values = parse_numbers(cells, self.decimal_mark)
        except BadNumber as error:
            raise self.error(f"{error}.", row=places[error.index], header=header) from error
        if np.isinf(values).any():
            raise self.error("the value is infinite.", row=places[np.isinf(values).argmax()], header=header)
        return values


def _summary_rows(rows: Sequence[Sequence[str]], words: Iterable[str]) -> list[int]:
    found = {word for word in words if _SUMMARY.fullmatch(word)}
    indices = [index for index, row in enumerate(rows) if found.intersection(row)] if found else []
    # A word on a third of the rows is a label.
    return indices if len(indices) <= max(8, len(rows) / 3) else []


def _is_comment(row: Sequence[str]) -> bool:
    return row[0][1:2] in ("", " ", "#") or not any(map(is_number, row))


def _tidy_labels(codes: NDArray[np.intp], cells: Iterable[str]) -> Labels:
    """Labels that differ only in letter case or spacing are one."""
    names: dict[str, tuple[int, str]] = {}
    tidy = [unguarded(" ".join(cell.split())) for cell in cells]
    merged = [
        names.setdefault(unicodedata.normalize("NFKC", name).casefold(), (len(names), name))[0]
        for name in tidy
    ]
    return Labels(np.array(merged, np.intp)[codes], tuple(name for _, name in names.values()))
