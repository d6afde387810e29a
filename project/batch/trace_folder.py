"""From files and folders to an output folder: all of `bindbend trace`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from common.errors import InputError
from common.executors import keeping_workers
from common.write import make_folder
from project.batch.batch_options import Choices, apply_choices, choose_movie_frames
from project.batch.offers import Offer, accept_offers, find_offers
from project.batch.run import Summary, trace_project
from project.errors import NotWritableError
from project.export import scan_notes, write_tables
from project.objects import OTHER_DNA, others_text
from project.overlays.sync_folder import write_overlays
from project.project import FILE_NAME, Project
from project.records import ScanRecord, ScanStatus
from project.scan_files.discover import OVERLAYS, expanded, find_scans, survey
from project.scan_files.skipped import SkippedFile, account, write_list

RUNNING_OPTIONS = ("force", "forget_missing", "xlsx", "timeout_s")
"""Those of `trace_files` that a project does not keep."""


@dataclass(frozen=True, kw_only=True)
class Report:
    summary: Summary
    absent: tuple[Path, ...] = ()
    """Paths that were named and do not exist."""
    warnings: tuple[str, ...]
    skipped: tuple[SkippedFile, ...] = ()
    """The files in the named folders that were not taken for scans."""
    offers: tuple[Offer, ...] = ()
    """Scales and DNA lengths that were found, and not used."""
    accepted: tuple[Offer, ...] = ()
    other_objects: str = ""
    """A sentence on the project's aggregates, toroids, rods and globules, if it has any."""


def trace_files(
    paths: Iterable[Path | str] | Path | str,
    out: Path | str,
    *,
    choices: Choices | None = None,
    forget_missing: bool = False,
    **running: Any,
) -> Report:
    """Traces scans and folders into the project in `out`, and writes its tables and overlays there.

    `running` is `xlsx`, and the options of `trace_project`.
    """
    out, named = Path(out), expanded([paths] if isinstance(paths, Path | str) else paths)
    present = [path for path in named if os.path.lexists(path)]
    absent = tuple(path for path in named if path not in present)
    if not present:
        raise InputError(f"{', '.join(map(str, absent)) or 'No scan was named'}: no such file or folder.")
    skip = [out, out / OVERLAYS]
    choices, (found, skipped) = choices or Choices(), survey(present, skip=skip)
    if not found:
        cause = " ".join(["no scans were found here or in any subfolder.", *account(skipped)])
        raise InputError(cause, subject=", ".join(map(str, present)))
    path = out / FILE_NAME
    with keeping_workers(), Project.open(path) if path.exists() else Project.create(path) as project:
        known = {scan.id: scan for scan in project.scans()}
        scans = project.add_scans(present, skip=skip)
        _forget_vanished_failures(project, keep={scan.id for scan in scans})
        warnings = _forget_missing(project) if forget_missing else []
        warnings += _moves(project, known, scans)
        warnings += _from_earlier_runs(project, {scan.id for scan in scans})
        warnings += _passed_over(present, out, {scan.path for scan in scans})
        write_list(skipped, out)
        report = _traced(project, scans, out, choices, **running)
    return replace(report, absent=absent, skipped=tuple(skipped), warnings=(*warnings, *report.warnings))


def trace_known(
    path: Path, out: Path, *, choices: Choices, forget_missing: bool = False, **running: Any
) -> Report:
    """As `trace_files`, for the scans that a project anywhere already holds."""
    try:
        opened = Project.open(path)
    except NotWritableError as error:
        if choices != Choices():
            raise
        with Project.open(path, read_only=True) as project:
            write_tables(project, make_folder(out), xlsx=running.get("xlsx", False))
            scans = tuple(scan for scan in project.scans() if scan.status is ScanStatus.OK)
        return Report(summary=Summary(unchanged=scans), warnings=(f"Nothing is traced or stored. {error}",))
    with keeping_workers(), opened as project:
        warnings = _forget_missing(project) if forget_missing else []
        report = _traced(project, project.scans(), make_folder(out), choices, **running)
    return replace(report, warnings=(*warnings, *report.warnings))


def _traced(
    project: Project,
    scans: Sequence[ScanRecord],
    out: Path,
    choices: Choices,
    *,
    xlsx: bool = False,
    **running: Any,
) -> Report:
    warnings, jobs, cancel = list[str](), running.get("jobs"), running.get("cancel")
    if choices.frames is not None:
        warnings += choose_movie_frames(project, scans, choices.frames)
        files = {scan.path for scan in scans}
        scans = [scan for scan in project.scans() if scan.path in files]
    warnings += apply_choices(project, scans, choices)
    accepted = _offers(project, scans) if choices.accept_found else ()
    accept_offers(project, accepted)
    summary = trace_project(project, scan_ids=[scan.id for scan in scans], overlays=out / OVERLAYS, **running)
    write_tables(project, out, xlsx=xlsx or (out / "tables.xlsx").exists(), cancel=cancel)
    warnings += write_overlays(project, out / OVERLAYS, jobs=jobs, cancel=cancel)
    warnings += _scan_warnings(project)
    return Report(
        summary=summary,
        warnings=tuple(warnings),
        offers=_offers(project, scans),
        accepted=accepted,
        other_objects=others_text(project.objects(forms=OTHER_DNA)),
    )


def _offers(project: Project, scans: Iterable[ScanRecord]) -> tuple[Offer, ...]:
    named = {scan.id for scan in scans}
    return tuple(find_offers([scan for scan in project.scans() if scan.id in named], project.conditions()))


def _moves(project: Project, known: Mapping[int, ScanRecord], scans: Iterable[ScanRecord]) -> list[str]:
    return [
        f'{old.image} is now {scan.image}, in the condition "{project.condition(scan.condition_id).name}".'
        for scan in scans
        if (old := known.get(scan.id)) and (old.image, old.condition_id) != (scan.image, scan.condition_id)
    ]


def _from_earlier_runs(project: Project, named: set[int]) -> list[str]:
    others = [scan.image for scan in project.scans() if scan.id not in named and not scan.missing]
    if not others:
        return []
    return [f"The project and its tables also hold scans of an earlier run: {_first_of(others)}."]


def _passed_over(named: list[Path], out: Path, taken: set[Path]) -> list[str]:
    if not any(out.resolve().is_relative_to(path) for path in named):
        return []
    left = [scan.image for scan in find_scans([out]) if scan.path not in taken]
    return [
        f"{out} is the output folder, so scans in it are not traced, such as {name}." for name in left[:1]
    ]


def _forget_vanished_failures(project: Project, keep: set[int]) -> None:
    """Taking a bad file out of the folder is how a user deals with it."""
    project.remove_scans(
        scan.id
        for scan in project.scans()
        if scan.id not in keep
        and scan.status is not ScanStatus.OK
        and not (scan.molecules or scan.deleted_molecules)
        and (scan.missing or os.path.isdir(scan.path))  # noqa: PTH112
    )


def _forget_missing(project: Project) -> list[str]:
    """Scans with edits stay: a drive that is not plugged in must not cost anyone their marks."""
    missing = [scan for scan in project.scans() if scan.missing]
    edited = [
        scan for scan in missing if any(molecule.edited for molecule in project.objects(scan_id=scan.id))
    ]
    project.remove_scans(scan.id for scan in missing if scan not in edited)
    return [f"{scan.image} holds your edits, so it is kept. Remove it in the window." for scan in edited]


def _scan_warnings(project: Project) -> list[str]:
    """Each warning once, with the scans that it is about."""
    images: dict[str, list[str]] = {}
    for scan in project.scans():
        for note in scan_notes(scan):
            images.setdefault(note, []).append(scan.image)
    return [f"{_first_of(names)}: {note}" for note, names in images.items()]


def _first_of(names: list[str]) -> str:
    return names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")
