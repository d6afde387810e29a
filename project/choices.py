"""What a user chooses for a batch, and how that meets what the project already holds.

A choice counts when it is new. Repeating a command therefore leaves alone whatever was corrected in the
window since, and says so; leaving a choice out keeps the project's value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from contours.rule import LoopRule
from imaging.settings import TraceSettings
from project.project import Project
from project.records import ScanRecord, ScanStatus
from project.scales import checked_changes
from resources.errors import InputError
from resources.settings import as_dict

_MEMO = "batch choices"


@dataclass(frozen=True, kw_only=True)
class Choices:
    """None leaves the project's value."""

    length_bp: int | None = None
    channel: str | None = None
    """An empty name picks the height channel unaided."""
    pixel_size_nm: float | None = None
    scan_width_nm: float | None = None
    scales: Path | str | None = None
    """A table of file and scale. For the files that it lists, it comes before the two above."""
    override_scale: bool | None = None
    """Use the given scale even where the file has its own."""
    tracing: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `TraceSettings`."""
    loop_rule: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `LoopRule`."""

    def __post_init__(self) -> None:
        checked_changes(self.scale)
        TraceSettings(**self.tracing)
        LoopRule(**self.loop_rule)
        if self.scales is not None and not Path(self.scales).is_file():
            raise InputError(f"{self.scales}: no such table of scales.")

    @property
    def scale(self) -> dict[str, Any]:
        return {"pixel_size_nm": self.pixel_size_nm, "scan_width_nm": self.scan_width_nm}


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
    scales, warnings = _scales(scans, choices)
    with project.transaction():
        memory, tracing, rule = _Memory(project), project.trace_settings, project.loop_rule
        project.trace_settings = replace(tracing, **memory.new("tracing", choices.tracing, as_dict(tracing)))
        project.loop_rule = replace(rule, **memory.new("loop rule", choices.loop_rule, as_dict(rule)))
        for condition_id in {scan.condition_id for scan in scans} if choices.length_bp is not None else ():
            present = asdict(project.condition(condition_id))
            new = memory.new(f"condition {condition_id}", {"length_bp": choices.length_bp}, present)
            project.update_condition(condition_id, **new)
        for scan in scans:
            if new := _new_options(scan, choices, scales.get(scan.id), memory):
                project.update_scan(scan.id, **new)
        project.remember(_MEMO, {thing: last for thing, last in memory.last.items() if last})
    return warnings + [
        f"The {name} given is that of the last run. Where it was corrected in the project since, the "
        "correction is kept."
        for name in sorted(memory.overruled)
    ]


def _new_options(
    scan: ScanRecord, choices: Choices, scale: Mapping[str, Any] | None, memory: _Memory
) -> dict[str, Any]:
    options, thing = scan.options, f"scan {scan.id}"
    chosen: dict[str, Any] = {}
    if choices.channel is not None:
        chosen["channel"] = choices.channel or None
    if scale:
        chosen["scale"] = (scale["pixel_size_nm"], scale["scan_width_nm"])
    if choices.override_scale is not None:
        chosen["override_scale"] = choices.override_scale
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


def _scales(scans: Sequence[ScanRecord], choices: Choices) -> tuple[dict[int, dict[str, Any]], list[str]]:
    has_scale = any(value is not None for value in choices.scale.values())
    scales = {scan.id: choices.scale for scan in scans if has_scale}
    if choices.scales is None:
        return scales, []
    listed = _listed_scales(scans, choices.scales)
    return scales | listed, [] if listed else [f"{choices.scales}: this table names none of the scans."]


def _listed_scales(scans: Sequence[ScanRecord], table_path: Path | str) -> dict[int, dict[str, Any]]:
    from imaging.reading import read_scale_table

    table = read_scale_table(table_path)
    return {scan.id: asdict(scale) for scan in scans if (scale := table.scale_for(scan.path))}


def apply_scale_table(project: Project, table_path: Path | str) -> tuple[list[int], list[str]]:
    """Gives each listed scan its scale. Returns their ids, and the names of those that still need one."""
    scans = project.scans()
    listed = _listed_scales(scans, table_path)
    if not listed:
        raise InputError(f"{table_path}: this table names none of the scans.")
    with project.transaction():
        for scan_id, scale in listed.items():
            project.update_scan(scan_id, **scale)
    return list(listed), [scan.image for scan in scans if scan.needs_scale and scan.id not in listed]
