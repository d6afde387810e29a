"""Everything that a set of comparisons writes, put in place only once all of it has been made."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from operator import call
from pathlib import Path
from threading import Event

from common.cores import job_count
from common.errors import InputError, Progress, raise_if_cancelled
from common.executors import completed, open_executor
from common.write import files_in, whole_file, whole_set, write_csv, write_json
from comparison.observables import OBSERVABLES
from comparison.output.folder_upkeep import file_names, replacing, spare_sources
from comparison.output.json_and_tables import document, tables
from comparison.plots.choices import PlotChoices
from comparison.plots.overlays import plot, plot_across
from comparison.plots.plot_types import Plot
from comparison.results import Comparison
from comparison.settings import ExportSettings

RECORD = "comparison.json"
REPORT = "report.html"
CONDITIONS = "conditions"
OVERVIEW = "overview"

_DEFAULT_SETTINGS = ExportSettings()
Step = Callable[[], object]


def export(
    comparisons: Comparison | Sequence[Comparison],
    folder: Path | str,
    *,
    settings: ExportSettings = _DEFAULT_SETTINGS,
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
        plots.check_panels()
    folder, plots = Path(folder), plots or chosen[0].measured.saved.plots
    with replacing(folder / RECORD), whole_set(folder) as stage:
        figures, rest = _steps(chosen, stage, settings, plots, skipped or {})
        for done, _ in enumerate(chain(_taken(figures, jobs, cancel), _taken(rest, 1, cancel)), 1):
            if progress:
                progress(done, len(figures) + len(rest))
        names = files_in(stage)
        write_json(stage / RECORD, {**document(chosen, skipped or {}), "files": names})
        spare_sources((comparison.measured.source for comparison in chosen), names, folder / RECORD)
    return [folder / name for name in (*names, RECORD)]


def _taken(steps: Sequence[Step], jobs: int | None, cancel: Event | None) -> Iterator[object]:
    """Yields as each step ends."""
    if job_count(jobs) == 1 or len(steps) < 2:
        for step in steps:
            raise_if_cancelled(cancel)
            yield step()
        return
    with open_executor(jobs, calls=len(steps)) as workers:
        for _, future in completed(workers, call, steps, cancel):
            yield future.result()


def _steps(
    comparisons: Sequence[Comparison],
    folder: Path,
    settings: ExportSettings,
    choices: PlotChoices,
    skipped: Mapping[str, str],
) -> tuple[list[Step], list[Step]]:
    """The figures, which may be drawn side by side, and what follows them."""
    groups = [_across(comparisons, folder, settings.view, choices)]
    places = file_names(comparison.name for comparison in comparisons)
    for comparison, name in zip(comparisons, places, strict=True):
        panels = {key: plot(comparison, key, settings.view, choices) for key in comparison.available}
        groups.append(_Figures.of(panels, folder / CONDITIONS / name if len(places) > 1 else folder, choices))
    written = [group for group in groups if settings.layout != "few" or group.folder == folder]
    steps: list[Step] = [partial(_write_tables, comparisons, folder, xlsx=settings.xlsx)]
    if settings.report:
        steps.append(partial(_write_report, folder / REPORT, comparisons, groups, settings, choices, skipped))
    return _figure_steps(written, settings), steps


@dataclass(frozen=True)
class _Figures:
    """The plots of one condition, or those across conditions, and the folder for their files."""

    panels: list[Plot]
    overview: list[Plot]
    folder: Path

    @classmethod
    def of(cls, by_key: Mapping[str, Plot], folder: Path, choices: PlotChoices) -> "_Figures":
        shown = {key: choices.for_print(panel) for key, panel in by_key.items()}
        return cls(
            [shown[key] for key in choices.chosen_of(shown)],
            [shown[key] for key in choices.overview_of(shown)],
            folder,
        )


def _across(comparisons: Sequence[Comparison], folder: Path, view: str, choices: PlotChoices) -> _Figures:
    panels = [plot_across(comparisons, key, view, choices) for key in OBSERVABLES if len(comparisons) > 1]
    return _Figures.of({panel.key: panel for panel in panels if panel.layers}, folder, choices)


def _figure_steps(groups: Sequence[_Figures], settings: ExportSettings) -> list[Step]:
    """The largest come first, so that workers finish together."""
    figures: dict[Path, list[Plot]] = {}
    for group in groups:
        main = [panel for panel in group.panels if OBSERVABLES[panel.key].headline]
        singles = {"combined": [], "main": main, "few": main}.get(settings.layout, group.panels)
        figures |= {group.folder / panel.key: [panel] for panel in singles}
        if group.overview and settings.layout != "panels":
            figures[group.folder / OVERVIEW] = group.overview
    stems = sorted(figures, key=lambda stem: -len(figures[stem]))
    return [partial(_write_figure, figures[stem], stem, settings) for stem in stems]


def _write_figure(panels: Sequence[Plot], stem: Path, settings: ExportSettings) -> None:
    from comparison.output.figures import save_plots

    save_plots(panels, stem, settings=settings)


def _write_tables(comparisons: Sequence[Comparison], folder: Path, *, xlsx: bool) -> None:
    sheets = tables(comparisons)
    for name, (header, rows) in sheets.items():
        write_csv(folder / f"{name}.csv", header, rows)
    if xlsx:
        from common.write import write_xlsx

        write_xlsx(folder / "comparison.xlsx", sheets)


def _write_report(
    path: Path,
    comparisons: Sequence[Comparison],
    groups: Sequence[_Figures],
    settings: ExportSettings,
    choices: PlotChoices,
    skipped: Mapping[str, str],
) -> None:
    """`groups` has the plots across conditions, then each condition's."""
    from comparison.output.report import WIDTH_MM, overview_svg, report_html

    def figure(panels: Sequence[Plot], saved: Path) -> bytes:
        is_drawn = len(panels) > 1 and settings.figure_width_mm == WIDTH_MM and saved.is_file()
        return saved.read_bytes() if is_drawn else overview_svg(panels)

    across, *own = (figure(group.overview, group.folder / f"{OVERVIEW}.svg") for group in groups)
    with whole_file(path) as scratch:
        scratch.write_text(
            report_html(comparisons, own, across, skipped, choices), encoding="utf-8", errors="replace"
        )
