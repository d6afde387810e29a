"""From the files and folders that a user names to scans, their names and their conditions."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from project.scan_files.skipped import SkippedFile
from project.storage.paths import printable
from project.storage.scans import natural_order

OVERLAYS = "overlays"
_RESULT_FILES = {
    f"{stem}.json" for stem in ("study", "comparison", "fit", "sweep", "paper", "series", "contrast")
}
_SYSTEM_FILES = {"__MACOSX", "$RECYCLE.BIN", "System Volume Information", "Thumbs.db", "desktop.ini"}
_OUR_FILES = re.compile(
    r"(scans|molecules|contours|particles|objects|skipped)\.csv|tables\.xlsx|.*\.bindbend.*"
)


@dataclass(frozen=True)
class FoundScan:
    path: Path
    image: str
    condition: str


def expanded(paths: Iterable[Path | str]) -> list[Path]:
    """Absolute paths. Wildcards are matched here, because Windows shells leave that to the program."""
    found: list[Path] = []
    for path in map(str, paths):
        is_pattern = ("*" in path or "?" in path) and not os.path.lexists(path)
        matches = _matches(path) if is_pattern else []
        found += [_absolute(Path(match)) for match in matches or [path]]
    return list(dict.fromkeys(found))


def _matches(pattern: str) -> list[str]:
    """Brackets are part of a name, as in "DNA [2 mM]". Only if nothing has that name are they a choice."""
    return sorted(glob.glob(pattern.replace("[", "[[]")) or glob.glob(pattern))  # noqa: PTH207


def _absolute(path: Path) -> Path:
    """Folders are resolved, so that each has one spelling. A linked file keeps the name it was given."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where a folder is unreadable)
        return Path(os.path.realpath(path))
    return Path(os.path.realpath(path.parent), path.name)


def find_scans(paths: Iterable[Path | str], *, skip: Collection[Path] = ()) -> list[FoundScan]:
    """Each named file, and all that may be a scan under each named folder, bar the subfolders in `skip`."""
    return survey(paths, skip=skip)[0]


def survey(
    paths: Iterable[Path | str], *, skip: Collection[Path] = ()
) -> tuple[list[FoundScan], list[SkippedFile]]:
    """The scans, and the other files beside them. Hidden files and bindbend's own results are neither.

    Names are relative to the folder that holds them all. A subfolder that cannot be listed is given as
    if it were a scan, so that it fails in plain sight.
    """
    named = expanded(paths)
    folders = {path for path in named if os.path.isdir(path)}  # noqa: PTH112
    seen = {os.path.realpath(folder) for folder in skip} - set(map(str, folders))
    met = [entry for path in named for entry in (_walk(path, seen) if path in folders else [(path, True)])]
    files = dict.fromkeys(file for file, is_scan in met if is_scan)
    starts = {path if path in folders else path.parent for path in named}
    roots = {
        anchor: Path(os.path.commonpath([start for start in starts if start.anchor == anchor]))
        for anchor in {start.anchor for start in starts}
    }
    subfolders = {file.parent.relative_to(roots[file.anchor]).as_posix() for file in files}
    found = [_named(file, roots[file.anchor], subfolders) for file in files]
    others = {
        printable(file.relative_to(roots[file.anchor]).as_posix()): file
        for file, _ in met
        if file not in files
    }
    skipped = [SkippedFile.of(others[name], name) for name in sorted(others, key=natural_order)]
    return sorted(found, key=lambda scan: natural_order(scan.image)), skipped


def _named(file: Path, root: Path, subfolders: set[str]) -> FoundScan:
    relative = file.relative_to(root) if file != root else Path(root.name or "scans")
    condition = relative.parent.as_posix()
    if condition == ".":
        condition = root.name.strip() or "scans"
        condition += " (top folder)" if condition in subfolders else ""
    return FoundScan(file, printable(relative.as_posix()), printable(condition.strip() or "scans"))


def _walk(folder: Path, seen: set[str], *, has_results: bool = False) -> Iterator[tuple[Path, bool]]:
    """Each file, and whether it may be a scan."""
    from imaging.io import could_be_scan

    if (real := os.path.realpath(folder)) in seen:  # Links may lead in a circle.
        return
    seen.add(real)
    try:
        with os.scandir(folder) as listing:
            is_folder = {entry.name: _is_folder(entry) for entry in listing if not _is_hidden(entry.name)}
    except OSError:
        yield folder, True
        return
    has_results = has_results or bool(_RESULT_FILES & is_folder.keys())
    has_overlays = any(name.endswith(".bindbend") or name == "scans.csv" for name in is_folder)
    # Real folders first, so that a link to one of them does not lend it its name.
    for name in sorted(is_folder, key=lambda name: (is_folder[name] and (folder / name).is_symlink(), name)):
        if not is_folder[name]:
            is_ours = (has_results and _is_figure(name, is_folder)) or (
                has_overlays and _OUR_FILES.fullmatch(name)
            )
            if not is_ours:
                is_scan = could_be_scan(folder / name)
                if is_scan or not has_results:
                    yield folder / name, is_scan
        elif not (has_overlays and name == OVERLAYS):
            yield from _walk(folder / name, seen, has_results=has_results)


def _is_figure(name: str, beside: Collection[str]) -> bool:
    """Among results, each figure has its numbers beside it. Scans may share their folder."""
    stem, _, suffix = name.rpartition(".")
    return suffix in ("png", "csv") and f"{stem}.csv" in beside


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name in _SYSTEM_FILES
