"""`bindbend compare`: measured molecules over simulated ones, with tests, figures and a report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from cli.model_options import changes_from, flag_warnings, model_options, parameters_from, sets_length
from cli.options import given, jobs_option, out_option, progress_bar, say, seed_option, setting_options, warn
from cli.table_options import table_choices, table_options
from comparison import comparing
from comparison.conditions import known_length_nm, named, with_length, with_preset_length
from comparison.exporting.folder import RECORD, REPORT, export
from comparison.exporting.leftovers import listed_files
from comparison.loading import load_samples
from comparison.results import Comparison
from comparison.sample import Sample
from comparison.selection import AWAITING_REVIEW
from comparison.settings import CompareSettings, ExportSettings
from comparison.wording import counted
from resources.errors import InputError
from simulation.parameters import Parameters
from simulation.presets import preset

_REVIEW_HINT = "Add --include-review to compare the molecules awaiting review too."


@click.command()
@click.argument("measured", type=click.Path(path_type=Path))
@out_option
@click.option(
    "--condition", multiple=True, metavar="NAME", help="Compare only this condition; repeat for several."
)
@seed_option
@jobs_option
@setting_options(CompareSettings)
@model_options
@setting_options(ExportSettings)
@table_options
def compare(
    measured: Path, out: Path, condition: Sequence[str], seed: int, jobs: int | None, **flags: Any
) -> int:
    """Compare measured molecules with simulated ones.

    MEASURED is a project, the output folder of `trace`, or a table. Each condition is compared with a
    simulation at its own length and by its own loop rule. Writes report.html, comparison.json, the tables,
    and each figure as PDF, SVG, PNG and CSV.
    """
    settings = CompareSettings(**given(CompareSettings, flags))
    export_settings = ExportSettings(**given(ExportSettings, flags))
    samples = samples_from(measured, condition, flags)
    comparisons, skipped = [], {}
    for sample in samples:
        try:
            comparisons.append(_compared(sample, flags, settings, seed, jobs))
        except InputError as error:
            reason = str(error) if str(error).startswith(f"{sample.name}: ") else f"{sample.name}: {error}"
            if len(samples) == 1:
                raise InputError(reason) from error
            skipped[sample.name] = reason
            say(f"Not compared. {reason}")
    if not comparisons:
        raise InputError(f"{measured}: none of its conditions could be compared.")
    _tell(comparisons)
    _write(comparisons, out, export_settings, skipped)
    return 1 if skipped else 0


def samples_from(measured: Path, names: Sequence[str], flags: Mapping[str, Any]) -> list[Sample]:
    """The conditions asked for, with the DNA length that the flags give them."""
    length_nm = changes_from(flags).get("length_nm")
    samples = named(load_samples(measured, table=table_choices(flags)), names)
    if length_nm is not None:
        return with_length(samples, length_nm)
    return with_preset_length(samples, preset(flags["preset"]).length_nm) if sets_length(flags) else samples


def parameters_for(sample: Sample, flags: Mapping[str, Any]) -> Parameters:
    """Flags over the preset or the project's own, at the sample's length: it limits the agents."""
    length_nm = known_length_nm(sample)
    at_length = {} if length_nm is None else {"length_bp": None, "length_nm": length_nm}
    return parameters_from({**flags, **at_length}, base=sample.parameters)


def _compared(
    sample: Sample, flags: Mapping[str, Any], settings: CompareSettings, seed: int, jobs: int | None
) -> Comparison:
    parameters = parameters_for(sample, flags)
    sample = sample.warned(*flag_warnings(flags, parameters), *flag_surprises(sample, parameters, flags))
    with progress_bar("Simulating", "molecules") as progress:
        return comparing.compare(
            sample, parameters, settings=settings, seed=seed, jobs=jobs, progress=progress
        )


def _tell(comparisons: Sequence[Comparison]) -> None:
    """Warnings that hold for every condition are given once, after them all."""
    shared = [text for text in comparisons[0].warnings if all(text in one.warnings for one in comparisons)]
    for comparison in comparisons:
        say(f"{comparison.name}: {comparison.summary}")
        tested = {key: result for key, result in comparison.results.items() if result.tests}
        for result in tested.values():
            if result.observable.variant_of not in tested:
                say(f"  {result.observable.title}, N = {result.measured.n:,}. {result.verdict}")
        warn(text for text in comparison.warnings if text not in shared)
    if shared and len(comparisons) > 1:
        say("For every condition:")
    warn(shared)
    if any(AWAITING_REVIEW in one.measured.left_out for one in comparisons):
        say(_REVIEW_HINT)


def flag_surprises(sample: Sample, parameters: Parameters, flags: Mapping[str, Any]) -> list[str]:
    found = []
    if flags["agents"] is None and not flags["preset"] and sample.parameters is None:
        found.append(f"No number of agents was given, so the default of {parameters.agents} was simulated.")
    if (sample.rule or sample.contours) and (flags["k_planar"], flags["k_linear"]) != (None, None):
        found.append("k_planar and k_linear were not used: both sides follow the sample's own loop rule.")
    return found


def _write(
    comparisons: Sequence[Comparison], out: Path, settings: ExportSettings, skipped: Mapping[str, str]
) -> None:
    earlier = listed_files(out / RECORD)
    with progress_bar("Writing", "figures") as progress:
        paths = export(comparisons, out, settings=settings, skipped=skipped, progress=progress)
    if stale := [path for path in earlier if path not in paths and path.exists()]:
        files = f"{counted(len(stale), 'file')} of an earlier comparison"
        warn([f"{out} still holds {files}, edited or in use, such as {stale[0].name}."])
    if len(comparisons) > 1:
        say(f'The top level of comparison.json is "{comparisons[0].name}"; `conditions` has every one.')
    say(
        f"Wrote {counted(len(paths), 'file')} to {out}."
        + (f" Start with {out / REPORT}." if settings.report else "")
    )
