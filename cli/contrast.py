"""`bindbend contrast`: one measured condition against another."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from cli.options.paths import TypedPath
from cli.options.shared import given, out_option, progress_bar, saved_seed_option, setting_options
from cli.options.table_flags import table_choices, table_options
from cli.series import tell_and_write
from common.errors import InputError
from common.settings import declared
from comparison.analyses.contrast import contrast as contrasted
from comparison.inputs.conditions import named
from comparison.inputs.load import load_samples
from comparison.settings import CompareSettings, ExportSettings

_USED_SETTINGS = (
    "include_review",
    "particles",
    "shortest_nm",
    "longest_nm",
    "circumference",
    "bandwidth_scale",
    "permutations",
)


@click.command()
@click.argument("measured", type=TypedPath())
@click.argument("other", type=TypedPath(), required=False)
@out_option
@click.option(
    "--condition", multiple=True, metavar="NAME", help="Name the two conditions, the reference first."
)
@saved_seed_option
@setting_options(
    CompareSettings, skip=[own.name for own in declared(CompareSettings) if own.name not in _USED_SETTINGS]
)
@setting_options(ExportSettings)
@table_options
def contrast(measured: Path, other: Path | None, out: Path, condition: Sequence[str], **flags: Any) -> int:
    """Test two measured conditions against each other.

    MEASURED is a project, the output folder of `trace`, a table, or a .mat file like the authors'. The second
    condition may be in OTHER. Nothing is simulated. Writes contrast.csv with effect sizes, each scan's
    values, the overlays, and contrast.html.
    """
    export_settings = ExportSettings(**given(ExportSettings, flags))
    files = [load_samples(path, table=table_choices(flags)) for path in (measured, other) if path]
    if other and len(condition) == 2:
        samples = [
            sample for own, name in zip(files, condition, strict=True) for sample in named(own, [name])
        ]
    else:
        samples = named([sample for own in files for sample in own], condition)
    if len(samples) != 2:
        known = ", ".join(f'"{sample.name}"' for own in files for sample in own)
        raise InputError(f"A contrast needs two conditions. Give --condition twice. There are: {known}.")
    with progress_bar("Testing", "observables") as progress:
        found = contrasted(
            *samples,
            view=export_settings.view,
            settings=replace(samples[0].saved.settings, **given(CompareSettings, flags)),
            seed=flags["seed"],
            progress=progress,
        )
    tell_and_write(found, out, export_settings)
    return 0
