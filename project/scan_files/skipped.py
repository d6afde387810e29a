"""An account of the files in a folder that were not taken for scans."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from common.tables.delimited import find_encoding
from common.text import counted
from common.write import write_csv

FILE_NAME = "skipped.csv"
SKIPPED_HEADER = ("file", "type", "may_be_scan")
_NOT_SCANS = {
    *(".txt", ".csv", ".tsv", ".json", ".xml", ".yaml", ".yml", ".toml", ".ini", ".log", ".md", ".html"),
    *(".pdf", ".doc", ".docx", ".rtf", ".odt", ".xls", ".xlsx", ".ods", ".ppt", ".pptx", ".svg", ".eps"),
    *(".py", ".m", ".r", ".ipynb", ".ijm", ".opj", ".opju", ".lnk", ".exe", ".bindbend", ".part"),
}
"""Notes, tables, documents and programs."""
_HEAD_BYTES, _SMALLEST_SCAN_BYTES = 4096, 64
_NAMES_SHOWN = 5


@dataclass(frozen=True)
class SkippedFile:
    name: str
    """Its path from the traced folder."""
    type: str
    """Its suffix in lower case, or "no suffix"."""
    may_be_scan: bool
    """It holds data in a format that is not known."""

    @classmethod
    def of(cls, path: Path, name: str) -> "SkippedFile":
        suffix = Path(name).suffix.lower()
        return cls(name, suffix or "no suffix", suffix not in _NOT_SCANS and _holds_data(path))


def _holds_data(path: Path) -> bool:
    """Anything but prose: binary, or text that is mostly figures."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return True
    text = head.decode("ascii", "ignore")
    return len(head) >= _SMALLEST_SCAN_BYTES and (
        not find_encoding(head) or sum(map(str.isdigit, text)) > sum(map(str.isalpha, text))
    )


def account(skipped: Sequence[SkippedFile]) -> list[str]:
    """A sentence for those that may be scans, and one for the rest. Each counts and names them by type."""
    sentences = []
    for may_be_scan, opening in (
        (True, "Skipped {} of unknown format, which may be scans"),
        (False, "Skipped {} of notes, tables or documents"),
    ):
        names: dict[str, list[str]] = {}
        for file in skipped:
            if file.may_be_scan == may_be_scan:
                names.setdefault(file.type, []).append(file.name)
        if names:
            types = "; ".join(
                f"{len(names[type_])} {type_} ({_some(names[type_])})" for type_ in sorted(names)
            )
            advice = " To have one tried, name it by itself." if may_be_scan else ""
            sentences.append(
                f"{opening.format(counted(sum(map(len, names.values())), 'file'))}: {types}.{advice}"
            )
    return sentences


def _some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def write_list(skipped: Sequence[SkippedFile], folder: Path) -> None:
    """Once the list exists it is kept up to date, even if that leaves it empty."""
    if skipped or (folder / FILE_NAME).exists():
        rows = ([file.name, file.type, "yes" if file.may_be_scan else "no"] for file in skipped)
        write_csv(folder / FILE_NAME, SKIPPED_HEADER, rows)
