"""`bindbend compare`: measured molecules over simulated ones, with tests, figures and a report."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from cli.options.model_flags import changes_from, flag_warnings, model_options, start_from
from cli.options.paths import TypedPath
from cli.options.plot_flags import plot_choices, plot_options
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
from cli.options.table_flags import table_choices, table_options
from common.text import counted
from comparison.analyses.compare import compare as compare_sample
from comparison.analyses.compare_write_up import RECORD, REPORT, export
from comparison.imitation.resolve import chosen, with_preset_length
from comparison.imitation.select_molecules import AWAITING_REVIEW
from comparison.inputs.conditions import each_condition, matching_first, named, with_length
from comparison.inputs.load import load_samples
from comparison.report.folder_upkeep import listed_files
from comparison.sample import Sample
from comparison.settings import CompareSettings, ExportSettings
from comparison.stats.results import Comparison
from simulation.choice import Choice

_REVIEW_HINT = "Without --no-include-review, the unresolved molecules and those still to review count too."


@click.command()
@click.argument("measured", type=TypedPath())
@out_option
@click.option(
    "--condition", multiple=True, metavar="NAME", help="Compare only this condition; repeat for several."
)
@saved_seed_option
@jobs_option
@setting_options(CompareSettings)
@model_options
@setting_options(ExportSettings)
@plot_options
@table_options
def compare(measured: Path, out: Path, condition: Sequence[str], **flags: Any) -> int:
    """Compare measured molecules with simulated ones.

    MEASURED is a project, the output folder of `trace`, or a table. Each condition is compared with a
    simulation at its own length and by its own loop rule. Writes report.html, comparison.json, the tables,
    and each figure as PDF, SVG, PNG and CSV. A project's saved model, matching, seed and plot choices are
    used unless flags say otherwise.
    """
    export_settings = ExportSettings(**given(ExportSettings, flags))
    samples = samples_from(measured, condition, flags)
    plots = plot_choices(samples[0].saved.plots, flags, samples)
    samples = [replace(sample, saved=replace(sample.saved, plots=plots)) for sample in samples]
    comparisons, skipped = each_condition(samples, partial(_compared, flags=flags), verb="compared")
    for reason in skipped.values():
        say(f"Not compared. {reason}")
    _tell(comparisons)
    _write(comparisons, out, export_settings, skipped)
    return 1 if skipped else 0


def samples_from(measured: Path, names: Sequence[str], flags: Mapping[str, Any]) -> list[Sample]:
    """The conditions asked for, with the DNA length that the flags give them."""
    length_nm = changes_from(flags).get("length_nm")
    samples = named(load_samples(measured, table=table_choices(flags)), names)
    if length_nm is not None:
        return with_length(samples, length_nm)
    if (model := start_from(flags)["given"]) is None:
        return samples
    return matching_first([with_preset_length(sample, model) for sample in samples], model.length_nm)


def with_flags(
    sample: Sample, flags: Mapping[str, Any], *, fitted: Collection[str] = ()
) -> tuple[Sample, Choice]:
    """Flags over the preset, and over the model, matching and seed that the project keeps."""
    changes = changes_from(flags)
    if changes.pop("length_nm", None) and flags["length_nm"]:  # In base pairs, it is only the nominal length.
        changes["length_nm"] = sample.nominal_length_nm
    choice = chosen(sample, **start_from(flags), changes=changes, free=fitted)
    settings = replace(sample.saved.settings, **given(CompareSettings, flags))
    settings, seed = sample.saved.unless_given(settings, flags["seed"])
    sample = replace(sample, saved=replace(sample.saved, settings=settings, seed=seed))
    return sample.warned(*flag_warnings(flags, choice.model), *_unused_flags(sample, flags)), choice


def _compared(sample: Sample, *, flags: Mapping[str, Any]) -> Comparison:
    with progress_bar("Simulating", "molecules") as progress:
        return compare_sample(*with_flags(sample, flags), jobs=flags["jobs"], progress=progress)


def _tell(comparisons: Sequence[Comparison]) -> None:
    """Warnings that hold for every condition are given once, after them all."""
    shared = [
        text for text in comparisons[0].warnings if all(text in compared.warnings for compared in comparisons)
    ]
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
    if any(AWAITING_REVIEW in compared.measured.left_out for compared in comparisons):
        say(_REVIEW_HINT)


def _unused_flags(sample: Sample, flags: Mapping[str, Any]) -> list[str]:
    if (sample.rule or sample.contours) and (flags["k_planar"], flags["k_linear"]) != (None, None):
        return ["k_planar and k_linear were not used: both sides follow the sample's own loop rule."]
    return []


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
