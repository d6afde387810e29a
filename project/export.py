"""A project as tables. They are streamed a scan at a time, so memory stays flat."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from common.concentration import micromolar
from common.errors import raise_if_cancelled
from common.write import guarded, whole_file, whole_set, write_csv, write_xlsx
from contours import csv_columns
from contours.measures import PETAL_COLUMNS, Status
from imaging.footprints.measures import COLUMNS as FOOTPRINT_COLUMNS
from project.bound_particles import particle_count, particles_on
from project.contour_heights import contour_heights_nm
from project.footprints import footprint_of
from project.objects import as_it_stands, is_listed
from project.project import Project
from project.records import Molecule, ScanRecord, ScanStatus

_FOUND = (
    "channel",
    "rows",
    "cols",
    "pixel_width_nm",
    "pixel_height_nm",
    "strand_width_nm",
    "strand_height",
    "noise",
    "height_unit",
)
SCAN_HEADER = (
    "image",
    "status",
    "message",
    "molecules",
    "accepted",
    "review",
    "rejected",
    "edited",
    "deleted",
    "condition",
    "length_bp",
    "agent",
    "concentration",
    *_FOUND,
    "sha256",
    "version",
    "replicate",
    "objects",
)
MOLECULE_HEADER = (
    "image",
    *csv_columns.HEADER,
    "condition",
    "length_bp",
    "edited",
    "proposed_status",
    "particles",
    "unresolved",
    *FOOTPRINT_COLUMNS,
    "footprint_source",
    *PETAL_COLUMNS,
    "agent",
    "concentration",
    "concentration_um",
    "replicate",
)
CONTOUR_HEADER = ("image", "molecule", "x_nm", "y_nm", "height_nm")
_OF_BOUND = (
    "position_nm",
    "position_fraction",
    "height_nm",
    "volume_nm3",
    "bend_deg",
    "tangent_bend_deg",
    "hidden_length_nm",
    "relative_height",
    "passes",
    "arc_nm",
)
_OF_PARTICLE = ("x_nm", "y_nm", "radius_nm")
PARTICLE_HEADER = (
    "image",
    "molecule",
    "particle",
    "status",
    *_OF_BOUND,
    *_OF_PARTICLE,
    "source",
    "condition",
)
_OF_OBJECT = ("longest_nm", "volume_nm3")
_OF_TOROID = ("inner_diameter_nm", "outer_diameter_nm", "thickness_nm")
OBJECT_HEADER = (
    *("image", "number", "x_nm", "y_nm", "object", *_OF_OBJECT, "height_nm", *_OF_TOROID, "molecules"),
    *("at_edge", "status", "proposed_object", "condition", "replicate"),
)


def write_tables(
    project: Project, folder: Path | str, *, xlsx: bool = False, cancel: Event | None = None
) -> list[Path]:
    """Writes scans.csv, molecules.csv, contours.csv, particles.csv and objects.csv.

    Parameters
    ----------
    project
        An open project.
    folder
        Where to write. It is made if need be.
    xlsx
        Whether to write all but the contours as tables.xlsx too.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    list of Path
        The files written.

    Raises
    ------
    InputError
        If a file cannot be written. All of them are then as they were.
    """
    scans = project.scans()
    names = ["scans.csv", "molecules.csv", "contours.csv", "particles.csv", "objects.csv"]
    with whole_set(Path(folder)) as stage:
        write_csv(stage / "scans.csv", SCAN_HEADER, _scan_rows(project, scans, cancel))
        write_csv(stage / "molecules.csv", MOLECULE_HEADER, _molecule_rows(project, scans, cancel))
        _write_contours(stage / "contours.csv", project, scans, cancel)
        write_csv(stage / "particles.csv", PARTICLE_HEADER, _particle_rows(project, scans, cancel))
        write_csv(stage / "objects.csv", OBJECT_HEADER, _object_rows(project, scans, cancel))
        if xlsx:
            names.append("tables.xlsx")
            sheets = {
                "molecules": (MOLECULE_HEADER, _molecule_rows(project, scans, cancel)),
                "scans": (SCAN_HEADER, _scan_rows(project, scans, cancel)),
                "particles": (PARTICLE_HEADER, _particle_rows(project, scans, cancel)),
                "objects": (OBJECT_HEADER, _object_rows(project, scans, cancel)),
            }
            write_xlsx(stage / "tables.xlsx", sheets)
    return [Path(folder, name) for name in names]


def scan_notes(scans: Sequence[ScanRecord]) -> dict[int, list[str]]:
    """For each scan's id, all that a user should know before trusting its molecules."""
    notes = {}
    for scan in scans:
        found = notes[scan.id] = list(filter(None, (scan.same_area_note, *scan.warnings, scan.objects_note)))
        if scan.status is not ScanStatus.OK:
            continue
        if scan.missing:
            found.append("The file is missing; its measurements are kept.")
        if scan.outdated:
            found.append("Its settings have changed since it was traced.")
    return notes


def _scan_rows(project: Project, scans: Sequence[ScanRecord], cancel: Event | None) -> Iterator[list[Any]]:
    notes = scan_notes(scans)
    for scan in scans:
        raise_if_cancelled(cancel)
        objects, condition = project.objects(scan_id=scan.id), project.condition(scan.condition_id)
        molecules = [each for each in objects if each.is_molecule]
        counts = Counter(molecule.status for molecule in molecules)
        yield [
            scan.image,
            str(scan.status),
            " ".join([scan.message, *notes[scan.id]]).strip(),
            len(molecules),
            *(counts[status] for status in Status),
            sum(bool(molecule.edited) for molecule in objects),
            scan.deleted_molecules,
            condition.name,
            condition.length_bp,
            condition.agent,
            condition.concentration,
            *(getattr(scan, name) for name in _FOUND),
            scan.content_hash,
            scan.version,
            scan.replicate,
            sum(is_listed(each, scan) for each in objects) if scan.lists_objects else None,
        ]


def _molecule_rows(
    project: Project, scans: Sequence[ScanRecord], cancel: Event | None
) -> Iterator[list[Any]]:
    for scan in scans:
        raise_if_cancelled(cancel)
        condition = project.condition(scan.condition_id)
        for molecule in project.molecules(scan_id=scan.id):
            shared = csv_columns.row_of(
                molecule.measures,
                molecule.rule,
                molecule=molecule.number,
                status=molecule.status,
                reason=molecule.reason,
            )
            proposed = str(molecule.proposal.status) if molecule.proposal else ""
            yield [
                scan.image,
                *shared,
                condition.name,
                condition.length_bp,
                " ".join(molecule.edited),
                proposed,
                particle_count(molecule, scan),
                int(molecule.is_unresolved),
                *_footprint_cells(molecule, scan),
                *molecule.measures.petal_cells,
                condition.agent,
                condition.concentration,
                micromolar(condition.concentration),
                scan.replicate,
            ]


def _particle_rows(
    project: Project, scans: Sequence[ScanRecord], cancel: Event | None
) -> Iterator[list[Any]]:
    for scan in scans:
        raise_if_cancelled(cancel)
        condition = project.condition(scan.condition_id)
        for molecule in project.molecules(scan_id=scan.id):
            for number, bound in enumerate(particles_on(molecule, scan), 1):
                yield [
                    scan.image,
                    molecule.number,
                    number,
                    str(molecule.status),
                    *(getattr(bound, name) for name in _OF_BOUND),
                    *(getattr(bound.particle, name) for name in _OF_PARTICLE),
                    "added" if bound.is_added else "found",
                    condition.name,
                ]


def _object_rows(project: Project, scans: Sequence[ScanRecord], cancel: Event | None) -> Iterator[list[Any]]:
    for scan in scans:
        raise_if_cancelled(cancel)
        condition = project.condition(scan.condition_id)
        for record in project.objects(scan_id=scan.id):
            if is_listed(record, scan):
                found = as_it_stands(record, scan)
                yield [
                    *(scan.image, record.number, found.x_nm, found.y_nm, str(found.form)),
                    *(getattr(found, name) for name in _OF_OBJECT),
                    found.height if scan.height_unit == "nm" else None,
                    *(getattr(found, name) for name in _OF_TOROID),
                    found.molecules,
                    int(found.at_edge),
                    str(record.status) if record.is_molecule else "",
                    str(record.proposal.form) if record.proposal else "",
                    condition.name,
                    scan.replicate,
                ]


def _footprint_cells(molecule: Molecule, scan: ScanRecord) -> list[Any]:
    footprint = footprint_of(molecule, scan)
    source = "scan" if footprint is molecule.footprint else "trace"
    return [*(getattr(footprint, name, None) for name in FOOTPRINT_COLUMNS.values()), footprint and source]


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
            molecules, image = project.molecules(scan_id=scan.id), guarded(scan.image).replace("%", "%%")
            for molecule, heights_nm in zip(molecules, contour_heights_nm(molecules, scan), strict=True):
                # "%.0s" takes an unknown height, and writes nothing.
                known, unknown = (
                    _csv_line(image, molecule.number, "%.4f", "%.4f", height) for height in ("%.4f", "%.0s")
                )
                rows = "".join([unknown if is_nan else known for is_nan in np.isnan(heights_nm).tolist()])
                file.write(
                    rows % tuple(np.column_stack([molecule.contour.path_nm, heights_nm]).ravel().tolist())
                )
