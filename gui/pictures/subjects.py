"""What the picture dialog can show: the scan or the molecules in view, or a sample of the conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event

from common.errors import InputError
from comparison.pictures.compose import montage, scan_picture
from comparison.pictures.picture import Picture
from comparison.pictures.settings import PictureSettings
from comparison.pictures.tiles import Box
from contours.contour import Point
from gui.state.image_cache import ImageCache
from gui.state.session import Session
from imaging.scan import Scan
from project.project import Project
from project.records import Condition, Molecule, ScanRecord

_FOR_SAMPLES = ("kind", "count")
_FOR_MONTAGES = ("simulated", "field_nm", "columns")


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A scan, else some molecules, else a sample of the conditions."""

    title: str
    file_stem: str
    scan: ScanRecord | None = None
    region_nm: Box | None = None
    line_nm: tuple[Point, Point] | None = None
    molecules: tuple[Molecule, ...] | None = None
    conditions: tuple[Condition, ...] = ()

    @property
    def idle_settings(self) -> tuple[str, ...]:
        """The names of those that make no difference to it."""
        return _FOR_SAMPLES + _FOR_MONTAGES if self.scan else _FOR_SAMPLES if self.molecules else ()

    def picture(self, source: "Source", settings: PictureSettings, cancel: Event) -> Picture:
        """For a worker."""
        project, levelled = source.project, source.levelled
        if self.scan is not None:
            return scan_picture(
                project,
                self.scan,
                settings=settings,
                region_nm=self.region_nm,
                line_nm=self.line_nm,
                levelled=levelled,
            )
        return montage(
            project,
            self.molecules,
            conditions=self.conditions,
            settings=settings,
            levelled=levelled,
            cancel=cancel,
        )


@dataclass(frozen=True)
class Source:
    """The part of a session that a worker may use."""

    project: Project
    images: ImageCache

    def levelled(self, scan_id: int) -> Scan:
        if (image := self.images.load(scan_id)) is None:
            raise InputError(self.images.problem(scan_id))
        return image


def of_scan(scan: ScanRecord, view_nm: Box | None, line_nm: tuple[Point, Point] | None) -> list[Subject]:
    """`view_nm` is the part that is zoomed in on, if any."""
    stem = scan.short_name.replace(".", "_").replace(" #", "_")
    whole = Subject(title=f"The scan {scan.short_name}", file_stem=stem, scan=scan, line_nm=line_nm)
    part = Subject(title="The part in view", file_stem=stem, scan=scan, region_nm=view_nm, line_nm=line_nm)
    return [part, whole] if view_nm else [whole]


def of_molecules(session: Session, molecules: Sequence[Molecule]) -> list[Subject]:
    if len(molecules) > 1:
        title = f"The {len(molecules):,} selected molecules"
        return [Subject(title=title, file_stem="montage", molecules=tuple(molecules))]
    return [
        subject
        for molecule in molecules
        for subject in (
            Subject(
                title="The open molecule", file_stem=f"molecule_{molecule.number}", molecules=(molecule,)
            ),
            *of_scan(session.scans[molecule.scan_id], None, None),
        )
    ]


def samples(session: Session) -> list[Subject]:
    conditions = [
        condition for condition in session.conditions.values() if session.molecules_of(condition.id)
    ]
    each = [
        Subject(title=f"Molecules of {condition.name}", file_stem="montage", conditions=(condition,))
        for condition in conditions
    ]
    return (
        [Subject(title="Molecules of every condition", file_stem="montage"), *each] if len(each) > 1 else each
    )
