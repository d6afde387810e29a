"""Scales and DNA lengths that names and nearby tables suggest. None is used until the user accepts it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.errors import InputError
from common.units import repaired
from project.batch.scales_for_scans import has_no_scale
from project.project import Project
from project.records import Condition, ScanRecord

if TYPE_CHECKING:
    from imaging.io.scale_table import ScaleTable

_NUMBER = r"\d+(?:[.,p]\d+)?"
# A capital M is a molarity. After "1_", as in "1_5um", the number may be the end of another.
_WIDTH = re.compile(
    rf"(?<![\d.,])(?<![\W_]\d[_-])(?<!^\d[_-])({_NUMBER})(?:[ _]?[uμn]m)??(?: ?[x×] ?{_NUMBER})?[ _]?([uμn])m"
    r"(?![a-z])"
)
_NOT_A_WIDTH = re.compile(r"(bar|(?<![a-z])z|height|range)[\W_]*\d|m[\W_]*(bar|per|px|pixel)", re.IGNORECASE)
_WIDTHS_NM = (100, 50_000)
_ROUND_NM = 50
"""Operators type round widths. Any other number of nm in a name is more likely the DNA's length."""
_LENGTH = re.compile(
    r"(?<![\d.,])(?:(\d{1,3}(?:,\d{3})+|\d+)[ _-]?bp|(\d+(?:[.,]\d+)?)[ _-]?kbp?)(?![a-z])", re.I
)
_LENGTHS_BP = (50, 200_000)
_TABLE = re.compile(r"[^.~].*\.(csv|tsv|xlsx)|.*(scale|size|pixel).*\.txt", re.IGNORECASE)
_MOST_TABLES, _LARGEST_TABLE_BYTES = 30, 2**18
"""Beyond these, a folder holds results or exported scans, which are slow to look through."""


@dataclass(frozen=True, kw_only=True)
class Offer:
    """For one scan, or else for one condition."""

    scan_id: int | None = None
    condition_id: int | None = None
    subject: str
    value: str
    source: str
    changes: Mapping[str, Any]
    """Keywords of `update_scan` or `update_condition`."""

    def __str__(self) -> str:
        return f"{self.subject}: {self.value}, from {self.source}"


def find_offers(scans: Sequence[ScanRecord], conditions: Iterable[Condition]) -> list[Offer]:
    """Lengths for the conditions of these scans that have none, then scales for the scans that have none."""
    tables_in = cache(_scale_tables)
    offers = [_length_offer(condition, scans) for condition in conditions if condition.length_bp is None]
    for scan in scans:
        if not (scan.size_nm or scan.missing or scan.options.pixel_size_nm or scan.options.scan_width_nm):
            offer = _scale_offer(scan, tables_in)
            offers.append(offer if offer and (scan.needs_scale or has_no_scale(scan)) else None)
    return [offer for offer in offers if offer]


def accept_offers(project: Project, offers: Iterable[Offer]) -> None:
    with project.transaction():
        for offer in offers:
            if offer.scan_id is not None:
                project.update_scan(offer.scan_id, **offer.changes)
            elif offer.condition_id is not None:
                project.update_condition(offer.condition_id, **offer.changes)


def width_in_name(name: str) -> float | None:
    """In nm. None unless the name holds exactly one likely width. One in µm comes before any in nm."""
    name = repaired(name)
    widths_nm: dict[str, set[float]] = {"μm": set(), "nm": set()}
    for found in () if _NOT_A_WIDTH.search(name) else _WIDTH.finditer(name):
        number = float(re.sub("[,p]", ".", found[1]))
        if found[2] != "n":
            widths_nm["μm"].add(round(1000 * number, 6))
        elif number % _ROUND_NM == 0:
            widths_nm["nm"].add(number)
    return _only(widths_nm["μm"] or widths_nm["nm"], _WIDTHS_NM)


def length_in_name(name: str) -> int | None:
    """In bp."""
    lengths_bp = {
        float(bp.replace(",", "")) if bp else 1000 * float(kbp.replace(",", "."))
        for bp, kbp in _LENGTH.findall(name)
    }
    length_bp = _only(lengths_bp, _LENGTHS_BP)
    return None if length_bp is None else round(length_bp)


def _only(values: set[float], plausible: tuple[float, float]) -> float | None:
    return min(values) if len(values) == 1 and plausible[0] <= min(values) <= plausible[1] else None


def _folders(scan: ScanRecord) -> Sequence[Path]:
    """From its own up to the one that was traced."""
    return scan.path.parents[: scan.image.count("/") + 1]


def _length_offer(condition: Condition, scans: Sequence[ScanRecord]) -> Offer | None:
    """All its scans must lie in folders that name one length. The nearest folder counts."""
    names = [
        next((folder.name for folder in _folders(scan) if _LENGTH.search(folder.name)), "")
        for scan in scans
        if scan.condition_id == condition.id
    ]
    lengths_bp = set(map(length_in_name, names))
    if len(lengths_bp) != 1 or None in lengths_bp:
        return None
    [length_bp] = lengths_bp
    return Offer(
        condition_id=condition.id,
        subject=condition.name,
        value=f"DNA of {length_bp} bp",
        source=f"the folder's name “{names[0]}”",
        changes={"length_bp": length_bp},
    )


def _scale_offer(scan: ScanRecord, tables_in: Callable[[Path], dict[str, "ScaleTable"]]) -> Offer | None:
    """A table comes before the file's name, and a nearer table before a farther. Rivals cancel out."""
    for folder in _folders(scan):
        listed = {
            scale: name for name, table in tables_in(folder).items() if (scale := table.scale_for(scan.path))
        }
        if len(listed) > 1:
            return None
        for scale, name in listed.items():
            return _offer_of(scan, name, **asdict(scale))
    width_nm = width_in_name(scan.path.stem)
    return _offer_of(scan, "its name", pixel_size_nm=None, scan_width_nm=width_nm) if width_nm else None


def _offer_of(scan: ScanRecord, source: str, **scale: Any) -> Offer:
    if pixel_nm := scale["pixel_size_nm"]:
        sides_nm = pixel_nm if isinstance(pixel_nm, tuple) else (pixel_nm,)
        value = f"pixels of {' × '.join(f'{side:g}' for side in sides_nm)} nm"
    else:
        value = f"{scale['scan_width_nm']:g} nm wide"
    return Offer(scan_id=scan.id, subject=scan.image, value=value, source=source, changes=scale)


def _scale_tables(folder: Path) -> dict[str, "ScaleTable"]:
    from imaging.io import read_scale_table

    tables = {}
    for path in list(_small_tables(folder))[:_MOST_TABLES]:
        with suppress(InputError):  # Most tables are about something else.
            tables[path.name] = read_scale_table(path)
    return tables


def _small_tables(folder: Path) -> Iterator[Path]:
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            if _TABLE.fullmatch(path.name) and path.is_file() and path.stat().st_size < _LARGEST_TABLE_BYTES:
                yield path
