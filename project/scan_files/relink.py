"""Tying files to a project's scans: adding new ones, and finding those that moved."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from pathlib import Path, PurePosixPath

from common.text import unused_name
from project.records import ScanRecord
from project.scan_files.discover import FoundScan
from project.storage import closing_gap, conditions, paths, scans, shelf
from project.storage.database import Database


def add(
    database: Database, known: Sequence[ScanRecord], found: Sequence[FoundScan], condition_id: int | None
) -> list[int]:
    """The ids of the found files' scans, be they new or known. A file may have one for each of its frames."""
    ids: dict[str, list[int]] = {}
    for record in known:
        ids.setdefault(_identity(record.path), []).append(record.id)
    # A new file joins its neighbours, whatever their condition has been renamed to.
    neighbours = {scan.path.parent: scan for scan in known}
    taken = {scan.image.casefold() for scan in known}
    with database.writing() as db:
        for scan in found:
            if (identity := _identity(scan.path)) in ids:
                continue
            neighbour = neighbours.get(scan.path.parent)
            image = free_name(scan, neighbour, taken)
            taken.add(image.casefold())
            condition = condition_id or (neighbour and neighbour.condition_id)
            condition = condition or conditions.id_for(db, scan.condition)
            ids[identity] = [scans.insert(db, database.path.parent, scan.path, image, condition)]
            if neighbour and neighbour.condition_id == condition:
                scans.update(db, ids[identity][0], replicate=neighbour.replicate)
    return [scan_id for scan in found for scan_id in ids[_identity(scan.path)]]


def _identity(path: Path) -> str:
    return os.path.normcase(Path(os.path.realpath(path.parent), path.name))


def free_name(scan: FoundScan, neighbour: ScanRecord | None, taken: set[str]) -> str:
    """Its name, with as many more folders in front as make it unique even where case does not count."""
    name = PurePosixPath(scan.image)
    if neighbour:
        name = PurePosixPath(neighbour.image).with_name(name.name)
    parts = [paths.printable(part) for part in scan.path.parts[1:]]
    longer = ["/".join(parts[-count:]) for count in range(len(name.parts) + 1, len(parts) + 1)]
    for candidate in [str(name), *longer]:
        if candidate.casefold() not in taken:
            return candidate
    return unused_name(str(name), lambda candidate: candidate.casefold() in taken)


def strayed(known: Iterable[ScanRecord]) -> list[ScanRecord]:
    """Those whose file is gone, or now has other content. Dates are no guide: copying changes them."""
    hashed = cache(paths.content_hash)
    return [
        scan
        for scan in known
        if scan.missing or (scan.content_hash and hashed(scan.path) not in ("", scan.content_hash))
    ]


def relink(database: Database, known: Sequence[ScanRecord], files: Iterable[Path]) -> dict[int, Path]:
    """Points strayed scans at their content, among `files` and each other's. Gives each id's new path.

    A scan whose place another has taken, and whose own content is nowhere, is removed and its edits shelved.
    """
    lost = strayed(known)
    if not lost:
        return {}
    with database.reading() as db:
        sizes = dict(db.execute("SELECT id, size_bytes FROM scans").fetchall())
    vacated = {_identity(scan.path): scan.path for scan in lost if not scan.missing}
    in_use = {_identity(scan.path) for scan in known if not scan.missing} - vacated.keys()
    offered = {_identity(file): file for file in (*vacated.values(), *files)}
    free = [file for identity, file in offered.items() if identity not in in_use]
    # A file's frames move together, led by one whose content is known.
    leaders = {scan.path: scan for scan in sorted(lost, key=lambda scan: bool(scan.content_hash))}
    led = _matches(list(leaders.values()), free, {sizes.get(scan.id) for scan in lost if scan.content_hash})
    moved = {path: led[leader.id] for path, leader in leaders.items() if leader.id in led}
    matches = {scan.id: moved[scan.path] for scan in known if scan.path in moved}
    taken = set(map(_identity, moved.values()))
    with database.writing() as db:
        for scan in known:
            if scan.id in matches:
                scans.set_path(db, database.path.parent, scan.id, matches[scan.id])
            elif _identity(scan.path) in taken:
                shelf.put_away(db, scan)
                db.execute("DELETE FROM scans WHERE id = ?", (scan.id,))
    return matches


def _matches(missing: Sequence[ScanRecord], files: Sequence[Path], sizes: set[int | None]) -> dict[int, Path]:
    """Among copies, the one whose path ends most like the scan's. Untraced scans have only a name."""
    by_content: dict[str, list[Path]] = {}
    by_name: dict[str, list[Path]] = {}
    for file in files:
        by_name.setdefault(file.name, []).append(file)
        if paths.size_bytes(file) in sizes:
            by_content.setdefault(paths.content_hash(file), []).append(file)
    pairs = []
    for scan in missing:
        if scan.content_hash:
            candidates = by_content.get(scan.content_hash, [])
            named = set(by_name.get(scan.path.name, [])).intersection(candidates)
        else:
            candidates, depth = [], scan.image.count("/") + 1
            named = {
                namesake
                for namesake in by_name.get(scan.path.name, [])
                if _shared_ending(scan.path, namesake) >= depth
            }
        pairs += [
            (not scan.content_hash, -_shared_ending(scan.path, file), scan.id, file)
            for file in named or candidates
        ]
    matches: dict[int, Path] = {}
    used = set()
    for _, _, scan_id, file in sorted(pairs):
        if scan_id not in matches and file not in used:
            matches[scan_id] = file
            used.add(file)
    return matches


def _shared_ending(path: Path, other: Path) -> int:
    pairs = zip(reversed(path.parts), reversed(other.parts), strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def refile(
    database: Database, known: Sequence[ScanRecord], moved: Mapping[int, Path], found: Iterable[FoundScan]
) -> None:
    """`known` are the scans before the moves. Moving a file is how users mend one that was misfiled.

    A folder that moved or was renamed as a whole keeps its conditions, with their lengths and parameters.
    A scan that moves to a folder of the project, as when two swap names, joins that folder's condition.
    """
    settled = {scan.path.parent: scan for scan in known if not scan.missing}
    files = {
        scan.path: FoundScan(scan.path, scan.image.removesuffix(scan.frame_suffix), "") for scan in known
    }
    files |= {file.path: file for file in found}
    moves = [(scan, files[moved[scan.id]]) for scan in known if scan.id in moved]
    with database.writing() as db, closing_gap.remeasuring(db):
        for old, _ in moves:
            scans.update(db, old.id, image=f"/{old.id}")  # Another that moves may need its name.
        taken = {image.casefold() for (image,) in db.execute("SELECT image FROM scans")}
        for old, file in moves:
            new = replace(file, image=file.image + old.frame_suffix)
            was, now = old.path.parent, new.path.parent
            neighbour = old if now == was else settled.get(now)
            is_same_name = not neighbour and f"/{old.image}".endswith(f"/{new.image}")
            is_same_name &= old.image.casefold() not in taken
            image = old.image if is_same_name else free_name(new, neighbour, taken)
            taken.add(image.casefold())
            condition_id = old.condition_id
            if was in settled or (neighbour and (was.is_dir() or neighbour.id in moved)):
                condition_id = neighbour.condition_id if neighbour else conditions.id_for(db, new.condition)
            elif not (neighbour or is_same_name):
                conditions.follow_folder(
                    db, condition_id, str(PurePosixPath(old.image).parent), new.condition
                )
            replicate = neighbour.replicate if neighbour else old.replicate
            scans.update(db, old.id, image=image, condition_id=condition_id, replicate=replicate)
