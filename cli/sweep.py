"""`bindbend sweep`: the model at many values of any of its parameters."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cli.compare import samples_from, with_flags
from cli.fit import UNUSED_EXPORT_SETTINGS
from cli.options.model_flags import flag_warnings, model_options, parameters_from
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
from common.settings import Setting
from common.text import counted
from comparison.analyses.sweep import MAX_POINTS
from comparison.analyses.sweep import sweep as sweep_model
from comparison.imitation.fit_account import UNUSED_BY_FITS
from comparison.sample import Sample
from comparison.settings import CompareSettings, ExportSettings
from simulation.choice import MODELS, Choice
from simulation.parameters import Parameters


@click.command()
@click.argument("measured", type=TypedPath(), required=False)
@out_option
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    help="A parameter and its values, as agents=10:30:2 (first, last, step) or bend-rad=0.6,0.82. "
    "Repeat it to sweep every combination.",
)
@click.option("--condition", metavar="NAME", help="The condition to use, if MEASURED has several.")
@click.option(
    "--molecules", type=int, help="Molecules at each value.  [default: 10000, or fewer of long DNA]"
)
@saved_seed_option
@jobs_option
@scheduler_option
@setting_options(CompareSettings, skip=UNUSED_BY_FITS)
@model_options
@setting_options(ExportSettings, skip=UNUSED_EXPORT_SETTINGS)
@table_options
def sweep(measured: Path | None, out: Path, vary: Sequence[str], condition: str | None, **flags: Any) -> int:
    """Simulate at many values of any parameters.

    Writes sweep.csv, with the shares of kinds and the loop sizes at each value, and a figure. With MEASURED
    (a project, the output folder of `trace`, or a table), it also gives each value's distance to that sample.
    """
    values = _values_from(vary, flags["model"] or Parameters.key)
    export_settings = ExportSettings(xlsx=False, **given(ExportSettings, flags))
    sample = None if measured is None else _one_sample(measured, condition, flags)
    # The values that are about to be replaced need not suit the others.
    start = {**flags, "agents": 0} if "agents" in values else flags
    if sample is None:
        if "length_nm" in values:
            start = {**start, "length_bp": None, "length_nm": max(values["length_nm"])}
        parameters = Choice.of(parameters_from(start))
        settings, seed = CompareSettings(**given(CompareSettings, flags)), flags["seed"] or 0
        warn(flag_warnings(flags, parameters.model))
    else:
        sample, parameters = with_flags(sample, start, fitted=values)
        settings, seed = sample.saved.settings, sample.saved.seed
    with progress_bar("Sweeping", "steps") as progress:
        swept = sweep_model(
            parameters,
            values,
            sample=sample,
            settings=settings,
            seed=seed,
            jobs=flags["jobs"],
            scheduler=flags["scheduler"],
            progress=progress,
        )
    warn(swept.warnings)
    paths = swept.export(out, settings=export_settings)
    say(f"Simulated {counted(len(swept.rows), 'combination')}. Wrote {counted(len(paths), 'file')} to {out}.")
    return 0


def _one_sample(measured: Path, condition: str | None, flags: dict[str, Any]) -> Sample:
    samples = samples_from(measured, [condition] if condition else [], flags)
    if len(samples) > 1:
        names = ", ".join(f'"{sample.name}"' for sample in samples)
        raise InputError(f"{measured}: choose one of its conditions with --condition: {names}.")
    return samples[0]


def _values_from(vary: Sequence[str], model: str) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for item in vary:
        name, _, text = item.partition("=")
        setting = MODELS[model].setting_named(name)
        try:
            values.setdefault(setting.name, []).extend(
                value for part in text.split(",") for value in _parsed(part, setting)
            )
        except ValueError:
            raise InputError(
                f"--vary {item}: write the values as {name}=A,B,C or {name}=FIRST:LAST:STEP, "
                f"with a positive step and at most {MAX_POINTS:,} values."
            ) from None
    return values


def _parsed(text: str, setting: Setting) -> list[Any]:
    word = text.strip().lower()
    if setting.type is bool:
        return [bool(("false", "true").index(word))]
    if setting.type is str:
        return [word]
    numbers = [float(number) for number in word.split(":")]
    if len(numbers) == 1:
        return numbers
    first, last, step = [*numbers, 1] if len(numbers) == 2 and setting.type is int else numbers
    if not (step > 0 and 0 <= (last - first) / step < MAX_POINTS):
        raise ValueError(text)
    return [round(first + index * step, 10) for index in range(math.floor((last - first) / step + 1e-9) + 1)]
