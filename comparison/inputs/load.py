"""Samples from a project, the output folder of `trace` or `simulate`, or a table."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from common.concentration import is_bare
from common.errors import InputError
from common.fonts import font_warnings
from common.tables.open_table import open_table
from common.text import counted
from comparison.imitation.bare_control import control_conditions, with_control
from comparison.imitation.select_molecules import by_status
from comparison.inputs import matlab_series
from comparison.sample import Review, Sample, ScanName
from contours.measures import MeasureTable, Status
from imaging.footprints.measures import FootprintTable
from imaging.footprints.whole import are_whole
from imaging.render import Microscope
from imaging.settings import TraceSettings
from project.blind_review import BlindReview
from project.bound_particles import particles_on
from project.footprints import footprint_of
from project.records import Condition, Molecule, ScanRecord, ScanStatus

if TYPE_CHECKING:
    from comparison.inputs.tables import TableChoices

_PROJECT_SUFFIX = ".bindbend"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_MANY_REJECTED = 0.1
_JUDGEMENTS = ("status", "kind")


def load_samples(path: Path | str, *, table: "TableChoices | None" = None) -> list[Sample]:
    """Reads measured molecules: one sample for each condition, never pooled.

    Parameters
    ----------
    path
        A project, the output folder of `trace` or `simulate`, a table, or a .mat file like the authors'.
    table
        How to read a table's columns, where they cannot be guessed.

    Returns
    -------
    list of Sample
        A project's conditions, then the tables imported into it. Each carries the model, matching and seed
        that the project keeps.

    Raises
    ------
    InputError
        If the file cannot be read, or could be read in two ways.
    """
    from comparison.inputs.tables import TableChoices, read_table, samples_from

    file, table = file_in(Path(path)), table or TableChoices()
    is_project = file.suffix.lower() == _PROJECT_SUFFIX
    if not is_project and file.suffix.lower() != matlab_series.SUFFIX:
        samples = _table_samples(file, table)
    elif replace(table, length_nm=None) == TableChoices():
        samples = _project_samples(file) if is_project else samples_from(read_table(file))
    else:
        raise InputError(
            f"{file}: this is a {'project' if is_project else 'MATLAB file'}. Columns, sheets and units can "
            "be chosen only for a table."
        )
    if not samples:
        raise InputError(f"{file}: there are no scans or measurements in it.")
    return [replace(own, source=own.source or file.name).warned(*font_warnings(own.name)) for own in samples]


def file_in(path: Path) -> Path:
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
    from comparison.inputs.tables import load_table
    from imaging.io import could_be_scan

    try:
        return load_table(path, choices=choices)
    except InputError as error:
        if path.suffix.lower() in _TABLE_SUFFIXES or not could_be_scan(path):
            raise
        raise InputError(
            f"{path}: this seems to be a scan. Run `bindbend trace` on it, and give the folder it writes."
        ) from error


def _project_samples(path: Path) -> list[Sample]:
    """The conditions that have scans, then the imported tables, each with what the project keeps for it."""
    from comparison.imitation.fit_account import with_slot
    from comparison.inputs.saved_choices import model_choices, saved_choices
    from comparison.inputs.stored_tables import load_tables, table_samples
    from comparison.stored_fit import condition_key, stored_fits
    from project import Project

    with Project.open(path, read_only=True) as project:
        scans, tracing = project.scans(), project.trace_settings
        conditions, molecules = project.conditions(), project.molecules()
        warnings, blind = _edited_table_warnings(path, molecules), BlindReview.of(project)
        chosen = model_choices(project)
        samples = {
            condition_key(condition.id): replace(
                sample_of(condition, molecules, scans, trace_settings=tracing, blind=blind).warned(*warnings),
                parameters=chosen.get(condition_key(condition.id)),
            )
            for condition in conditions
            if any(scan.condition_id == condition.id for scan in scans)
        }
        for condition in conditions:
            if (key := condition_key(condition.id)) in samples:
                keys = (condition_key(control.id) for control in control_conditions(conditions, condition))
                samples[key] = with_control(samples[key], [samples[bare] for bare in keys if bare in samples])
        tables, problems = load_tables(project)
        for entry in table_samples(tables, (condition.name for condition in conditions)):
            parameters = chosen.get(entry.key, entry.sample.parameters)
            samples[entry.key] = replace(entry.sample, name=entry.name, parameters=parameters)
        saved, fits = saved_choices(project), stored_fits(project)
    return [
        with_slot(replace(sample, saved=saved).warned(*problems), key, fits.get(key, {}), project.path)
        for key, sample in samples.items()
    ]


def sample_of(
    condition: Condition,
    molecules: Iterable[Molecule],
    scans: Iterable[ScanRecord],
    *,
    trace_settings: TraceSettings | None = None,
    blind: BlindReview | None = None,
) -> Sample:
    """A condition's molecules, sorted by status. Scans and molecules of other conditions are ignored."""
    own_scans = {scan.id: scan for scan in scans if scan.condition_id == condition.id}
    own = [molecule for molecule in molecules if molecule.scan_id in own_scans]
    # Not by id: ids follow the order in which workers finished, and resampling must not.
    own.sort(key=lambda molecule: (own_scans[molecule.scan_id].image, molecule.number))
    sources = [own_scans[molecule.scan_id] for molecule in own if molecule.status is not Status.REJECTED]
    footprints = FootprintTable.of([footprint_of(molecule, own_scans[molecule.scan_id]) for molecule in own])
    names = {scan.id: ScanName(scan.image, scan.replicate) for scan in own_scans.values()}
    everything = Sample(
        name=condition.name,
        measures=MeasureTable.of([molecule.measures for molecule in own]),
        contours=tuple(molecule.contour for molecule in own),
        marks=tuple(
            Review.of(its.marks, its.edited, was_unresolved=its.unresolvable and not its.is_unresolved)
            for its in own
        ),
        ids=tuple(molecule.id for molecule in own),
        footprints=footprints if footprints.known.any() else None,
        unresolved=np.array([molecule.is_unresolved for molecule in own], bool),
        reviewed=sum(bool(molecule.edited) for molecule in own),
        reviewed_blind=sum(map(blind.covers, own)) if blind else 0,
        is_circular=condition.is_circular,
        cutting_side_nm=_cutting_side_nm(own, own_scans),
        scans=tuple(names[molecule.scan_id] for molecule in own),
        particles={
            molecule.id: bound
            for molecule in own
            if (bound := particles_on(molecule, own_scans[molecule.scan_id]))
        },
        nominal_length_nm=condition.length_nm,
        rule=condition.rule,
        warnings=(
            *_scan_warnings(list(own_scans.values())),
            *_footprint_warnings(own, footprints, condition),
        ),
        microscope=_typical_microscope(sources),
        trace_settings=trace_settings and replace(trace_settings, **condition.own_tracing),
        tracing_by_scan={scan.image: scan.own_tracing for scan in own_scans.values() if scan.own_tracing},
        traced_length_nm=condition.length_nm,
        traced_by=tuple(sorted({scan.version for scan in sources} - {""})),
        agent=condition.agent,
        concentration=condition.concentration,
        is_bare=is_bare(condition.agent, condition.concentration),
    )
    return by_status(everything, [molecule.status for molecule in own], [molecule.reason for molecule in own])


def _cutting_side_nm(molecules: Sequence[Molecule], scans: Mapping[int, ScanRecord]) -> float | None:
    cut = [scans[molecule.scan_id].size_nm for molecule in molecules if molecule.reason == "edge"]
    sides_nm = [np.sqrt(np.prod(size_nm)) for size_nm in cut if size_nm]
    return float(np.median(sides_nm)) if sides_nm else None


def _footprint_warnings(
    molecules: Sequence[Molecule], footprints: FootprintTable, condition: Condition
) -> Iterator[str]:
    if not footprints.known.any():
        return
    kept = (molecule for molecule in molecules if molecule.status is not Status.REJECTED)
    if drawn := sum(molecule.footprint is None and not molecule.trace_by_user for molecule in kept):
        yield (
            f"Footprints drawn from the trace, not measured on the scan: {counted(drawn, 'molecule')}. "
            "Trace the scans again to measure them, and to find tight coils that may be missing."
        )
    whole = list(compress(molecules, are_whole(footprints, condition.length_nm)))
    rejected = sum(molecule.status is Status.REJECTED and molecule.status_by_user for molecule in whole)
    if rejected > _MANY_REJECTED * len(whole):
        yield (
            f"You rejected {rejected:,} of the {len(whole):,} that seem to be whole molecules, which the "
            "simulation cannot mirror. If that was for being hard to trace, loops are undercounted."
        )


def _scan_warnings(scans: Sequence[ScanRecord]) -> tuple[str, ...]:
    traced = [scan for scan in scans if scan.status is ScanStatus.OK]
    # An earlier release traced these, and did not compare them.
    contents = [
        (scan.content_hash, scan.channel, scan.frame)
        for scan in traced
        if scan.molecules and scan.content_hash and not scan.same_area
    ]
    numbers = {
        "Not traced, or failed": len(scans) - len(traced),
        "Traced with settings that have changed since": sum(scan.outdated for scan in traced),
        "No longer found on disk, though their molecules count": sum(
            scan.missing for scan in traced if scan.molecules
        ),
        "Copies of another, whose molecules count twice until you trace again": len(contents)
        - len(set(contents)),
        "Showing molecules that another scan counts, which are left out": sum(
            bool(scan.repeats) for scan in traced
        ),
        "Showing the same area as another, and counted again as you chose": sum(
            scan.counts_repeats for scan in traced if scan.same_area
        ),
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


def _edited_table_warnings(project_path: Path, molecules: Iterable[Molecule]) -> tuple[str, ...]:
    """A table older than the project merely lags behind the review, and is no surprise."""
    path = project_path.with_name("molecules.csv")
    if not path.is_file() or path.stat().st_mtime <= project_path.stat().st_mtime:
        return ()
    if _judgements(path) in (
        None,
        Counter((str(molecule.status), str(molecule.measures.kind)) for molecule in molecules),
    ):
        return ()
    return (
        "The molecules.csv beside the project has other molecules, statuses or kinds, and is not used. "
        "To compare a table that you have edited, name that file.",
    )


def _judgements(path: Path) -> Counter[tuple[str, ...]] | None:
    try:
        table = open_table(path)
        if not set(table.headers) >= {"image", *_JUDGEMENTS}:
            return None
        columns = table.read(labels=_JUDGEMENTS).labels.values()
    except InputError:
        return None
    return Counter(
        zip(*([column.names[code].lower() for code in column.codes] for column in columns), strict=True)
    )
