"""What a project holds, as frozen records."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from contours.contour import NM_PER_BP, Contour
from contours.marks import Marks
from contours.measures import Measures, Status
from contours.rule import LoopRule

UNSAVED = 0
"""The id and number of a new molecule, until `Project.apply` gives it its own."""


@dataclass(frozen=True, kw_only=True)
class Condition:
    """Scans of one kind of sample."""

    id: int
    name: str
    length_bp: int | None = None
    agent: str = ""
    concentration: str = ""
    """Free text, with its unit."""

    @property
    def length_nm(self) -> float | None:
        return None if self.length_bp is None else self.length_bp * NM_PER_BP


class ScanStatus(StrEnum):
    PENDING = "pending"
    OK = "ok"
    FAILED = "failed"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user said about a scan: the keywords of `read_scan`."""

    channel: str | None = None
    pixel_size_nm: float | tuple[float, float] | None = None
    """One number, or a pixel's width and height."""
    scan_width_nm: float | None = None
    override_scale: bool = False


@dataclass(frozen=True, kw_only=True)
class ScanRecord:
    id: int
    image: str
    """The path relative to the traced folder, with forward slashes; unique in the project."""
    path: Path
    condition_id: int
    options: ReadOptions = field(default_factory=ReadOptions)
    status: ScanStatus = ScanStatus.PENDING
    message: str = ""
    """Why it failed."""
    warnings: tuple[str, ...] = ()
    needs_scale: bool = False
    missing: bool = False
    outdated: bool = False
    """Traced, but with settings, a scale, a channel or an expected length that have changed since."""
    molecules: int = 0
    deleted_molecules: int = 0
    content_hash: str = ""

    # What tracing found; empty until then.
    channel: str = ""
    channels: tuple[str, ...] = ()
    rows: int | None = None
    cols: int | None = None
    data_cols: int | None = None
    """Without a picture's frame: the columns that a scan width spans."""
    pixel_width_nm: float | None = None
    pixel_height_nm: float | None = None
    scale_was_given: bool = False
    """The file has no scale of its own."""
    height_unit: str = ""
    strand_width_nm: float | None = None
    strand_height: float | None = None
    noise: float | None = None
    version: str = ""
    """The release that traced it."""

    @property
    def size_nm(self) -> tuple[float, float] | None:
        """Width and height."""
        if not (self.rows and self.cols and self.pixel_width_nm and self.pixel_height_nm):
            return None
        return self.cols * self.pixel_width_nm, self.rows * self.pixel_height_nm

    @property
    def needs_tracing(self) -> bool:
        return self.status is not ScanStatus.OK or self.outdated


@dataclass(frozen=True, eq=False, kw_only=True)
class Proposal:
    """What the tracer said about a molecule."""

    contour: Contour
    status: Status
    reason: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Molecule:
    id: int = UNSAVED
    scan_id: int
    number: int = UNSAVED
    """Unique in its scan: the label in overlays and tables."""
    contour: Contour
    status: Status
    reason: str = ""
    marks: Marks = field(default_factory=Marks)
    measures: Measures
    rule: LoopRule = field(default_factory=LoopRule)
    """The rule behind `measures`."""
    alternatives: tuple[Contour, ...] = ()
    """Other routes through its crossings, the next to try first."""
    route_margin: float | None = None
    proposal: Proposal | None = None
    """None where the tracer found nothing."""
    status_by_user: bool = False
    trace_by_user: bool = False

    @property
    def edited(self) -> tuple[str, ...]:
        """What the user changed, of "added" or "trace", "marks" and "status"."""
        changed = {
            "trace" if self.proposal else "added": self.trace_by_user,
            "marks": self.marks != Marks(),
            "status": self.status_by_user,
        }
        return tuple(name for name, is_changed in changed.items() if is_changed)


@dataclass(frozen=True)
class Change:
    """One gesture: these molecules are replaced by those."""

    before: tuple[Molecule, ...] = ()
    after: tuple[Molecule, ...] = ()

    def inverted(self) -> "Change":
        return Change(self.after, self.before)

    def __add__(self, other: "Change") -> "Change":
        """Changes to different molecules, as one step."""
        return Change(self.before + other.before, self.after + other.after)
