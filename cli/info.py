"""`bindbend info`: what a scan's file holds."""

from dataclasses import asdict
from pathlib import Path

import click

from cli.options.paths import TypedPath
from cli.options.shared import warn
from common.write import json_text
from imaging.io.read import ScanInfo, describe_scan


@click.command()
@click.argument("scan", type=TypedPath())
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with null for what is unknown.")
@click.option("--channel", metavar="NAME", help="Channel to read.  [default: the height]")
@click.option("--frame", type=int, metavar="N", help="Frame of a movie, or image of several.  [default: 1]")
@click.option("--pixel-size", type=float, metavar="NM", help="Pixel size, for a file with no scale.")
@click.option("--scan-width", type=float, metavar="NM", help="Or the width of the whole scan.")
@click.option("--override-scale", is_flag=True, help="Use the given scale even if the file has its own.")
def info(
    scan: Path,
    as_json: bool,
    channel: str | None,
    frame: int | None,
    pixel_size: float | None,
    scan_width: float | None,
    override_scale: bool,
) -> int:
    """Show a scan's channels, size and height spread."""
    found = describe_scan(
        scan,
        channel=channel,
        frame=frame,
        pixel_size_nm=pixel_size,
        scan_width_nm=scan_width,
        override_scale=override_scale,
    )
    click.echo(json_text(asdict(found)) if as_json else _summary(found))
    warn(found.warnings)
    return 0


def _summary(found: ScanInfo) -> str:
    lines = {
        "Channel": found.channel,
        "Channels": ", ".join(found.channels),
        "Pixels": f"{found.cols} wide, {found.rows} high",
        "Size": _size(found.width_nm, found.height_nm),
        "Pixel size": _size(found.pixel_width_nm, found.pixel_height_nm),
        "Heights": f"in {found.height_unit or 'arbitrary units'}"
        if found.std_nm is None
        else f"standard deviation {found.std_nm:.4g} nm, before levelling",
    }
    if found.frames > 1:
        lines["Frames" if found.is_movie else "Images"] = str(found.frames)
    return "\n".join(f"{label:<12}{text}" for label, text in lines.items())


def _size(width_nm: float | None, height_nm: float | None) -> str:
    return "unknown" if width_nm is None else f"{width_nm:.6g} × {height_nm:.6g} nm"
