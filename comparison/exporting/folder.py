"""Everything that a set of comparisons writes, put in place only once all of it has been made."""

import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event

from comparison.exporting.leftovers import listed_files, replacing
from comparison.exporting.names import file_names
from comparison.exporting.records import document, tables
from comparison.observables import OBSERVABLES
from comparison.overlays import plot, plot_across
from comparison.plots import Plot
from comparison.results import Comparison
from comparison.settings import ExportSettings
from resources.errors import InputError
from resources.progress import Progress, raise_if_cancelled
from resources.writing import make_folder, whole_file, write_csv, write_json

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
    skipped: Mapping[str, str] | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> list[Path]:
    """Writes figures, tables, comparison.json and report.html, and gives their paths.

    With several comparisons, `folder` gets the figures across them, and conditions/NAME those of each.
    `skipped` names the conditions that could not be compared, each with its reason. Files of an
    earlier export there are removed, unless they were edited since.
    """
    chosen = [comparisons] if isinstance(comparisons, Comparison) else list(comparisons)
    if not chosen or any(one.draft for one in chosen):
        raise InputError("There is no finished comparison to export yet.")
    folder = Path(folder)
    with _staging(folder) as stage:
        steps = _steps(chosen, stage, settings, skipped or {})
        for done, step in enumerate(steps, 1):
            raise_if_cancelled(cancel)
            step()
            if progress:
                progress(done, len(steps))
        names = [path.relative_to(stage).as_posix() for path in sorted(stage.rglob("*")) if path.is_file()]
        write_json(stage / RECORD, {**document(chosen, skipped or {}), "files": names})
        _spare_sources(chosen, folder, names)
        with replacing(folder / RECORD):
            _move(stage, folder, [*names, RECORD])
    return [folder / name for name in (*names, RECORD)]


def _spare_sources(comparisons: Sequence[Comparison], folder: Path, names: Sequence[str]) -> None:
    """A user's table may well be called circumference_nm.csv, as the numbers of a figure are."""
    written = {name.casefold() for name in names}
    for path in (folder / one.measured.source for one in comparisons):
        if path.name.casefold() in written and path.is_file() and path not in listed_files(folder / RECORD):
            raise InputError(
                f"{path}: the results would overwrite this table. Choose another folder for them."
            )


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    stage = make_folder(folder) / f".{uuid.uuid4().hex[:8]}.part"
    try:
        yield make_folder(stage)
    except InputError as error:
        raise InputError(str(error).replace(str(stage), str(folder))) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _move(stage: Path, folder: Path, names: Sequence[str]) -> None:
    # Windows refuses to replace a file that is open in a viewer. Find that out before mixing old with new.
    for path in (folder / name for name in names):
        try:
            if path.exists():
                path.open("r+b").close()
        except OSError as error:
            cause = f"{error.strerror or error}. Is it open in another program?"
            raise InputError(f"{path}: cannot replace this file: {cause}") from error
    for name in names:
        with whole_file(folder / name) as scratch:
            (stage / name).replace(scratch)


def _steps(
    comparisons: Sequence[Comparison], folder: Path, settings: ExportSettings, skipped: Mapping[str, str]
) -> list[Step]:
    own = [[plot(one, key, settings.view) for key in one.available] for one in comparisons]
    places, across = [folder], []
    if len(comparisons) > 1:
        places = [folder / CONDITIONS / name for name in file_names(one.name for one in comparisons)]
        across = [one for key in OBSERVABLES if (one := plot_across(comparisons, key, settings.view)).layers]
    groups = [(across, folder), *zip(own, places, strict=True)]
    steps = [step for plots, place in groups for step in _figure_steps(plots, place, settings)]
    steps.append(partial(_write_tables, comparisons, folder, xlsx=settings.xlsx))
    if settings.report:
        steps.append(partial(_write_report, folder / REPORT, comparisons, groups, settings, skipped))
    return steps


def _overview(plots: Sequence[Plot]) -> list[Plot]:
    keys = {one.key for one in plots}
    return [one for one in plots if OBSERVABLES[one.key].variant_of not in keys]


def _figure_steps(plots: Sequence[Plot], folder: Path, settings: ExportSettings) -> list[Step]:
    from comparison.exporting.figures import save_plots

    main = [one for one in plots if OBSERVABLES[one.key].headline]
    figures = {one.key: [one] for one in {"combined": [], "main": main}.get(settings.layout, plots)}
    if plots and settings.layout != "panels":
        figures[OVERVIEW] = _overview(plots)
    return [partial(save_plots, panels, folder / name, settings=settings) for name, panels in figures.items()]


def _write_tables(comparisons: Sequence[Comparison], folder: Path, *, xlsx: bool) -> None:
    sheets = tables(comparisons)
    for name, (header, rows) in sheets.items():
        write_csv(folder / f"{name}.csv", header, rows)
    if xlsx:
        from resources.workbook import write_xlsx

        write_xlsx(folder / "comparison.xlsx", sheets)


def _write_report(
    path: Path,
    comparisons: Sequence[Comparison],
    groups: Sequence[tuple[Sequence[Plot], Path]],
    settings: ExportSettings,
    skipped: Mapping[str, str],
) -> None:
    """`groups` has the plots across conditions, then each condition's, with the folder that they went to."""
    from comparison.exporting.report import WIDTH_MM, overview_svg, report_html

    def figure(panels: Sequence[Plot], saved: Path) -> bytes:
        is_drawn = len(panels) > 1 and settings.figure_width_mm == WIDTH_MM and saved.is_file()
        return saved.read_bytes() if is_drawn else overview_svg(panels)

    across, *own = (figure(_overview(plots), place / f"{OVERVIEW}.svg") for plots, place in groups)
    with whole_file(path) as scratch:
        scratch.write_text(report_html(comparisons, own, across, skipped), encoding="utf-8", errors="replace")
