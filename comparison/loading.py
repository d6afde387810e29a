"""Samples from a project, the output folder of `trace` or `simulate`, or a table."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from comparison.edited_tables import edited_table_warnings
from comparison.sample import Sample
from comparison.selection import by_status
from comparison.wording import counted
from contours.measures import MeasureTable, Status
from contours.rule import LoopRule
from imaging.render import Microscope
from imaging.settings import TraceSettings
from project.records import Condition, Molecule, ScanRecord, ScanStatus
from resources.errors import InputError

if TYPE_CHECKING:
    from comparison.tables import TableChoices

_PROJECT_SUFFIX = ".bindbend"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def load_samples(path: Path | str, *, table: "TableChoices | None" = None) -> list[Sample]:
    """One sample for each condition, never pooled. `table` says how to read a table's columns."""
    from comparison.tables import TableChoices

    file, table = _file_in(Path(path)), table or TableChoices()
    if file.suffix.lower() != _PROJECT_SUFFIX:
        samples = _table_samples(file, table)
    elif replace(table, length_nm=None) == TableChoices():
        samples = _project_samples(file)
    else:
        raise InputError(
            f"{file}: this is a project. Columns, sheets and units can be chosen only for a table."
        )
    if not samples:
        raise InputError(f"{file}: there are no scans or measurements in it.")
    return [replace(sample, source=sample.source or file.name) for sample in samples]


def _file_in(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder.")
    if not path.is_dir():
        return path
    projects = sorted(path.glob("*" + _PROJECT_SUFFIX))
    if len(projects) > 1 and not (path / "project.bindbend").exists():
        raise InputError(f"{path}: this folder holds several projects. Name the one to use.")
    for candidate in (path / "project.bindbend", *projects, path / "molecules.csv", path / "contours.csv"):
        if candidate.is_file():
            return candidate
    raise InputError(
        f"{path}: this folder holds no project and no molecules.csv. If it holds scans, run `bindbend trace` "
        "on it first; if it holds a table, name the file."
    )


def _table_samples(path: Path, choices: "TableChoices") -> list[Sample]:
    from comparison.tables import load_table
    from imaging.reading import could_be_scan

    try:
        return load_table(path, choices=choices)
    except InputError as error:
        if path.suffix.lower() in _TABLE_SUFFIXES or not could_be_scan(path):
            raise
        raise InputError(
            f"{path}: this seems to be a scan. Run `bindbend trace` on it, and give the folder it writes."
        ) from error


def _project_samples(path: Path) -> list[Sample]:
    from project import Project

    with Project.open(path, read_only=True) as project:
        scans, rule, tracing = project.scans(), project.loop_rule, project.trace_settings
        molecules = project.molecules()
        warnings = edited_table_warnings(path, molecules)
        return [
            replace(
                sample_of(one, molecules, scans, rule, trace_settings=tracing).warned(*warnings),
                parameters=project.parameters(one.id),
            )
            for one in project.conditions()
            if any(scan.condition_id == one.id for scan in scans)
        ]


def sample_of(
    condition: Condition,
    molecules: Iterable[Molecule],
    scans: Iterable[ScanRecord],
    rule: LoopRule,
    *,
    trace_settings: TraceSettings | None = None,
) -> Sample:
    """A condition's accepted molecules. Scans and molecules of other conditions are ignored."""
    own_scans = {scan.id: scan for scan in scans if scan.condition_id == condition.id}
    own = [one for one in molecules if one.scan_id in own_scans]
    # Not by id: ids follow the order in which workers finished, and resampling must not.
    own.sort(key=lambda one: (own_scans[one.scan_id].image, one.number))
    sources = [own_scans[one.scan_id] for one in own if one.status is not Status.REJECTED]
    everything = Sample(
        name=condition.name,
        measures=MeasureTable.of([one.measures for one in own]),
        contours=tuple(one.contour for one in own),
        marks=tuple(one.marks for one in own),
        ids=tuple(one.id for one in own),
        nominal_length_nm=condition.length_nm,
        rule=rule,
        warnings=_scan_warnings(list(own_scans.values())),
        microscope=_typical_microscope(sources),
        trace_settings=trace_settings,
        traced_length_nm=condition.length_nm,
    )
    return by_status(everything, [one.status for one in own], [one.reason for one in own])


def _scan_warnings(scans: Sequence[ScanRecord]) -> tuple[str, ...]:
    traced = [scan for scan in scans if scan.status is ScanStatus.OK]
    contents = [(scan.content_hash, scan.channel) for scan in traced if scan.molecules and scan.content_hash]
    numbers = {
        "Not traced, or failed": len(scans) - len(traced),
        "Traced with settings that have changed since": sum(scan.outdated for scan in traced),
        "No longer found on disk, though their molecules count": sum(
            scan.missing for scan in traced if scan.molecules
        ),
        "Copies of another, whose molecules count twice": len(contents) - len(set(contents)),
        "With warnings of their own (see the list of scans)": sum(bool(scan.warnings) for scan in traced),
    }
    return tuple(f"{what}: {n:,} of {counted(len(scans), 'scan')}." for what, n in numbers.items() if n)


def _typical_microscope(scans: Sequence[ScanRecord]) -> Microscope | None:
    """The median pixel size, strand width and noise; `scans` has an entry for each molecule.

    Heights are in units of a default strand: tracing depends only on their ratio to the noise, and pictures
    have no height scale.
    """
    found = [
        (
            (scan.pixel_width_nm * scan.pixel_height_nm) ** 0.5,
            scan.strand_width_nm,
            scan.noise / scan.strand_height,
        )
        for scan in scans
        if scan.pixel_width_nm and scan.pixel_height_nm and scan.strand_width_nm and scan.strand_height
        if scan.noise is not None
    ]
    if not found:
        return None
    pixel_nm, width_nm, noise_share = np.median(found, axis=0)
    try:
        return Microscope(
            pixel_size_nm=pixel_nm,
            strand_width_nm=width_nm,
            noise_nm=noise_share * Microscope().strand_height_nm,
        )
    except InputError:  # A scale that no AFM of DNA has cannot be rendered, but can still be compared.
        return None
