"""`bindbend trace`: scans in; a project, tables and overlays out."""

from pathlib import Path
from typing import Any

import click

from cli.app import NOTHING_DONE
from cli.options import (
    given,
    jobs_option,
    length_bp_option,
    out_option,
    progress_bar,
    say,
    scheduler_option,
    setting_options,
    warn,
)
from contours.rule import LoopRule
from imaging.settings import TraceSettings
from project.batch import TIMEOUT_S
from project.choices import Choices
from project.study import Report, trace_files

_MOST_LISTED = 20


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@out_option
@length_bp_option
@click.option("--pixel-size", "pixel_size_nm", type=float, metavar="NM", help="For scans that have no scale.")
@click.option("--scan-width", "scan_width_nm", type=float, metavar="NM", help="Or else their width.")
@click.option("--scales", type=click.Path(path_type=Path), metavar="TABLE", help="A table of file and scale.")
@click.option(
    "--override-scale/--no-override-scale",
    default=None,
    help="Use the given scale even where a file has its own.",
)
@click.option("--channel", metavar="NAME", help="The channel to trace.  [default: the height]")
@jobs_option
@scheduler_option
@click.option(
    "--timeout",
    "timeout_s",
    type=click.FloatRange(0.001, 1e6),
    default=TIMEOUT_S,
    metavar="SECONDS",
    help=f"Give up on a scan after this long.  [default: {TIMEOUT_S:g}]",
)
@click.option("--force", is_flag=True, help="Trace unchanged scans again too. Edits are kept.")
@click.option("--forget-missing", is_flag=True, help="Drop scans whose files are gone, unless edited.")
@click.option("--xlsx", is_flag=True, help="Also write tables.xlsx.")
@setting_options(TraceSettings)
@setting_options(LoopRule)
def trace(paths: tuple[str, ...], out: Path, **flags: Any) -> int:
    """Trace the DNA in scans and folders of scans.

    Subfolders become conditions. Writes project.bindbend, scans.csv, molecules.csv, contours.csv and
    overlays/. A rerun skips the scans that are done and unchanged, keeps your edits, and keeps the
    project's value of every option that you leave out.
    """
    about_scans = ("length_bp", "channel", "pixel_size_nm", "scan_width_nm", "scales", "override_scale")
    choices = Choices(
        **{name: flags[name] for name in about_scans},
        tracing=given(TraceSettings, flags),
        loop_rule=given(LoopRule, flags),
    )
    running = {
        name: flags[name] for name in ("force", "forget_missing", "xlsx", "jobs", "scheduler", "timeout_s")
    }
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
    if any(scan.needs_scale for scan in summary.failed):
        say("Where scans differ in scale, list each file and its scale in a table for --scales.")
    counts = {"traced": len(summary.traced), "unchanged": len(summary.unchanged), "failed": len(failures)}
    done = ", ".join(f"{count} {word}" for word, count in counts.items() if count)
    say(f"Scans: {done or 'none'}. Molecules: {summary.molecules}. Results are in {out}")
    if not (summary.traced or summary.unchanged):
        return NOTHING_DONE
    return 1 if failures else 0


def _abridged(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LISTED:
        return lines
    return [*lines[:_MOST_LISTED], f"and {len(lines) - _MOST_LISTED} more, which are in scans.csv."]
