"""`bindbend fit`: the parameters that best explain measured molecules."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cli.compare import flag_surprises, parameters_for, samples_from
from cli.model_options import changes_from, flag_warnings, model_options
from cli.options import (
    given,
    jobs_option,
    out_option,
    progress_bar,
    say,
    scheduler_option,
    seed_option,
    setting_options,
    warn,
)
from cli.table_options import table_options
from comparison import fitting
from comparison.fitting.axes import setting_named
from comparison.sample import Sample
from comparison.settings import CompareSettings, ExportSettings
from comparison.wording import counted, left_out_text
from resources.errors import InputError

UNUSED_COMPARE_SETTINGS = ("molecules", "bandwidth_scale", "permutations")
UNUSED_EXPORT_SETTINGS = ("layout", "view", "xlsx", "report")


@click.command()
@click.argument("measured", type=click.Path(path_type=Path))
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
@seed_option
@jobs_option
@scheduler_option
@setting_options(CompareSettings, skip=UNUSED_COMPARE_SETTINGS)
@model_options
@setting_options(ExportSettings, skip=UNUSED_EXPORT_SETTINGS)
@table_options
def fit(measured: Path, out: Path, vary: Sequence[str], condition: Sequence[str], **flags: Any) -> int:
    """Find the parameters that best explain measured molecules.

    MEASURED is a project, the output folder of `trace`, or a table. Each condition is fitted by itself.
    Writes fit.json and fit.csv, with 95% intervals, and pictures of the distance over the parameters.
    """
    names, ranges = _varied(vary)
    export_settings = ExportSettings(**given(ExportSettings, flags))
    samples = samples_from(measured, condition, flags)
    if overruled := [name for name in names if name in changes_from(flags)]:
        say(f"The value given for {' and '.join(overruled)} is not used, since that is what is fitted.")
    fits, skipped = [], {}
    for sample in samples:
        try:
            fits.append(_fitted(sample, names, ranges, flags))
        except InputError as error:
            if len(samples) == 1:
                raise
            skipped[sample.name] = str(error)
            say(f"Not fitted. {sample.name}: {str(error).removeprefix(f'{sample.name}: ')}")
    if not fits:
        raise InputError(f"{measured}: none of its conditions could be fitted.")
    paths = fitting.export_fit(fits, out, settings=export_settings, skipped=skipped)
    if len(fits) > 1:
        say(f'The top level of fit.json is "{fits[0].name}"; `conditions` has every one.')
    say(f"Wrote {counted(len(paths), 'file')} to {out}.")
    return 1 if skipped else 0


def _varied(vary: Sequence[str]) -> tuple[list[str], dict[str, tuple[float, float]]]:
    names, ranges = [], {}
    for item in ",".join(vary or ["agents"]).split(","):
        name, has_range, limits = item.partition("=")
        names.append(setting_named(name).name)
        if has_range:
            try:
                low, high = map(float, limits.split(":"))
            except ValueError:
                raise InputError(f"--vary {item}: write a range as {name}=LOW:HIGH.") from None
            ranges[names[-1]] = low, high
    return names, ranges


def _fitted(
    sample: Sample, names: list[str], ranges: dict[str, tuple[float, float]], flags: dict[str, Any]
) -> fitting.Fit:
    # The preset's number of agents need not fit on this DNA, since it is about to be replaced.
    flags = {**flags, "agents": 0} if "agents" in names else flags
    parameters = parameters_for(sample, flags)
    sample = sample.warned(*flag_warnings(flags, parameters), *flag_surprises(sample, parameters, flags))
    settings = CompareSettings(**given(CompareSettings, flags))
    with progress_bar("Fitting", "steps") as progress:
        found = fitting.fit(
            sample, parameters, vary=names, ranges=ranges, settings=settings,
            seed=flags["seed"], jobs=flags["jobs"], scheduler=flags["scheduler"], progress=progress,
        )  # fmt: skip
    left_out = found.match.sample.left_out
    say(f"{found.caption} {left_out_text(left_out)}." if left_out else found.caption)
    for line in found.summary():
        say(f"  {line}")
    say(f"  Best model: {found.parameters.summary()}.")
    warn(found.warnings)
    return found
