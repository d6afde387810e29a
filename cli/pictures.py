"""`bindbend pictures`: scans and molecules as figures, levelled TIFFs and height profiles."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from cli.options.paths import TypedPath
from cli.options.shared import given, out_option, progress_bar, say, setting_options, warn
from common.errors import InputError
from common.text import counted
from comparison.inputs.conditions import named
from comparison.pictures.choose import molecule_numbered, scan_named
from comparison.pictures.settings import FORMATS, PictureSettings
from comparison.pictures.write import CAPTIONS, write_pictures
from project.project import Project
from project.records import Molecule, ScanRecord

_FOUR_NUMBERS = (float, float, float, float)


@click.command()
@click.argument("path", metavar="PROJECT", type=TypedPath())
@out_option
@click.option(
    "--condition", multiple=True, metavar="NAME", help="Take only this condition; repeat for several."
)
@click.option("--scan", multiple=True, metavar="NAME", help="Picture this scan; repeat for several.")
@click.option("--all-scans", is_flag=True, help="Picture every scan, and not one of each condition.")
@click.option(
    "--molecule",
    multiple=True,
    metavar="SCAN:NUMBERS",
    help="Put these molecules in the montage, as in scan.001:3,8. Repeat for other scans.",
)
@click.option(
    "--region",
    type=_FOUR_NUMBERS,
    metavar="X Y X Y",
    help="Two corners of the part of a scan to show, in nm.",
)
@click.option(
    "--line", type=_FOUR_NUMBERS, metavar="X Y X Y", help="The ends of a height profile on a scan, in nm."
)
@click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(FORMATS),
    help="Write only this format; repeat for several.  [default: all]",
)
@setting_options(PictureSettings)
@click.option("--default-look", is_flag=True, help="Ignore the look that the project keeps.")
def pictures(path: Path, out: Path, **flags: Any) -> int:
    """Make AFM pictures for a figure.

    PROJECT is a project, or the output folder of `trace`. Writes a montage of molecules from every condition
    at one scale and height range, and one scan of each condition, as PDF, SVG and PNG; each scan's levelled
    heights as TIFF; and the heights along the molecules as CSV. With --scan or --molecule, writes only those.
    The look last used in the window holds unless flags say otherwise.
    """
    with Project.open(path, read_only=True) as project, progress_bar("Drawing", "pictures") as progress:
        known = project.scans()
        conditions = named(project.conditions(), flags["condition"])
        scans = [scan_named(known, name) for name in flags["scan"]]
        molecules = [
            molecule for text in flags["molecule"] for molecule in _molecules_in(project, known, text)
        ]
        is_chosen, line = bool(scans or molecules), flags["line"]
        if flags["all_scans"]:
            ids = {condition.id for condition in conditions}
            scans = [scan for scan in known if scan.condition_id in ids]
        if (line or flags["region"]) and not scans:
            raise InputError("--region and --line are places on a scan. Name it with --scan.")
        kept = PictureSettings() if flags["default_look"] else PictureSettings.kept_in(project)
        written = write_pictures(
            project,
            out,
            scans=scans if scans or is_chosen else None,
            molecules=molecules if is_chosen else None,
            conditions=conditions,
            settings=replace(kept, **given(PictureSettings, flags)),
            formats=flags["formats"] or FORMATS,
            region_nm=flags["region"],
            line_nm=line and (line[:2], line[2:]),
            progress=progress,
        )
    warn(written.warnings)
    for failure in written.failures:
        say(f"Failed: {failure}")
    say(f"Wrote {counted(len(written.paths), 'file')} to {out}. {CAPTIONS} says what each picture shows.")
    if not (scans or is_chosen):
        say("Choose with --condition, --scan, --molecule or --kind. Add --traces, --marks or --simulated.")
    return 1 if written.failures else 0


def _molecules_in(project: Project, scans: Sequence[ScanRecord], text: str) -> list[Molecule]:
    name, _, listed = text.rpartition(":")
    if not name or not all(number.strip().isdecimal() for number in listed.split(",")):
        raise InputError(f'--molecule takes a scan and numbers, as in scan.001:3,8, not "{text}".')
    scan = scan_named(scans, name)
    molecules = project.molecules(scan_id=scan.id)
    return [molecule_numbered(molecules, scan, int(number)) for number in listed.split(",")]
