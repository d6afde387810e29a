"""A folder of pictures, with levelled scans as TIFF and height profiles as CSV."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from threading import Event

from common.errors import InputError, Progress, raise_if_cancelled
from common.write import files_in, whole_file, whole_set, write_csv
from comparison.pictures.choose import fullest_scan
from comparison.pictures.compose import Levelled, montage, sampled, scan_picture
from comparison.pictures.picture import KEY_HEADER, Picture
from comparison.pictures.settings import FORMATS, PictureSettings
from comparison.pictures.tiles import Box
from comparison.report.folder_upkeep import file_names
from contours.contour import Point
from imaging.height_profile import PROFILE_HEADER, profile_rows, write_profile
from imaging.scan import Scan
from imaging.tiff_export import write_tiff
from project.project import Project
from project.records import Condition, Molecule, ScanRecord, ScanStatus

CAPTIONS = "captions.txt"
_SCANS = "whole_scans"
"""Not "scans", which may well be the folder of the user's own."""
_LONGEST_NAME = 48
_SCANS_KEPT = 12
"""Levelled scans that are kept between a montage, its profiles and the scans' own pictures."""


@dataclass(frozen=True)
class Written:
    paths: list[Path]
    warnings: list[str]
    failures: list[str]
    """Why some pictures could not be made. The rest were."""


def write_pictures(
    project: Project,
    folder: Path | str,
    *,
    scans: Sequence[ScanRecord] | None = None,
    molecules: Sequence[Molecule] | None = None,
    conditions: Sequence[Condition] = (),
    settings: PictureSettings | None = None,
    formats: Collection[str] = FORMATS,
    region_nm: Box | None = None,
    line_nm: tuple[Point, Point] | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Written:
    """Writes a montage with its key and height profiles, scans as pictures and TIFF, and their captions.

    Parameters
    ----------
    project
        An open project.
    folder
        Where to write. Files of the same names are replaced, all together or not at all.
    scans
        By default, the scan with the most molecules of each condition. Give () for none.
    molecules
        Those of the montage. By default, as `montage` takes them. Give () for no montage.
    conditions
        Those that the defaults take scans and molecules from. By default, all.
    settings
        The look. By default, the one that the project keeps.
    formats
        Any of "pdf", "svg" and "png".
    region_nm
        Left, top, right and bottom of the part of each scan to picture. The TIFF holds all of it.
    line_nm
        The two ends (x, y) of a line on each scan, along which a height profile is written.
    progress
        Called with (done, total) as the work goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    Written
        Its `paths`, `warnings`, and the `failures` of scans that could not be read.

    Raises
    ------
    InputError
        If nothing could be pictured, or a file cannot be written.
    """
    if not set(formats) <= set(FORMATS):
        raise InputError(f"The formats of pictures are {', '.join(FORMATS)}.")
    folder, settings = Path(folder), settings or PictureSettings.kept_in(project)
    is_sampled = molecules is None and bool(settings.kind or sampled(project, conditions, settings)[0])
    records = _one_of_each(project, conditions) if scans is None else list(scans)
    steps = 1 + len(records)
    levelled, pictures, failures = lru_cache(_SCANS_KEPT)(project.levelled_scan), _Pictures(formats), []
    with whole_set(folder) as stage:
        if is_sampled or molecules:
            made = montage(
                project, molecules, conditions=conditions, settings=settings, levelled=levelled, cancel=cancel
            )
            stem = stage / ("montage" if len(made.tiles) > 1 else "molecule")
            pictures.save(made, stem, stage)
            write_csv(stem.with_suffix(".csv"), KEY_HEADER, made.key_rows())
            write_molecule_profiles(project, made, levelled, stage / f"{stem.name}_profiles.csv")
        names = _file_names(project.scans())
        for done, record in enumerate(records, 1):
            raise_if_cancelled(cancel)
            if progress:
                progress(done, steps)
            try:
                made = scan_picture(
                    project,
                    record,
                    settings=settings,
                    region_nm=region_nm,
                    line_nm=line_nm,
                    levelled=levelled,
                )
            except InputError as error:
                failures.append(str(error))
            else:
                pictures.save(made, stem := stage / _SCANS / names[record.id], stage)
                _write_heights(levelled(record.id), stem, line_nm)
        if not pictures.captions:
            raise InputError("\n".join(failures) or _nothing_to_picture(project))
        _write_captions(pictures.captions, stage / CAPTIONS, earlier=folder / CAPTIONS)
        paths = [folder / name for name in files_in(stage)]
        spare_scans(project, paths)
    return Written(paths, [*dict.fromkeys(pictures.warnings), *_among_scans(project, folder)], failures)


class _Pictures:
    """Saves pictures, and gathers what there is to say about them."""

    def __init__(self, formats: Collection[str]) -> None:
        self._formats = formats
        self.captions: dict[str, str] = {}
        self.warnings: list[str] = []

    def save(self, picture: Picture, stem: Path, folder: Path) -> None:
        from comparison.report.figures import write_files

        write_files(stem, picture.rendered(self._formats))
        self.captions[stem.relative_to(folder).as_posix()] = " ".join(picture.caption.split())
        self.warnings += picture.warnings


def _write_captions(by_name: Mapping[str, str], path: Path, *, earlier: Path) -> None:
    """A paragraph for each picture. Those of pictures from an earlier run stay, as the pictures do."""
    old = earlier.read_text(encoding="utf-8", errors="replace").strip() if earlier.is_file() else ""
    kept = [
        paragraph for paragraph in old.split("\n\n") if paragraph.partition("\n")[0] not in ("", *by_name)
    ]
    paragraphs = [*kept, *(f"{name}\n{caption}" for name, caption in by_name.items())]
    with whole_file(path) as scratch:
        scratch.write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8", errors="replace")


def _one_of_each(project: Project, conditions: Sequence[Condition]) -> list[ScanRecord]:
    usable = [scan for scan in project.scans() if not scan.missing and scan.status is not ScanStatus.FAILED]
    return [
        fullest_scan(own, project.molecules(condition_id=condition.id))
        for condition in conditions or project.conditions()
        if (own := [scan for scan in usable if scan.condition_id == condition.id])
    ]


def _file_names(scans: Sequence[ScanRecord]) -> dict[int, str]:
    """From the end of each name, which tells scans apart. A dot would pass for a file's ending."""
    names = file_names(scan.image.replace(".", "_")[-_LONGEST_NAME:] for scan in scans)
    return dict(zip((scan.id for scan in scans), names, strict=True))


def _write_heights(image: Scan, stem: Path, line_nm: tuple[Point, Point] | None) -> None:
    write_tiff(image, stem.with_name(f"{stem.name}_levelled.tif"))
    if line_nm:
        write_profile(image, line_nm, stem.with_name(f"{stem.name}_profile.csv"))


def write_molecule_profiles(project: Project, picture: Picture, levelled: Levelled, path: Path) -> None:
    """The heights along the trace of each measured molecule in a montage, in its scan's own unit."""
    ids = {scan.image: scan.id for scan in project.scans()}
    rows = (
        (tile.image, shown.number, *row)
        for tile in picture.tiles
        if tile.image
        for shown in tile.molecules
        for row in profile_rows(levelled(ids[tile.image]), shown.contour.path_nm)
    )
    write_csv(path, ("image", "molecule", *PROFILE_HEADER), rows)


def spare_scans(project: Project, paths: Sequence[Path]) -> None:
    """A scan may well be a PNG or a TIFF, and lie where a picture is about to go."""
    scans = {scan.path.resolve() for scan in project.scans()}
    for path in paths:
        if path.resolve() in scans:
            raise InputError(f"{path}: this is one of the project's scans. Choose another place to write to.")


def _among_scans(project: Project, folder: Path) -> list[str]:
    # A scan's name is its path within the folder that was traced.
    traced = {scan.path.parents[: scan.image.count("/") + 1][-1] for scan in project.scans()}
    inside = [place for place in traced if folder.resolve().is_relative_to(place)]
    advice = "Move the pictures before you trace that folder again, or they will be taken for scans."
    return [f"{folder} lies within {place}. {advice}" for place in inside[:1]]


def _nothing_to_picture(project: Project) -> str:
    if any(scan.missing for scan in project.scans()):
        return f"{project.path}: its scans are missing. Open it in the window, and relink them."
    return f"{project.path}: there is no scan in it that could be pictured."
