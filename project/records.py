"""What a project holds, as frozen records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from common.text import counted
from contours.contour import NM_PER_BP, Contour, Floats, Point
from contours.loop_rule import LoopRule
from contours.marks.mark_types import Marks
from contours.measures import Measures, Status
from contours.particles import ParticleMarks, ScanParticles
from imaging.footprints.measures import Footprint
from imaging.objects.forms import Form, ScanObject
from imaging.settings import TraceSettings
from imaging.tracing.survey import Consensus
from project.learning import Learning

UNSAVED = 0
"""The id and number of a new molecule, until `Project.apply` gives it its own."""


class Topology(StrEnum):
    LINEAR = "linear"
    CIRCULAR = "circular"


@dataclass(frozen=True, kw_only=True)
class Condition:
    """Scans of one kind of sample."""

    id: int
    name: str
    length_bp: int | None = None
    agent: str = ""
    concentration: str = ""
    """Free text, with its unit."""
    topology: Topology | None = None
    """As the user stated it. None leaves it to be inferred: see `is_circular`."""
    own_tracing: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The fields of `TraceSettings` in which it differs from the project."""
    learned: Consensus = field(default_factory=Consensus)
    """What the molecules of all its scans agree on."""
    rule: LoopRule = field(default_factory=LoopRule)
    """That which measures its molecules: the project's, suited to its own strands where none was stated."""

    @property
    def length_nm(self) -> float | None:
        return None if self.length_bp is None else self.length_bp * NM_PER_BP

    @property
    def is_circular(self) -> bool | None:
        """Stated, or else inferred from all its scans. None where neither tells."""
        return self.learned.circular if self.topology is None else self.topology is Topology.CIRCULAR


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
    frame: int | None = None


@dataclass(frozen=True, kw_only=True)
class ScanRecord:
    id: int
    image: str
    """The path relative to the traced folder, with forward slashes; unique in the project."""
    path: Path
    condition_id: int
    replicate: str = ""
    """The day or sample that it belongs to within its condition, if the user has named one."""
    options: ReadOptions = field(default_factory=ReadOptions)
    trace_settings: TraceSettings = field(default_factory=TraceSettings)
    """Those that hold for it: the project's, under its condition's, under its own."""
    own_tracing: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The fields of `TraceSettings` in which it differs from its condition."""
    status: ScanStatus = ScanStatus.PENDING
    message: str = ""
    """Why it failed."""
    warnings: tuple[str, ...] = ()
    needs_scale: bool = False
    missing: bool = False
    outdated: bool = False
    """Traced, but with settings, a scale, a channel, a length or a topology that have changed since."""
    due_guidance: Consensus | None = None
    """Set if it is outdated only by what its condition has learned: what to trace it with now."""
    molecules: int = 0
    other_objects: int = 0
    deleted_molecules: int = 0
    content_hash: str = ""

    # What tracing found; empty until then.
    pixel_hash: str = ""
    """Of the heights as they were read. A file that is saved again with other notes keeps it."""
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
    doubtful_aspect: bool = False
    frames: int = 1
    """How many separate images, or frames of a movie, its file holds."""
    is_movie: bool = False
    height_unit: str = ""
    strand_width_nm: float | None = None
    strand_height: float | None = None
    noise: float | None = None
    particles: ScanParticles | None = None
    """None if they were not looked for."""
    learning: Learning | None = None
    usual_length_nm: float | None = None
    """Of a whole molecule with no particle: in this scan, else in its condition, else the nominal length."""
    lists_objects: bool = False
    """False if it was traced by a release that kept only the molecules."""
    shelved: int = 0
    """How many of the user's edits were put aside, as they were made on the image that this one replaced."""
    version: str = ""
    """The release that traced it."""

    # What comparing it with the other scans found.
    same_area: tuple[str, ...] = ()
    """The names of other scans that show some of its molecules."""
    repeats: int = 0
    """How many of its molecules were set aside, as another scan counts them."""
    counts_repeats: bool = False
    """The user wants all its molecules counted, wherever else they are."""

    @property
    def frame(self) -> int:
        return self.options.frame or 1

    @property
    def frame_suffix(self) -> str:
        """What follows the file's name in the scan's."""
        return f" #{self.frame}" if self.frame > 1 else ""

    @property
    def short_name(self) -> str:
        return self.path.name + self.frame_suffix

    @property
    def same_area_note(self) -> str:
        if not self.same_area:
            return ""
        others = self.same_area[0] + (f" and {len(self.same_area) - 1} more" if self.same_area[1:] else "")
        if self.counts_repeats:
            return f"It shows the same area as {others}. As you chose, its molecules count again."
        left_out = (
            f" Left out here, and counted there: {counted(self.repeats, 'molecule')}." if self.repeats else ""
        )
        return f"It shows the same area as {others}.{left_out}"

    @property
    def objects_note(self) -> str:
        if self.lists_objects or self.status is not ScanStatus.OK:
            return ""
        return "It has no list of objects, such as toroids and dirt, until it is traced again."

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
    form: Form = Form.MOLECULE
    heights_nm: Floats | None = None
    """Levelled, (n,) along the contour's `path_nm`. None where heights have no unit, or were not kept."""


@dataclass(frozen=True)
class Repeat:
    """Why a molecule is rejected as one that another scan counts, and what it would be otherwise."""

    reason: str
    own_status: Status
    own_reason: str
    by_user: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Molecule:
    """Any other object on a scan has this record too, with its outline for a line. See `form`."""

    id: int = UNSAVED
    scan_id: int
    number: int = UNSAVED
    """Unique in its scan: the label in overlays and tables."""
    form: Form = Form.MOLECULE
    """Only molecules are measured, reviewed and compared."""
    scan_object: ScanObject | None = None
    """Its outline and sizes as the tracer found them, without their footprint."""
    contour: Contour
    status: Status
    reason: str = ""
    marks: Marks = field(default_factory=Marks)
    particle_marks: ParticleMarks = field(default_factory=ParticleMarks)
    measures: Measures
    rule: LoopRule = field(default_factory=LoopRule)
    """The rule behind `measures`."""
    alternatives: tuple[Contour, ...] = ()
    """Other routes through its crossings, the next to try first."""
    route_margin: float | None = None
    core_nm: Point | None = None
    """The centre of a protein core in which the tracer saw its petals meet."""
    unresolvable: bool = False
    """The tracer found one whole molecule, but a route that no eye could follow either."""
    footprint: Footprint | None = None
    """As measured on the scan under the tracer's line. `project.footprints` allows for a user's edits."""
    proposal: Proposal | None = None
    """None where the tracer found nothing."""
    status_by_user: bool = False
    trace_by_user: bool = False
    repeat: Repeat | None = None
    """Set if another scan counts it. It is then rejected, unless the user gives it a status all the same."""

    @property
    def is_unresolved(self) -> bool:
        """It counts though its line is a guess, until the user gives it a status, a route or a mark."""
        if not self.unresolvable or self.status is Status.REJECTED or not self.is_molecule:
            return False
        return not (self.status_by_user or self.trace_by_user) and self.marks == Marks()

    @property
    def is_molecule(self) -> bool:
        return self.form is Form.MOLECULE

    @property
    def proposed_form(self) -> Form:
        return self.proposal.form if self.proposal else Form.MOLECULE

    @property
    def is_to_review(self) -> bool:
        return self.status is Status.REVIEW and self.is_molecule and not self.is_unresolved

    @property
    def edited(self) -> tuple[str, ...]:
        """What the user changed, of "added" or "trace", "marks", "status", "particles" and "object"."""
        changed = {
            "trace" if self.proposal else "added": self.trace_by_user,
            "marks": self.marks != Marks(),
            "status": self.status_by_user or bool(self.repeat and self.repeat.by_user),
            "particles": bool(self.particle_marks),
            "object": self.form is not self.proposed_form,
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
