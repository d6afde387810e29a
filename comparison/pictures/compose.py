"""Pictures of a project's scans and molecules."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np

from common.errors import InputError, raise_if_cancelled
from comparison.inputs.load import load_samples
from comparison.pictures.choose import evenly_sampled, scan_named
from comparison.pictures.picture import Picture
from comparison.pictures.settings import MOST_MOLECULES, PictureSettings
from comparison.pictures.simulated import Simulated, about_simulated, simulated_like
from comparison.pictures.tiles import (
    Box,
    Group,
    Shown,
    Tile,
    TileSet,
    cut,
    data_box,
    in_one_unit,
    square_around,
)
from comparison.sample import Sample
from contours.contour import Point
from contours.measures import Status
from imaging.scan import Scan
from project.bound_particles import particles_on
from project.project import Project
from project.records import Condition, Molecule, ScanRecord
from project.states import state_of
from project.storage.paths import content_hash

Levelled = Callable[[int], Scan]
"""Gives a levelled scan by its id."""

_MARGIN_SHARE = 0.06
_MARGIN_STRAND_WIDTHS = 2.0
_USUAL_WIDTH_NM = 10.0


class _Row(NamedTuple):
    condition: str
    measured: Sequence[Molecule]
    simulated: Simulated | None


def scan_picture(
    project: Project,
    scan: ScanRecord | str,
    *,
    settings: PictureSettings | None = None,
    region_nm: Box | None = None,
    line_nm: tuple[Point, Point] | None = None,
    levelled: Levelled | None = None,
) -> Picture:
    """One levelled scan, with a scale bar and a colour bar.

    Parameters
    ----------
    project
        An open project.
    scan
        One of `project.scans()`, or its name.
    settings
        The look. By default, the one that the project keeps.
    region_nm
        Left, top, right and bottom of the part to show, from the scan's top left corner.
    line_nm
        The two ends (x, y) of a line to draw, as for a height profile.
    levelled
        Gives a levelled scan by its id, for a caller that keeps them. By default, `project.levelled_scan`.

    Returns
    -------
    Picture
        `save` it as PDF, SVG or PNG.

    Raises
    ------
    InputError
        If the scan cannot be read, or the region lies outside it.
    """
    record = scan_named(project.scans(), scan) if isinstance(scan, str) else scan
    if not np.isfinite([*(region_nm or ()), *np.ravel(line_nm or ())]).all():
        raise InputError("The corners of a region and the ends of a line must be finite numbers, in nm.")
    image = (levelled or project.levelled_scan)(record.id)
    tile = _cut(image, _region(image, record, region_nm), record)
    kept = (
        molecule
        for molecule in project.molecules(scan_id=record.id)
        if molecule.status is not Status.REJECTED
    )
    tile = replace(tile, molecules=tuple(_shown(molecule, record) for molecule in kept), line_nm=line_nm)
    condition = project.condition(record.condition_id).name
    return Picture(
        groups=(Group(condition, "", (tile,)),),
        settings=settings or PictureSettings.kept_in(project),
        is_scan=True,
        about=f"AFM scan {record.image} ({condition}).",
        warnings=_warnings(image, record),
    )


def _region(image: Scan, record: ScanRecord, region_nm: Box | None) -> Box:
    whole = data_box(image)
    if region_nm is None:
        return whole
    corners = np.reshape(region_nm, (2, 2))
    left, top = np.maximum(corners.min(axis=0), whole[:2]).tolist()
    right, bottom = np.minimum(corners.max(axis=0), whole[2:]).tolist()
    if not (right - left >= image.pixel_width_nm and bottom - top >= image.pixel_height_nm):
        raise InputError(
            f"{record.image}: the region holds no whole pixel of this scan, which is "
            f"{image.width_nm:.0f} × {image.height_nm:.0f} nm."
        )
    return left, top, right, bottom


def _cut(image: Scan, box_nm: Box, record: ScanRecord) -> Tile:
    is_as_traced = record.channel in ("", image.channel)
    return cut(
        image, box_nm, image=record.image, strand_height=record.strand_height if is_as_traced else None
    )


def _shown(molecule: Molecule, scan: ScanRecord) -> Shown:
    return Shown(
        contour=molecule.contour,
        measures=molecule.measures,
        state=state_of(molecule),
        number=molecule.number,
        diameters=molecule.marks.diameters or (),
        particles=tuple(bound.particle for bound in particles_on(molecule, scan)),
    )


def _warnings(image: Scan, record: ScanRecord) -> tuple[str, ...]:
    return tuple(f"{record.image}: {warning}" for warning in image.warnings)


def montage(
    project: Project,
    molecules: Sequence[Molecule] | None = None,
    *,
    conditions: Sequence[Condition] = (),
    settings: PictureSettings | None = None,
    levelled: Levelled | None = None,
    cancel: Event | None = None,
) -> Picture:
    """One molecule or many, all at one scale and one height range, grouped by condition.

    Parameters
    ----------
    project
        An open project.
    molecules
        Some of `project.molecules()`, in the order to show them. By default, they are taken at even steps
        through each condition, each kind in its share, as the settings' `count` and `kind` say.
    conditions
        Those to take molecules from, if none are given. By default, all.
    settings
        The look, and whether simulated molecules are added. By default, those that the project keeps.
    levelled
        Gives a levelled scan by its id, for a caller that keeps them. By default, `project.levelled_scan`.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    Picture
        `save` it as PDF, SVG or PNG.

    Raises
    ------
    InputError
        If there is no molecule to show, or a scan cannot be read.
    """
    settings, is_sampled = settings or PictureSettings.kept_in(project), molecules is None
    chosen, warnings = sampled(project, conditions, settings) if molecules is None else (list(molecules), [])
    _check_count(len(chosen), settings.kind if is_sampled else None)
    scans = {scan.id: scan for scan in project.scans()}
    by_condition: dict[Condition, list[Molecule]] = {}
    for molecule in chosen:
        by_condition.setdefault(project.condition(scans[molecule.scan_id].condition_id), []).append(molecule)
    # Simulated molecules are chosen as the measured ones were: by kind, or each kind in its share.
    by_kind, rows = not is_sampled or settings.kind is not None, []
    samples = {sample.name: sample for sample in load_samples(project.path)} if settings.simulated else {}
    for condition, own in by_condition.items():
        like, made = [(molecule, scans[molecule.scan_id]) for molecule in own], None
        try:
            if samples:
                made = simulated_like(samples[condition.name], like, by_kind=by_kind, cancel=cancel)
        except InputError as error:
            warnings.append(f"Nothing is simulated beside {error.about(condition.name).without_flags}")
        rows.append(_Row(condition.name, own, made))
    groups, doubts = _framed(rows, scans, settings.field_nm, levelled or project.levelled_scan, cancel)
    if len(groups) == 1 == len(chosen):
        groups = (replace(groups[0], heading=""),)
    about = _about_measured(len(chosen), settings.kind, is_sampled=is_sampled)
    return Picture(
        groups=groups,
        settings=settings,
        about=f"{about} {about_simulated(by_kind=by_kind)}" if len(groups) > len(rows) else about,
        warnings=(*warnings, *doubts),
    )


def side_by_side(
    project: Project, shown: Sequence[tuple[Sample, Sample | None]], each: int
) -> TileSet | None:
    """For each condition, some of its counted molecules, and as many of its model's if that is given.

    They come from the one scan that has most of them, which spares reading the others.
    """
    scans = {scan.id: scan for scan in project.scans()}
    settings = replace(
        PictureSettings.kept_in(project), count=each, kind=None, height_from=None, height_to=None
    )
    by_id = {molecule.id: molecule for molecule in project.molecules()}
    rows: list[_Row] = []
    for counted, simulated in shown:
        own = [by_id[number] for number in counted.ids if number in by_id]
        fullest = (scans[scan_id] for scan_id, _ in Counter(its.scan_id for its in own).most_common())
        if scan := next((scan for scan in fullest if not (scan.missing or _has_changed(scan))), None):
            chosen = evenly_sampled([[its for its in own if its.scan_id == scan.id]], scans, settings)
            like = [(molecule, scan) for molecule in chosen]
            made = (
                simulated_like(simulated, like, by_kind=False, cancel=None, row=len(rows))
                if simulated
                else None
            )
            rows.append(_Row(counted.name, chosen, made))
    if not any(row.measured for row in rows):
        return None
    return TileSet(groups=_framed(rows, scans, None, project.levelled_scan, None)[0], settings=settings)


def _framed(
    rows: Sequence[_Row],
    scans: dict[int, ScanRecord],
    side_nm: float | None,
    levelled: Levelled,
    cancel: Event | None,
) -> tuple[tuple[Group, ...], list[str]]:
    """Every molecule in a frame of one size, by default one that holds the largest; and the warnings."""
    measured = [molecule for row in rows for molecule in row.measured]
    contours = [molecule.contour for molecule in measured]
    contours += [shown.contour for row in rows if row.simulated for shown in row.simulated.molecules]
    largest_nm = max(float(np.ptp(contour.xy_nm, axis=0).max()) for contour in contours)
    side_nm = side_nm or _frame_nm(largest_nm, [scans[molecule.scan_id] for molecule in measured])
    groups, warnings = [], []
    if largest_nm > side_nm:
        warnings.append(f"The frame of {side_nm:g} nm cuts off molecules up to {largest_nm:.0f} nm across.")
    tiles, doubts = _measured_tiles(measured, scans, side_nm, levelled, cancel)
    for name, own, made in rows:
        groups.append(Group(name, name, tuple(tiles[molecule] for molecule in own)))
        if made:
            groups.append(Group(name, made.heading, made.tiles(side_nm)))
            warnings += made.warnings
    return in_one_unit(groups), warnings + doubts


def _has_changed(scan: ScanRecord) -> bool:
    return scan.content_hash not in ("", content_hash(scan.path))


def _check_count(count: int, kind: str | None) -> None:
    if not count:
        which = f" of the kind {kind}" if kind else ""
        raise InputError(f"There is no molecule{which} to show, in any scan that is at hand.")
    if count > MOST_MOLECULES:
        raise InputError(f"A montage holds up to {MOST_MOLECULES} molecules, not {count:,}.")


def sampled(
    project: Project, conditions: Sequence[Condition], settings: PictureSettings
) -> tuple[list[Molecule], list[str]]:
    """The molecules of a montage for which none were chosen, and a warning for each scan passed over."""
    by_condition = [
        project.molecules(condition_id=condition.id) for condition in conditions or project.conditions()
    ]
    wanted = {molecule.scan_id for molecules in by_condition for molecule in molecules}
    scans = {scan.id: scan for scan in project.scans() if scan.id in wanted}
    unusable, warnings = [scan for scan in scans.values() if scan.missing], []
    while True:
        for scan in unusable:
            del scans[scan.id]
            warnings.append(f"{scan.image}: missing, or changed since it was traced, so it was passed over.")
        at_hand = [[molecule for molecule in own if molecule.scan_id in scans] for own in by_condition]
        chosen = evenly_sampled(at_hand, scans, settings)
        # Only the scans in use are checked, since that reads the whole file.
        in_use = (scans[scan_id] for scan_id in dict.fromkeys(molecule.scan_id for molecule in chosen))
        unusable = [scan for scan in in_use if _has_changed(scan)]
        if not unusable:
            return chosen, warnings


def _frame_nm(largest_nm: float, scans: Sequence[ScanRecord]) -> float:
    """A round size that holds the largest molecule and some of the mica around it."""
    strand_nm = max(scan.strand_width_nm or _USUAL_WIDTH_NM for scan in scans)
    side_nm = largest_nm + 2 * (_MARGIN_SHARE * largest_nm + _MARGIN_STRAND_WIDTHS * strand_nm)
    return float(np.ceil(side_nm / 10) * 10)


def _measured_tiles(
    molecules: Sequence[Molecule],
    scans: dict[int, ScanRecord],
    side_nm: float,
    levelled: Levelled,
    cancel: Event | None,
) -> tuple[dict[Molecule, Tile], list[str]]:
    """Each scan is read once, and only its molecules' frames are kept."""
    tiles = {}
    warnings: list[str] = []
    for scan_id in dict.fromkeys(molecule.scan_id for molecule in molecules):
        raise_if_cancelled(cancel)
        record, image = scans[scan_id], levelled(scan_id)
        warnings += _warnings(image, record)
        for molecule in (molecule for molecule in molecules if molecule.scan_id == scan_id):
            box_nm = square_around(molecule.contour.xy_nm, side_nm, data_box(image))
            tile = _cut(image, box_nm, record)
            tiles[molecule] = replace(tile, molecules=(_shown(molecule, record),))
    return tiles, warnings


def _about_measured(count: int, kind: str | None, *, is_sampled: bool) -> str:
    kinds = f"all of the kind {kind}" if kind else "each kind in proportion to its share"
    how = f", taken at even steps through each condition, {kinds}" if is_sampled else ""
    return f"AFM images of {count} molecules{how}." if count > 1 else "AFM image of one molecule."
