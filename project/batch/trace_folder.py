"""From files and folders to an output folder: all of `bindbend trace`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from common.errors import InputError, Progress
from common.executors import keeping_workers
from project.batch.batch_options import Choices, apply_choices, choose_movie_frames
from project.batch.offers import Offer, accept_offers, find_offers
from project.batch.run import TIMEOUT_S, Summary, trace_project
from project.export import scan_notes, write_tables
from project.objects import OTHER_DNA, others_text
from project.overlays.sync_folder import write_overlays
from project.project import FILE_NAME, Project
from project.records import ScanRecord, ScanStatus
from project.scan_files.discover import OVERLAYS, expanded, find_scans, survey
from project.scan_files.skipped import SkippedFile, account, write_list


@dataclass(frozen=True, kw_only=True)
class Report:
    summary: Summary
    absent: tuple[Path, ...]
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
    force: bool = False,
    forget_missing: bool = False,
    xlsx: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout_s: float = TIMEOUT_S,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Report:
    """Traces scans and folders into the project in `out`, and writes its tables and overlays there."""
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
        if choices.frames is not None:
            warnings += choose_movie_frames(project, scans, choices.frames)
            files = {scan.path for scan in scans}
            scans = [scan for scan in project.scans() if scan.path in files]
        warnings += apply_choices(project, scans, choices)
        accepted = _offers(project, scans) if choices.accept_found else ()
        accept_offers(project, accepted)
        warnings += _from_earlier_runs(project, {scan.id for scan in scans})
        warnings += _passed_over(present, out, {scan.path for scan in scans})
        summary = trace_project(
            project,
            scan_ids=[scan.id for scan in scans],
            force=force,
            jobs=jobs,
            scheduler=scheduler,
            overlays=out / OVERLAYS,
            timeout_s=timeout_s,
            progress=progress,
            cancel=cancel,
        )
        write_list(skipped, out)
        write_tables(project, out, xlsx=xlsx or (out / "tables.xlsx").exists(), cancel=cancel)
        warnings += write_overlays(project, out / OVERLAYS, jobs=jobs, cancel=cancel)
        warnings += _scan_warnings(project)
        return Report(
            summary=summary,
            absent=absent,
            warnings=tuple(warnings),
            skipped=tuple(skipped),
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
    scans, images = project.scans(), dict[str, list[str]]()
    notes = scan_notes(scans)
    for scan in scans:
        for note in notes[scan.id]:
            images.setdefault(note, []).append(scan.image)
    return [f"{_first_of(names)}: {note}" for note, names in images.items()]


def _first_of(names: list[str]) -> str:
    return names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")
