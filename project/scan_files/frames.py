"""A file that holds several images is several scans: all its separate images, or a movie's chosen frames."""

import re
import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from common.errors import InputError
from common.text import unused_name
from project.records import ScanRecord
from project.scan_files import load_and_rescale
from project.storage import molecules, scans

_RANGE = re.compile(r"(\d{1,9})(?:[-–](\d{1,9}))?")
MAY_BE_MOVIES = (".asd", ".h5-jpk", ".tif", ".tiff", ".gif", ".webp")


def parsed(text: str, frames: int | None = None) -> list[int]:
    """Frame numbers from text such as "1, 5-8" or "all". Without `frames`, the text is only checked."""
    if text.strip().lower() == "all":
        return list(range(1, (frames or 0) + 1))
    numbers: set[int] = set()
    for part in re.split(r"[,;\s]+", re.sub(r"\s*([-–])\s*", r"\1", text).strip(" ,;")):
        found = _RANGE.fullmatch(part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last:
            raise InputError(
                f'"{text}" is no choice of frames. Write numbers from 1, such as 1,5-8, or "all".'
            )
        if frames is not None and last > frames:
            raise InputError(f"There is no frame {last}: the last is {frames}.")
        numbers.update(range(first, last + 1) if frames else ())
    return sorted(numbers)


def as_text(numbers: Iterable[int]) -> str:
    """The inverse of `parsed`."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ", ".join("-".join(map(str, run)) for run in runs)


def of_file(db: sqlite3.Connection, folder: Path, scan_id: int) -> list[ScanRecord]:
    """The scans that share this one's file, itself included."""
    ids = db.execute(
        "SELECT other.id FROM scans AS other JOIN scans AS this USING (absolute_path) WHERE this.id = ?",
        (scan_id,),
    )
    return [scans.read_one(db, folder, other_id) for (other_id,) in ids.fetchall()]


def add(db: sqlite3.Connection, folder: Path, scan: ScanRecord, numbers: Sequence[int]) -> list[int]:
    """Adds the frames that are not scans yet, with `scan`'s condition and settings. Gives their ids."""
    if not numbers:
        return []
    present = {other.frame for other in of_file(db, folder, scan.id)}
    taken = {image.casefold() for (image,) in db.execute("SELECT image FROM scans")}
    added = []
    for number in (number for number in numbers if number not in present):
        options = replace(scan.options, frame=number)
        image = scan.image.removesuffix(scan.frame_suffix) + replace(scan, options=options).frame_suffix
        image = unused_name(image, lambda name: name.casefold() in taken)
        added.append(scans.insert(db, folder, scan.path, image, scan.condition_id))
        scans.update(
            db, added[-1], options=asdict(options), tracing=dict(scan.own_tracing), replicate=scan.replicate
        )
    return added


def choose(db: sqlite3.Connection, folder: Path, scan_id: int, numbers: Sequence[int]) -> list[str]:
    """Makes these the frames of the scan's file. Warns of any other that is kept for its edits."""
    present, warnings = of_file(db, folder, scan_id), []
    add(db, folder, scans.read_one(db, folder, scan_id), numbers)
    for scan in present:
        if scan.frame in numbers or molecules.with_users_work(db, scan.id):
            load_and_rescale.set_options(db, scan, {"frame": scan.frame})
            if scan.frame not in numbers:
                warnings.append(f"{scan.image} holds your edits, so it is kept. Remove it in the window.")
        else:
            db.execute("DELETE FROM scans WHERE id = ?", (scan.id,))
    return warnings
