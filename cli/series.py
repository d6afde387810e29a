"""`bindbend series`: looping and compaction against concentration, and one model for it all."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from cli.compare import samples_from, with_flags
from cli.options.model_flags import changes_from, model_options
from cli.options.paths import TypedPath
from cli.options.shared import (
    given,
    jobs_option,
    out_option,
    progress_bar,
    saved_seed_option,
    say,
    setting_options,
    warn,
)
from cli.options.table_flags import table_options
from common.concentration import micromolar
from common.errors import InputError
from common.text import counted
from comparison.analyses.series.analyse import analyse_series
from comparison.analyses.series.joint_fit import SHARED
from comparison.imitation.fit_account import UNUSED_BY_FITS
from comparison.inputs.conditions import named
from comparison.inputs.series_columns import with_amount
from comparison.report.write_up import WriteUp
from comparison.sample import Sample
from comparison.settings import CompareSettings, ExportSettings
from simulation.parameters import Parameters


@click.command()
@click.argument("measured", type=TypedPath())
@out_option
@click.option(
    "--condition", multiple=True, metavar="NAME", help="Take only this condition; repeat for several."
)
@click.option(
    "--concentration",
    multiple=True,
    metavar="NAME=AMOUNT",
    help='Give a condition its concentration, such as "high=2 uM"; repeat for several.',
)
@click.option(
    "--fits/--no-fits", default=True, help="Without fits, the measurements alone are given, at once."
)
@click.option(
    "--molecules", type=int, help="Molecules in the largest of the simulations.  [default: as needed]"
)
@saved_seed_option
@jobs_option
@setting_options(CompareSettings, skip=UNUSED_BY_FITS)
@model_options
@setting_options(ExportSettings, skip=("view",))
@table_options
def series(
    measured: Path,
    out: Path,
    condition: Sequence[str],
    concentration: Sequence[str],
    fits: bool,
    **flags: Any,
) -> int:
    """Follow a concentration series, and fit one model to all of it.

    MEASURED is a project, the output folder of `trace`, a table, or a .mat file like the authors'. Writes
    series.csv with a row for each condition, the figures, and series.html. The joint fit finds a binding
    curve, a bend angle and L_P; a bend angle or stiffness that is given by its flag is held instead.
    """
    export_settings = ExportSettings(**given(ExportSettings, flags))
    if flags["model"] not in (None, Parameters.key):
        raise InputError(
            f"A series is fitted with {Parameters.key} alone, as its binding curve sets the agents."
        )
    samples = _with_concentrations(samples_from(measured, condition, flags), concentration)
    flagged = [with_flags(sample, flags, fitted=("agents",)) for sample in samples]
    with progress_bar("Fitting", "steps") as progress:
        found = analyse_series(
            [
                replace(sample, parameters=model) if sample.parameters or _sets_model(flags) else sample
                for sample, model in flagged
            ],
            fits=fits,
            hold=[name for name in SHARED if name in changes_from(flags)],
            jobs=flags["jobs"],
            progress=progress,
        )
    tell_and_write(found, out, export_settings)
    return 1 if found.skipped else 0


def _sets_model(flags: dict[str, Any]) -> bool:
    return bool(flags["preset"] or changes_from(flags))


def _with_concentrations(samples: list[Sample], stated: Sequence[str]) -> list[Sample]:
    amounts: dict[Sample, str] = {}
    for item in stated:
        name, _, amount = item.rpartition("=")
        if not name or micromolar(amount) is None:
            raise InputError(
                f'--concentration {item}: write it as NAME=AMOUNT with a unit, such as "low=200 nM".'
            )
        amounts |= dict.fromkeys(named(samples, [name.strip()]), amount.strip())
    return [
        with_amount(sample, (sample.agent, amounts[sample])) if sample in amounts else sample
        for sample in samples
    ]


def tell_and_write(found: WriteUp, out: Path, settings: ExportSettings) -> None:
    for finding in found.findings:
        say(finding)
    warn(found.warnings)
    paths = found.export(out, settings=settings)
    start = f" Start with {out / found.page_name}." if settings.report else ""
    say(f"Wrote {counted(len(paths), 'file')} to {out}.{start}")
