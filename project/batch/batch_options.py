"""What a user chooses for a batch, and how that meets what the project already holds.

A choice counts when it is new. Repeating a command therefore leaves alone whatever was corrected in the
window since, and says so; leaving a choice out keeps the project's value.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from common.errors import InputError
from common.settings import as_dict, declared
from contours.loop_rule import LoopRule
from imaging.settings import TraceSettings
from project.batch.replicates import FOLDER_LAYOUTS, place, places_of
from project.batch.scales_for_scans import Changes, scale_changes
from project.project import Project
from project.records import ScanRecord, ScanStatus
from project.scan_files import frames
from project.scan_files.load_and_rescale import checked_changes
from project.storage.conditions import checked_topology

TRACING_SCOPES = ("project", "conditions", "scans")
_GROUPS = {"tracing": TraceSettings, "loop_rule": LoopRule}
_MEMO, _LAYOUT_MEMO = "batch choices", "replicate folders"


@dataclass(frozen=True, kw_only=True)
class Choices:
    """None leaves the project's value."""

    length_bp: int | None = None
    topology: str | None = None
    """One of "linear", "circular" or "inferred"."""
    channel: str | None = None
    """An empty name picks the height channel unaided."""
    pixel_size_nm: float | None = None
    scan_width_nm: float | None = None
    scales: Path | str | None = None
    """A table of file and scale. For the files that it lists, it comes before the two above."""
    override_scale: bool | None = None
    """Use the given scale even where the file has its own."""
    accept_found: bool = False
    """Where a scale or DNA length is lacking, use one found in a name or in a table beside the scans."""
    frames: str | None = None
    """Which frames of each movie to trace, such as "1,5-8" or "all"."""
    count_repeats: bool | None = None
    """Count the scans' molecules even where another scan shows the same area."""
    replicates: str | None = None
    """Which folders name replicates: "inner", as in condition/day1/scan, or "outer"."""
    tracing: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `TraceSettings`."""
    tracing_for: str = "project"
    """What `tracing` is for: the whole "project", the "conditions" of the scans named, or those "scans"."""
    loop_rule: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `LoopRule`."""

    def __post_init__(self) -> None:
        checked_changes(self.scale)
        if self.frames is not None:
            frames.parsed(self.frames)
        TraceSettings(**self.tracing)
        LoopRule(**self.loop_rule)
        checked_topology(self.topology)
        if self.tracing_for not in TRACING_SCOPES:
            raise InputError(
                f"tracing_for must be one of {', '.join(TRACING_SCOPES)}, not {self.tracing_for}."
            )
        if self.replicates not in (None, *FOLDER_LAYOUTS):
            raise InputError(f"replicates must be inner or outer, not {self.replicates}.")
        if self.scales is not None and not Path(self.scales).is_file():
            raise InputError(f"{self.scales}: no such table of scales.")

    @classmethod
    def names(cls) -> list[str]:
        """Of every choice, with those of tracing and of the loop rule spelt out."""
        own = [field.name for field in fields(cls) if field.name not in _GROUPS]
        return own + [setting.name for group in _GROUPS.values() for setting in declared(group)]

    @classmethod
    def named(cls, values: Mapping[str, Any]) -> "Choices":
        """From values by their `names`."""
        if unknown := sorted(values.keys() - set(cls.names())):
            raise InputError(f"Tracing has no option {unknown[0]}. It has: {', '.join(cls.names())}.")
        rest = {name: value for name, value in values.items() if value is not None}
        for name, group in _GROUPS.items():
            rest[name] = {own.name: rest.pop(own.name) for own in declared(group) if own.name in rest}
        return cls(**rest)

    @property
    def scale(self) -> dict[str, Any]:
        return {"pixel_size_nm": self.pixel_size_nm, "scan_width_nm": self.scan_width_nm}

    @property
    def about_conditions(self) -> dict[str, Any]:
        length = {} if self.length_bp is None else {"length_bp": self.length_bp}
        return length | ({} if self.topology is None else {"topology": checked_topology(self.topology)})


class _Memory:
    """The choices last made for each thing in a project."""

    def __init__(self, project: Project) -> None:
        self.last: dict[str, dict[str, str]] = project.recall(_MEMO, {})
        self.overruled: set[str] = set()

    def new(self, thing: str, chosen: Mapping[str, Any], present: Mapping[str, Any]) -> dict[str, Any]:
        last = self.last.get(thing, {})
        self.last[thing] = last | {name: repr(value) for name, value in chosen.items()}
        new = {name: value for name, value in chosen.items() if last.get(name) != repr(value)}
        self.overruled |= {
            name for name, value in chosen.items() if name not in new and present[name] != value
        }
        return new


def apply_choices(project: Project, scans: Sequence[ScanRecord], choices: Choices) -> list[str]:
    """All or none. Gives warnings."""
    listed = None if choices.scales is None else _listed(scans, choices.scales)
    replicates = {
        scan_id: row.pop("replicate") for scan_id, row in (listed or {}).items() if "replicate" in row
    }
    scales, warnings = _scales(scans, choices, listed)
    with project.transaction():
        memory, rule = _Memory(project), project.loop_rule
        scans = _apply_replicates(project, scans, choices.replicates, replicates, memory)
        warnings += _apply_tracing(project, scans, choices, memory)
        project.state_loop_rule(memory.new("loop rule", choices.loop_rule, as_dict(rule)))
        for condition_id in {scan.condition_id for scan in scans}:
            present = asdict(project.condition(condition_id))
            new = memory.new(f"condition {condition_id}", choices.about_conditions, present)
            project.update_condition(condition_id, **new)
        for scan in scans:
            if new := _new_options(scan, choices, scales.get(scan.id, {}), memory):
                project.update_scan(scan.id, **new)
        if choices.count_repeats is not None:
            project.count_repeats([scan.id for scan in scans], choices.count_repeats)
        project.remember(_MEMO, {thing: last for thing, last in memory.last.items() if last})
    return warnings + [
        f"The {name} given is that of the last run. Where it was corrected in the project since, the "
        "correction is kept."
        for name in sorted(memory.overruled)
    ]


def _apply_replicates(
    project: Project,
    scans: Sequence[ScanRecord],
    layout: str | None,
    listed: Mapping[int, str],
    memory: _Memory,
) -> Sequence[ScanRecord]:
    """A table comes before the folders. Their layout is remembered, so that another day's folder joins in."""
    if layout:
        project.remember(_LAYOUT_MEMO, layout)
    layout = project.recall(_LAYOUT_MEMO)
    places = places_of(project.scans(), layout) if layout else {}
    for scan in scans:
        thing, where = f"replicate of scan {scan.id}", places.get(scan.id)
        if where and memory.new(thing, {"folder": where}, {"folder": where}):
            place(project, scan, *where)
        if scan.id in listed:
            project.update_scan(scan.id, **memory.new(thing, {"replicate": listed[scan.id]}, vars(scan)))
    return [project.scan(scan.id) for scan in scans] if places or listed else scans


def _apply_tracing(
    project: Project, scans: Sequence[ScanRecord], choices: Choices, memory: _Memory
) -> list[str]:
    def chosen(thing: str, present: TraceSettings) -> TraceSettings:
        return replace(present, **memory.new(thing, choices.tracing, as_dict(present)))

    if not choices.tracing:
        return []
    if choices.tracing_for == "scans":
        for scan in scans:
            project.set_scan_tracing(scan.id, chosen(f"tracing of scan {scan.id}", scan.trace_settings))
        return []
    if choices.tracing_for == "project":
        project.trace_settings = chosen("tracing", project.trace_settings)
    else:
        for condition_id in {scan.condition_id for scan in scans}:
            present = replace(project.trace_settings, **project.condition(condition_id).own_tracing)
            project.set_condition_tracing(
                condition_id, chosen(f"tracing of condition {condition_id}", present)
            )
    return [
        f"{scan.image} keeps the {name} of {getattr(scan.trace_settings, name)} that was set for "
        f"{'it alone' if name in scan.own_tracing else 'its condition'}."
        for scan in map(project.scan, (scan.id for scan in scans))
        for name, value in choices.tracing.items()
        if getattr(scan.trace_settings, name) != value
        and name in {*scan.own_tracing, *project.condition(scan.condition_id).own_tracing}
    ]


def _new_options(
    scan: ScanRecord, choices: Choices, scale: Mapping[str, Any], memory: _Memory
) -> dict[str, Any]:
    options, thing = scan.options, f"scan {scan.id}"
    chosen: dict[str, Any] = {}
    if choices.channel is not None:
        chosen["channel"] = choices.channel or None
    if "pixel_size_nm" in scale:
        chosen["scale"] = (scale["pixel_size_nm"], scale["scan_width_nm"])
    if "override_scale" in scale:
        chosen["override_scale"] = scale["override_scale"]
    if scan.status is ScanStatus.FAILED:
        # Nothing that failed is worth protecting, and a mistyped channel must not outlive its command.
        memory.last.pop(thing, None)
        if options.channel and scan.channels and options.channel not in scan.channels:
            chosen.setdefault("channel", None)
    present = asdict(options) | {"scale": (options.pixel_size_nm, options.scan_width_nm)}
    new = memory.new(thing, chosen, present)
    if "scale" in new:
        new["pixel_size_nm"], new["scan_width_nm"] = new.pop("scale")
    return new


def _scales(
    scans: Sequence[ScanRecord], choices: Choices, listed: Changes | None
) -> tuple[Changes, list[str]]:
    has_scale = any(value is not None for value in choices.scale.values())
    with_scales = listed and {scan_id: row for scan_id, row in listed.items() if row}
    changes, warnings = scale_changes(
        scans, choices.scale if has_scale else {}, with_scales, choices.override_scale
    )
    if listed == {}:
        warnings.append(f"{choices.scales}: this table names none of the scans.")
    return changes, warnings


def choose_movie_frames(project: Project, scans: Sequence[ScanRecord], choice: str) -> list[str]:
    """Gives warnings. Other files keep all their images."""
    from imaging.io import describe_scan

    movies = []
    for path, scan in {scan.path: scan for scan in scans}.items():
        with suppress(InputError):  # Tracing will report it.
            if path.suffix.lower() in frames.MAY_BE_MOVIES and describe_scan(path).is_movie:
                movies.append(scan.id)
    with project.transaction():
        warnings = [warning for scan_id in movies for warning in project.choose_frames(scan_id, choice)]
    return warnings if movies else ["Frames were chosen, but none of the scans is a movie."]


def _listed(scans: Sequence[ScanRecord], table_path: Path | str) -> dict[int, dict[str, Any]]:
    from imaging.io import read_scale_table

    table = read_scale_table(table_path)
    listed = {scan.id: asdict(scale) for scan in scans if (scale := table.scale_for(scan.path))}
    for scan in scans:
        if replicate := table.replicate_for(scan.path):
            listed.setdefault(scan.id, {})["replicate"] = replicate
    return listed


def apply_scale_table(project: Project, table_path: Path | str) -> tuple[list[int], list[str]]:
    """Gives each listed scan its scale. Returns their ids, and the names of those that still need one."""
    scans = project.scans()
    listed = _listed(scans, table_path)
    if not listed:
        raise InputError(f"{table_path}: this table names none of the scans.")
    with project.transaction():
        for scan_id, scale in listed.items():
            project.update_scan(scan_id, **scale)
    return list(listed), [scan.image for scan in scans if project.scan(scan.id).needs_scale]
