"""A project as tables. They are streamed a scan at a time, so memory stays flat."""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from common.concentration import micromolar
from common.errors import raise_if_cancelled
from common.write import csv_file, guarded, whole_file, whole_set, write_xlsx
from contours import csv_columns
from contours.measures import PETAL_COLUMNS, Status
from imaging.footprints.measures import COLUMNS as FOOTPRINT_COLUMNS
from project.bound_particles import particle_count, particles_on
from project.contour_heights import contour_heights_nm
from project.footprints import footprint_of
from project.objects import as_it_stands, is_listed
from project.project import Project
from project.records import Condition, Molecule, ScanRecord, ScanStatus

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
    tables = {
        "molecules": (MOLECULE_HEADER, _molecule_rows),
        "scans": (SCAN_HEADER, _scan_rows),
        "particles": (PARTICLE_HEADER, _particle_rows),
        "objects": (OBJECT_HEADER, _object_rows),
    }
    with whole_set(Path(folder)) as stage, ExitStack() as files:
        writers = [
            (files.enter_context(csv_file(stage / f"{name}.csv", header)), rows_of)
            for name, (header, rows_of) in tables.items()
        ]
        scratch = files.enter_context(whole_file(stage / "contours.csv"))
        contours = files.enter_context(scratch.open("w", encoding="utf-8", newline=""))
        contours.write(_csv_line(*CONTOUR_HEADER))
        for content in _contents(project, cancel):
            contours.writelines(_contour_lines(content))
            for add, rows_of in writers:
                add(rows_of(content))
        if xlsx:
            sheets = {
                name: (header, chain.from_iterable(map(rows_of, _contents(project, cancel))))
                for name, (header, rows_of) in tables.items()
            }
            write_xlsx(stage / "tables.xlsx", sheets)
    names = ["scans.csv", "molecules.csv", "contours.csv", "particles.csv", "objects.csv"]
    return [Path(folder, name) for name in names + ["tables.xlsx"] * xlsx]


@dataclass(frozen=True)
class _Content:
    """One scan's, read once for all the tables."""

    scan: ScanRecord
    condition: Condition
    objects: list[Molecule]

    @cached_property
    def molecules(self) -> list[Molecule]:
        return [each for each in self.objects if each.is_molecule]


def _contents(project: Project, cancel: Event | None) -> Iterator[_Content]:
    for scan in project.scans():
        raise_if_cancelled(cancel)
        yield _Content(scan, project.condition(scan.condition_id), project.objects(scan_id=scan.id))


def scan_notes(scan: ScanRecord) -> list[str]:
    """All that a user should know before trusting its molecules."""
    notes = list(filter(None, (scan.same_area_note, *scan.warnings, scan.objects_note)))
    if scan.status is ScanStatus.OK and scan.missing:
        notes.append("The file is missing; its measurements are kept.")
    if scan.status is ScanStatus.OK and scan.outdated:
        notes.append("Its settings have changed since it was traced.")
    return notes


def _scan_rows(content: _Content) -> Iterator[list[Any]]:
    scan, condition = content.scan, content.condition
    objects, molecules = content.objects, content.molecules
    counts = Counter(molecule.status for molecule in molecules)
    yield [
        scan.image,
        str(scan.status),
        " ".join([scan.message, *scan_notes(scan)]).strip(),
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


def _molecule_rows(content: _Content) -> Iterator[list[Any]]:
    scan, condition = content.scan, content.condition
    for molecule in content.molecules:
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


def _particle_rows(content: _Content) -> Iterator[list[Any]]:
    scan, condition = content.scan, content.condition
    for molecule in content.molecules:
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


def _object_rows(content: _Content) -> Iterator[list[Any]]:
    scan, condition = content.scan, content.condition
    for record in content.objects:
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


def _contour_lines(content: _Content) -> Iterator[str]:
    """Millions of rows, so a molecule's are formatted in one go. A circle repeats its first point."""
    molecules, image = content.molecules, guarded(content.scan.image).replace("%", "%%")
    for molecule, heights_nm in zip(molecules, contour_heights_nm(molecules, content.scan), strict=True):
        # "%.0s" takes an unknown height, and writes nothing.
        known, unknown = (
            _csv_line(image, molecule.number, "%.4f", "%.4f", height) for height in ("%.4f", "%.0s")
        )
        rows = "".join([unknown if is_nan else known for is_nan in np.isnan(heights_nm).tolist()])
        yield rows % tuple(np.column_stack([molecule.contour.path_nm, heights_nm]).ravel().tolist())
