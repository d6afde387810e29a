"""Everything that a set of comparisons writes, put in place only once all of it has been made."""

import json
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event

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
    `skipped` names the conditions that could not be compared, each with its reason.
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
        _move(stage, folder, [*names, RECORD])
    return [folder / name for name in (*names, RECORD)]


def exported_files(folder: Path) -> list[Path]:
    """What is left of the last export to this folder."""
    try:
        names = json.loads((folder / RECORD).read_text(encoding="utf-8"))["files"]
        return [folder / name for name in names if (folder / name).is_file()]
    except (OSError, ValueError, KeyError, TypeError):
        return []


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
    across: list[Plot] = []
    if len(comparisons) == 1:
        steps = _figure_steps(own[0], folder, settings)
    else:
        across = [one for key in OBSERVABLES if (one := plot_across(comparisons, key, settings.view)).layers]
        steps = _figure_steps(across, folder, settings)
        for plots, name in zip(own, file_names(one.name for one in comparisons), strict=True):
            steps += _figure_steps(plots, folder / "conditions" / name, settings)
    steps.append(partial(_write_tables, comparisons, folder, xlsx=settings.xlsx))
    if settings.report:
        overviews = [_overview(plots) for plots in own]
        steps.append(
            partial(_write_report, folder / REPORT, comparisons, overviews, _overview(across), skipped)
        )
    return steps


def _overview(plots: Sequence[Plot]) -> list[Plot]:
    keys = {one.key for one in plots}
    return [one for one in plots if OBSERVABLES[one.key].variant_of not in keys]


def _figure_steps(plots: Sequence[Plot], folder: Path, settings: ExportSettings) -> list[Step]:
    from comparison.exporting.figures import save_plots

    figures = {one.key: [one] for one in plots} if settings.layout != "combined" else {}
    if plots and settings.layout != "panels":
        figures["overview"] = _overview(plots)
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
    plots: Sequence[Sequence[Plot]],
    across: Sequence[Plot],
    skipped: Mapping[str, str],
) -> None:
    from comparison.exporting.report import report_html

    with whole_file(path) as scratch:
        scratch.write_text(
            report_html(comparisons, plots, across, skipped), encoding="utf-8", errors="replace"
        )
