"""`bindbend trace`: scans in; a project, tables and overlays out."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from cli.app import NOTHING_DONE
from cli.options.paths import TypedPath
from cli.options.shared import (
    F,
    jobs_option,
    length_bp_option,
    out_option,
    progress_bar,
    say,
    scheduler_option,
    setting_options,
    warn,
)
from contours.loop_rule import LoopRule
from imaging.settings import TraceSettings
from project.batch.batch_options import TRACING_SCOPES, Choices
from project.batch.replicates import FOLDER_LAYOUTS
from project.batch.run import TIMEOUT_S
from project.batch.trace_folder import RUNNING_OPTIONS, Report, trace_files
from project.records import ScanRecord, Topology
from project.scan_files.skipped import FILE_NAME as SKIPPED_FILE
from project.scan_files.skipped import account
from project.storage.conditions import INFERRED

_MOST_LISTED = 20
_HINTS: tuple[tuple[Callable[[ScanRecord], object], str], ...] = (
    (lambda scan: scan.repeats, "Each molecule counts once. To count the repeats too, add --count-repeats."),
    (lambda scan: scan.is_movie and not scan.options.frame, "Choose a movie's frames with --frames."),
    (
        lambda scan: scan.doubtful_aspect,
        "To correct one scan's scale, name that file alone, with the same --out, --scan-width and "
        "--override-scale.",
    ),
)


_OPTIONS = (
    length_bp_option,
    click.option(
        "--topology",
        type=click.Choice([*map(str, Topology), INFERRED]),
        help=f"Whether the DNA is linear or circular.  [default: {INFERRED} from each condition]",
    ),
    click.option(
        "--pixel-size", "pixel_size_nm", type=float, metavar="NM", help="For scans that have no scale."
    ),
    click.option("--scan-width", "scan_width_nm", type=float, metavar="NM", help="Or else their width."),
    click.option(
        "--scales", type=TypedPath(), metavar="TABLE", help="A table of file, and scale or replicate."
    ),
    click.option(
        "--replicates",
        type=click.Choice(FOLDER_LAYOUTS),
        help="Folders name replicates: inner as in CONDITION/DAY/scan, outer as in DAY/CONDITION/scan.",
    ),
    click.option(
        "--accept-found",
        is_flag=True,
        help="Use the scales and DNA lengths found in names and nearby tables, and do not only list them.",
    ),
    click.option(
        "--override-scale/--no-override-scale",
        default=None,
        help="Use the given scale even where a file has its own.",
    ),
    click.option("--channel", metavar="NAME", help="The channel to trace.  [default: the height]"),
    click.option(
        "--frames", metavar="LIST", help='Frames of movies, such as 1,5-8 or "all".  [default: the first]'
    ),
    click.option(
        "--count-repeats/--no-count-repeats",
        default=None,
        help="Count these scans' molecules even where another scan shows the same area.",
    ),
    jobs_option,
    scheduler_option,
    click.option(
        "--timeout",
        "timeout_s",
        type=click.FloatRange(0.001, 1e6),
        default=TIMEOUT_S,
        metavar="SECONDS",
        help=f"Give up on a scan after this long.  [default: {TIMEOUT_S:g}]",
    ),
    click.option("--force", is_flag=True, help="Trace unchanged scans again too. Edits are kept."),
    click.option("--forget-missing", is_flag=True, help="Drop scans whose files are gone, unless edited."),
    click.option("--xlsx", is_flag=True, help="Also write the tables as xlsx, for Excel."),
    click.option(
        "--tracing-for",
        type=click.Choice(TRACING_SCOPES),
        default="project",
        show_default=True,
        help="Keep the tracing settings for the whole project, or only for the conditions or scans named.",
    ),
    setting_options(TraceSettings),
    setting_options(LoopRule),
)


def trace_options(command: F) -> F:
    """The flags of tracing. `trace_flags` collects them again."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def trace_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {name: flags[name] for name in (*Choices.names(), *RUNNING_OPTIONS) if flags[name] is not None}


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=TypedPath(readable=False))
@out_option
@trace_options
def trace(paths: tuple[Path, ...], out: Path, **flags: Any) -> int:
    """Trace the DNA in scans and folders of scans.

    Subfolders become conditions. Writes project.bindbend, scans.csv, molecules.csv, contours.csv,
    objects.csv and overlays/. A rerun skips the scans that are done and unchanged, keeps your edits,
    and keeps the project's value of every option that you leave out.
    """
    choices = Choices.named({name: flags[name] for name in Choices.names()})
    running = {name: flags[name] for name in (*RUNNING_OPTIONS, "jobs", "scheduler")}
    try:
        with progress_bar("Tracing", "scans") as progress:
            report = trace_files(paths, out, choices=choices, progress=progress, **running)
    except KeyboardInterrupt:
        say("\nThe finished scans are saved. Run the same command again to carry on.")
        raise
    return tell(report, out)


def tell(report: Report, out: Path) -> int:
    """Prints what happened, and gives the exit status."""
    summary = report.summary
    failures = [f"{path}: no such file or folder." for path in report.absent]
    failures += [f"{scan.image}: {scan.message}" for scan in summary.failed]
    warn(_abridged(list(report.warnings)))
    for failure in _abridged(failures):
        say(f"Failed: {failure}")
    for offer in report.accepted:
        say(f"Used: {offer}.")
    for offer in report.offers:
        say(f"Found, but not used: {offer}.")
    if report.offers:
        say("If that is right, run the same command with --accept-found.")
    offered = {offer.scan_id for offer in report.offers}
    if any(scan.needs_scale and scan.id not in offered for scan in summary.failed):
        say("Where scans differ in scale, list each file and its scale in a table for --scales.")
    done_scans = (*summary.traced, *summary.unchanged)
    for applies, hint in _HINTS:
        if any(map(applies, done_scans)):
            say(hint)
    if report.other_objects:
        say(f"{report.other_objects} They are in objects.csv.")
    for sentence in account(report.skipped):
        say(sentence)
    if report.skipped:
        say(f"All the skipped files are listed in {out / SKIPPED_FILE}")
    unknown = sum(file.may_be_scan for file in report.skipped)
    counts = {"traced": len(summary.traced), "unchanged": len(summary.unchanged), "failed": len(failures)}
    counts["skipped"] = unknown
    done = ", ".join(f"{count} {word}" for word, count in counts.items() if count)
    say(f"Scans: {done or 'none'}. Molecules: {summary.molecules}. Results are in {out}")
    if not (summary.traced or summary.unchanged):
        return NOTHING_DONE
    return 1 if failures or unknown else 0


def _abridged(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LISTED:
        return lines
    return [*lines[:_MOST_LISTED], f"and {len(lines) - _MOST_LISTED} more, which are in scans.csv."]
