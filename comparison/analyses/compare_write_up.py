"""Comparisons of one or more conditions as figures, tables, comparison.json and report.html."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from threading import Event

from common.errors import InputError, Progress
from common.settings import declared
from common.text import p_text
from comparison.observables import OBSERVABLES
from comparison.plots.choices import PlotChoices
from comparison.plots.plot_types import Plot
from comparison.report.folder_upkeep import file_names
from comparison.report.methods_text import GROUP_TITLES, methods
from comparison.report.overlays import check_panels, overview_of, plot, plot_across
from comparison.report.records import condition_record, setting_groups, tables
from comparison.report.write_up import DEFAULT_EXPORT, Table, WriteUp, write
from comparison.settings import ExportSettings
from comparison.stats.results import Comparison
from comparison.work import Work

RECORD, REPORT = "comparison.json", "report.html"
KEY_TO_TESTS = (
    "KS D is the largest gap between two cumulative curves, and W (the Wasserstein distance) the area "
    "between them. One p covers both. A large p means that no difference was detected, not that the model "
    "is right. If the parameters were fitted to these same molecules, every p flatters the model."
)


def export(
    comparisons: Comparison | Sequence[Comparison],
    folder: Path | str,
    *,
    settings: ExportSettings = DEFAULT_EXPORT,
    plots: PlotChoices | None = None,
    skipped: Mapping[str, str] | None = None,
    jobs: int | None = 1,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> list[Path]:
    """Writes figures, tables, comparison.json and report.html.

    Files of an earlier export in the folder are removed, unless they were edited since.

    Parameters
    ----------
    comparisons
        With several, `folder` gets the figures across them, and conditions/NAME those of each.
    folder
        Where to write. It is made if need be.
    settings
        Formats, layout and sizes.
    plots
        Panels, conditions, axis limits and colours. By default, those that the samples' project keeps.
    skipped
        The conditions that could not be compared, each with its reason.
    jobs
        Processes that draw the figures, or None for one a core. Each takes a second or two to start.
    progress
        Called with (done, total) as the work goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    list of Path
        The files written.

    Raises
    ------
    InputError
        If a file cannot be written. The folder is then as it was.
    """
    chosen = [comparisons] if isinstance(comparisons, Comparison) else list(comparisons)
    if not chosen or any(comparison.draft for comparison in chosen):
        raise InputError("There is no finished comparison to export yet.")
    if plots is not None:
        check_panels(plots)
    plots, skipped = plots or chosen[0].measured.saved.plots, skipped or {}
    names = file_names(comparison.name for comparison in chosen)
    parts = [
        _with_figures(
            evidence(comparison),
            {key: plot(comparison, key, settings.view, plots) for key in comparison.available},
            f"conditions/{name}/" * (len(chosen) > 1),
            settings.layout,
            plots,
        )
        for comparison, name in zip(chosen, names, strict=True)
    ]
    records = [condition_record(comparison) for comparison in chosen]
    whole = WriteUp(
        title="Measured against simulated DNA",
        stem="comparison",
        page=REPORT,
        warnings=tuple(f"Not compared. {reason}" for reason in skipped.values()),
        parts=tuple(parts),
        tables=tables(records),
        # The first condition's record is also the top level, so that `observables` is never a pool.
        record={
            **records[0],
            "methods": parts[0].methods,
            "conditions": records,
            "not_compared": dict(skipped),
        },
        sources=frozenset(comparison.measured.source for comparison in chosen),
    )
    across = [plot_across(chosen, key, settings.view, plots) for key in OBSERVABLES if len(chosen) > 1]
    whole = _with_figures(whole, {own.key: own for own in across if own.layers}, "", settings.layout, plots)
    figures = {stem: figure for part in (whole, *parts) for stem, figure in part.figures.items()}
    return write(replace(whole, figures=figures), Path(folder), settings, Work(jobs, progress, cancel))


def evidence(comparison: Comparison) -> WriteUp:
    """One condition's section of a page, without its figure."""
    unused_fit = comparison.fit.warnings if comparison.fit and not comparison.fit.used else ()
    return WriteUp(
        title=comparison.name,
        findings=(comparison.summary,),
        warnings=(*comparison.warnings, *unused_fit),
        shown=tests_table(comparison),
        key_to_table=KEY_TO_TESTS,
        methods=methods(comparison),
        parts=(every_setting(comparison),),
    )


def every_setting(comparison: Comparison) -> WriteUp:
    rows: list[Sequence[str]] = [
        (GROUP_TITLES[name], own.label, own.text(getattr(group, own.name)))
        for name, group in setting_groups(comparison).items()
        for own in (declared(type(group)) if group else ())
    ]
    return WriteUp(title="Every parameter", shown=(("Of", "Parameter", "Value"), rows))


def tests_table(comparison: Comparison) -> Table:
    return ("Measure", "N measured", "N simulated", "p among all tests", "Reading"), [
        (
            result.observable.title,
            f"{result.measured.n:,}",
            f"{result.simulated.n:,}",
            "" if result.holm_p is None else p_text(result.holm_p, result.permutations),
            result.verdict,
        )
        for result in comparison.results.values()
        if result.measured.n and not result.measured.paths
    ]


def _with_figures(
    part: WriteUp, by_key: Mapping[str, Plot], folder: str, layout: str, choices: PlotChoices
) -> WriteUp:
    """The plots of one condition, or those across conditions, and the files that `layout` makes of them."""
    shown = {key: choices.for_print(panel) for key, panel in by_key.items()}
    overview, keys = tuple(shown[key] for key in overview_of(shown, choices)), choices.chosen_of(shown)
    main = [key for key in keys if OBSERVABLES[key].headline]
    figures = {f"{folder}overview": overview} if overview and layout != "panels" else {}
    figures |= {
        folder + key: (shown[key],) for key in {"combined": [], "main": main, "few": main}.get(layout, keys)
    }
    return replace(
        part,
        plots=overview,
        plots_stem=f"{folder}overview",
        figures={} if folder and layout == "few" else figures,
    )
