"""A table that gives each scan of a batch its pixel size or scan width, and perhaps its replicate."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from common.errors import InputError
from common.tables.header import words_of
from common.tables.number_formats import is_missing, is_number
from common.tables.open_table import open_table
from common.tables.table import Table
from common.units import nm_per_unit
from imaging.io.scale import Scale

_FILE = re.compile(r"(file|image|scan|picture|datei|bild) ?(name|path)?s?|names?|paths?")
_PIXEL = re.compile(
    r"(pixel|px) ?(size|width|spacing|scale)|(per|to) (pixel|px)|m (pixel|px)|pixel to nm|^resolution|^scale"
)
_PIXEL_HEIGHT = re.compile(r"(pixel|px) ?height")
_WIDTH = re.compile(r"(scan|image|frame) ?(size|width|range)|^(width|size)|field of view|^fov")
_REPLICATE = re.compile(r"(biological )?replicates?")
_Entry = TypeVar("_Entry")
_NARROWEST_SCAN_NM = 20.0
"""A narrower one is in µm, or has a point between its thousands."""
_EXPECTED = "Name one column 'filename', and another 'pixel_size_nm' or 'scan_width_nm'."


@dataclass(frozen=True)
class ScaleTable:
    """Scales by the lower-case parts of each listed path."""

    scales: Mapping[tuple[str, ...], Scale]
    replicates: Mapping[tuple[str, ...], str] = field(default_factory=dict)

    def scale_for(self, path: Path | str) -> Scale | None:
        return _entry_for(path, self.scales)

    def replicate_for(self, path: Path | str) -> str | None:
        return _entry_for(path, self.replicates)


def _entry_for(path: Path | str, entries: Mapping[tuple[str, ...], _Entry]) -> _Entry | None:
    """The entry for the longest tail of `path`, with or without its suffix, in any letter case."""
    parts = _parts(str(path))
    for name in (parts[-1], parts[-1].rpartition(".")[0]) if parts else ():
        for first in range(len(parts)):
            if (entry := entries.get((*parts[first:-1], name))) is not None:
                return entry
    # A table made on another computer lists the folders that the scan had there.
    moved = {entry for listed, entry in entries.items() if listed[-2:] == parts[-2:] or listed[-1:] == parts}
    return moved.pop() if len(moved) == 1 else None


def read_scale_table(path: Path | str) -> ScaleTable:
    """Reads a CSV, TSV or xlsx table. Sizes are in nm unless their header names another unit."""
    table = open_table(path)
    file_header, pixel_header, width_header = _find_columns(table)
    height_header = next(
        (header for header in table.headers if _PIXEL_HEIGHT.search(" ".join(words_of(header)))), None
    )
    size_headers = [header for header in (pixel_header, width_header, height_header) if header]
    columns = table.read(numbers=size_headers, labels=[file_header, *_replicate_headers(table)])
    files = columns.labels[file_header]
    pixels_nm, widths_nm, heights_nm = (
        columns.numbers[header] * _nm_per_value(table, header)
        if header
        else np.full(len(files.codes), np.nan)
        for header in (pixel_header, width_header, height_header)
    )
    scales: dict[tuple[str, ...], Scale] = {}
    for row, code, pixel_nm, width_nm, height_nm in zip(
        columns.row_numbers, files.codes, pixels_nm, widths_nm, heights_nm, strict=True
    ):
        parts = _parts(files.names[code])
        if not parts or (np.isnan(pixel_nm) and np.isnan(width_nm)):
            continue
        if np.isnan(pixel_nm) and 0 < width_nm < _NARROWEST_SCAN_NM:
            raise table.error(
                f"a scan of DNA cannot be {width_nm:g} nm wide. Write it without a separator of thousands, "
                "or give its unit in the header.",
                row=row,
            )
        sides_nm = float(pixel_nm) if np.isnan(height_nm) else (float(pixel_nm), float(height_nm))
        try:
            scale = Scale(scan_width_nm=float(width_nm)) if np.isnan(pixel_nm) else Scale(sides_nm)
        except InputError as error:
            raise table.error(str(error), row=row) from error
        if scales.setdefault(parts, scale) != scale:
            raise table.error(f"'{files.names[code]}' is listed twice, with different scales.", row=row)
    replicates: dict[tuple[str, ...], str] = {}
    for named in map(columns.labels.__getitem__, _replicate_headers(table)):
        for row, code, own in zip(columns.row_numbers, files.codes, named.codes, strict=True):
            parts, name = _parts(files.names[code]), named.names[own].strip()
            if parts and name and replicates.setdefault(parts, name) != name:
                raise table.error(f"'{files.names[code]}' is listed twice, in different replicates.", row=row)
    if not (scales or replicates):
        raise table.error("it lists no file with a scale.")
    return ScaleTable(scales, replicates)


def _replicate_headers(table: Table) -> list[str]:
    return [header for header in table.headers if _REPLICATE.fullmatch(" ".join(words_of(header)))][:1]


def _parts(path: str) -> tuple[str, ...]:
    parts = re.split(r"[\\/]+", unicodedata.normalize("NFKC", " ".join(path.split())).casefold())
    return tuple(part for part in parts if part not in ("", ".", ".."))


def _find_columns(table: Table) -> tuple[str, str | None, str | None]:
    """The headers of the file name, the pixel size and the scan width."""
    phrases = {header: " ".join(words_of(header)) for header in table.headers}
    pixels = [header for header, phrase in phrases.items() if _PIXEL.search(phrase)]
    widths = [
        header
        for header, phrase in phrases.items()
        if _WIDTH.search(phrase) and not re.search("pixel|px", phrase)
    ]
    files = [header for header, phrase in phrases.items() if _FILE.fullmatch(phrase)]
    files = [header for header in files if "file" in phrases[header]] or files or _text_columns(table)
    if len(files) != 1:
        raise table.error(f"cannot tell which column names the files. {table.listed_headers()} {_EXPECTED}")
    if len(pixels) > 1 or len(widths) > 1 or not (pixels or widths or _replicate_headers(table)):
        raise table.error(f"cannot tell which column is the scale. {table.listed_headers()} {_EXPECTED}")
    return files[0], next(iter(pixels), None), next(iter(widths), None)


def _text_columns(table: Table) -> list[str]:
    columns = zip(table.headers, *table.preview(), strict=True)
    return [
        header
        for header, *cells in columns
        if header not in _replicate_headers(table)
        and any(not (is_number(cell) or is_missing(cell)) for cell in cells)
    ]


def _nm_per_value(table: Table, header: str) -> float:
    words = words_of(header)
    if re.search(r"(pixels?|px) ?(/|per)", header.lower().replace("_", " ")):
        raise table.error(f"it counts pixels per length. {_EXPECTED}", header=header)
    units = [factor for factor in map(nm_per_unit, words) if factor]
    bracketed = re.search(r"[(\[](.+)[)\]]", header)
    if bracketed and not units:
        raise table.error(f"'{bracketed[1]}' is not a known unit. Use nm or µm.", header=header)
    return units[0] if units else 1.0
