"""`bindbend fit`: the parameters that best explain measured molecules."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cli.compare import samples_from, with_flags
from cli.options.model_flags import changes_from, model_options, start_from
from cli.options.paths import TypedPath
from cli.options.shared import (
    given,
    jobs_option,
    out_option,
    progress_bar,
    saved_seed_option,
    say,
    scheduler_option,
    setting_options,
    warn,
)
from cli.options.table_flags import table_options
from common.errors import InputError
from common.text import counted, left_out_text
from comparison.analyses.fit import fit as fit_sample
from comparison.analyses.fit_write_up import export_fit
from comparison.fitting.results import Fit
from comparison.imitation.fit_account import UNUSED_BY_FITS
from comparison.imitation.resolve import chosen
from comparison.inputs.conditions import each_condition
from comparison.sample import Sample
from comparison.settings import CompareSettings, ExportSettings
from simulation.model import Model

UNUSED_EXPORT_SETTINGS = ("layout", "view", "xlsx", "report")


@click.command()
@click.argument("measured", type=TypedPath())
@out_option
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME[=LOW:HIGH]",
    help="Fit agents, bend-rad or model-lp-nm, within a range if one is given. Repeat it, or use commas, to "
    "fit several.  [default: agents]",
)
@click.option(
    "--condition", multiple=True, metavar="NAME", help="Fit only this condition; repeat for several."
)
@click.option(
    "--molecules",
    type=int,
    help="Molecules in the largest of the simulations.  [default: 20 for each measured]",
)
@saved_seed_option
@jobs_option
@scheduler_option
@setting_options(CompareSettings, skip=UNUSED_BY_FITS)
@model_options
@setting_options(ExportSettings, skip=UNUSED_EXPORT_SETTINGS)
@table_options
def fit(measured: Path, out: Path, vary: Sequence[str], condition: Sequence[str], **flags: Any) -> int:
    """Find the parameters that best explain measured molecules.

    MEASURED is a project, the output folder of `trace`, or a table. Each condition is fitted by itself.
    Writes fit.json and fit.csv, with 95% intervals, and pictures of the distance over the parameters.
    A project keeps the fit, for `compare` and the window.
    """
    export_settings = ExportSettings(**given(ExportSettings, flags))
    samples = samples_from(measured, condition, flags)
    model = chosen(samples[0], **start_from(flags)).model
    names, ranges = _varied(vary or list(model.free)[:1], model)
    flags["model"] = model.key
    if overruled := [name for name in names if name in changes_from(flags)]:
        say(f"The value given for {' and '.join(overruled)} is not used, since that is what is fitted.")
    fits, skipped = each_condition(
        samples, lambda sample: _fitted(sample, names, ranges, flags), verb="fitted"
    )
    for reason in skipped.values():
        say(f"Not fitted. {reason}")
    paths = export_fit(fits, out, settings=export_settings, skipped=skipped)
    if len(fits) > 1:
        say(f'The top level of fit.json is "{fits[0].name}"; `conditions` has every one.')
    say(f"Wrote {counted(len(paths), 'file')} to {out}.")
    return 1 if skipped else 0


def _varied(vary: Sequence[str], model: Model) -> tuple[list[str], dict[str, tuple[float, float]]]:
    names, ranges = [], {}
    for item in ",".join(vary).split(","):
        name, has_range, limits = item.partition("=")
        names.append(model.setting_named(name).name)
        if has_range:
            try:
                low, high = map(float, limits.split(":"))
            except ValueError:
                raise InputError(f"--vary {item}: write a range as {name}=LOW:HIGH.") from None
            ranges[names[-1]] = low, high
    return names, ranges


def _fitted(
    sample: Sample, names: list[str], ranges: dict[str, tuple[float, float]], flags: dict[str, Any]
) -> Fit:
    sample, parameters = with_flags(sample, flags, fitted=names)
    with progress_bar("Fitting", "steps") as progress:
        found = fit_sample(
            sample,
            parameters,
            vary=names,
            ranges=ranges,
            jobs=flags["jobs"],
            scheduler=flags["scheduler"],
            progress=progress,
        )
    left_out = found.match.sample.left_out
    say(f"{found.caption} {left_out_text(left_out)}." if left_out else found.caption)
    for line in found.summary():
        say(f"  {line}")
    say(f"  Best model: {found.parameters.summary()}.")
    warn(found.warnings)
    return found
