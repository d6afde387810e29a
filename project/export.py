"""A project as tables. They are streamed a scan at a time, so memory stays flat."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from threading import Event
from typing import Any

from contours import columns
from contours.measures import Status
from project.project import Project
from project.records import ScanRecord, ScanStatus
from resources.progress import raise_if_cancelled
from resources.workbook import write_xlsx
from resources.writing import guarded, whole_file, write_csv

_FOUND = (
    "channel", "rows", "cols", "pixel_width_nm", "pixel_height_nm", "strand_width_nm", "strand_height",
    "noise", "height_unit",
)  # fmt: skip
SCAN_HEADER = (
    "image", "status", "message", "molecules", "accepted", "review", "rejected", "edited", "deleted",
    "condition", "length_bp", "agent", "concentration", *_FOUND, "sha256", "version",
)  # fmt: skip
MOLECULE_HEADER = ("image", *columns.HEADER, "condition", "length_bp", "edited", "proposed_status")
CONTOUR_HEADER = ("image", "molecule", "x_nm", "y_nm")


def write_tables(
    project: Project, folder: Path | str, *, xlsx: bool = False, cancel: Event | None = None
) -> list[Path]:
    """Writes scans.csv, molecules.csv and contours.csv, and with `xlsx` the first two as tables.xlsx."""
    scans = project.scans()
    paths = [Path(folder, name) for name in ("scans.csv", "molecules.csv", "contours.csv")]
    write_csv(paths[0], SCAN_HEADER, _scan_rows(project, scans, cancel))
    write_csv(paths[1], MOLECULE_HEADER, _molecule_rows(project, scans, cancel))
    _write_contours(paths[2], project, scans, cancel)
    if xlsx:
        paths.append(Path(folder, "tables.xlsx"))
        sheets = {
            "molecules": (MOLECULE_HEADER, _molecule_rows(project, scans, cancel)),
            "scans": (SCAN_HEADER, _scan_rows(project, scans, cancel)),
        }
        write_xlsx(paths[-1], sheets)
    return paths


def scan_notes(scans: Sequence[ScanRecord]) -> dict[int, list[str]]:
    """For each scan's id, all that a user should know before trusting its molecules."""
    notes, first_with = {}, dict[tuple[str, str], ScanRecord]()
    for scan in scans:
        found = notes[scan.id] = list(scan.warnings)
        if scan.status is not ScanStatus.OK:
            continue
        if scan.missing:
            found.append("The file is missing; its measurements are kept.")
        if scan.outdated:
            found.append("Its settings have changed since it was traced.")
        original = first_with.setdefault((scan.content_hash, scan.channel), scan)
        if original is not scan and scan.molecules:
            found.append(f"The file is a copy of {original.image}, so its molecules are counted twice.")
    return notes


def _scan_rows(project: Project, scans: Sequence[ScanRecord], cancel: Event | None) -> Iterator[list[Any]]:
    notes = scan_notes(scans)
    for scan in scans:
        raise_if_cancelled(cancel)
        molecules, condition = project.molecules(scan_id=scan.id), project.condition(scan.condition_id)
        counts = Counter(molecule.status for molecule in molecules)
        yield [
            scan.image, str(scan.status), " ".join([scan.message, *notes[scan.id]]).strip(), len(molecules),
            *(counts[status] for status in Status), sum(bool(one.edited) for one in molecules),
            scan.deleted_molecules, condition.name, condition.length_bp, condition.agent,
            condition.concentration, *(getattr(scan, name) for name in _FOUND), scan.content_hash,
            scan.version,
        ]  # fmt: skip


def _molecule_rows(
    project: Project, scans: Sequence[ScanRecord], cancel: Event | None
) -> Iterator[list[Any]]:
    for scan in scans:
        raise_if_cancelled(cancel)
        condition = project.condition(scan.condition_id)
        for one in project.molecules(scan_id=scan.id):
            shared = columns.row_of(
                one.measures, one.rule, molecule=one.number, status=one.status, reason=one.reason
            )
            proposed = str(one.proposal.status) if one.proposal else ""
            yield [scan.image, *shared, condition.name, condition.length_bp, " ".join(one.edited), proposed]


def _csv_line(*cells: Any) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue()


def _write_contours(path: Path, project: Project, scans: Sequence[ScanRecord], cancel: Event | None) -> None:
    """Millions of rows, so a molecule's are formatted in one go. A circle repeats its first point."""
    with whole_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(_csv_line(*CONTOUR_HEADER))
        for scan in scans:
            raise_if_cancelled(cancel)
            for molecule in project.molecules(scan_id=scan.id):
                row = _csv_line(guarded(scan.image).replace("%", "%%"), molecule.number, "%.4f", "%.4f")
                points_nm = molecule.contour.path_nm
                file.write((row * len(points_nm)) % tuple(points_nm.ravel().tolist()))
