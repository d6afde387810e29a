"""What every analysis gives: findings in words, tables and plots. One function puts them on disk."""

import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from operator import call
from pathlib import Path
from threading import Event
from typing import Any

from common.cores import job_count
from common.errors import raise_if_cancelled
from common.executors import completed, open_executor
from common.version import __version__
from common.write import files_in, whole_file, whole_set, write_csv, write_json, write_xlsx
from comparison.plots.plot_types import Plot
from comparison.report.folder_upkeep import replacing, spare_sources
from comparison.settings import ExportSettings
from comparison.work import Work

DEFAULT_EXPORT = ExportSettings()

Table = tuple[Sequence[str], list[Sequence[Any]]]
Figure = Sequence[Plot] | Callable[[Path, ExportSettings], object]
"""Its panels, or what draws it and saves it under a stem. It must pickle."""


@dataclass(frozen=True, eq=False, kw_only=True)
class WriteUp:
    title: str
    stem: str = ""
    """Of its record, workbook and page."""
    findings: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    methods: str = ""
    plots: tuple[Plot, ...] = ()
    """The page's figure."""
    plots_stem: str = ""
    """Where that figure is among `figures`, so that it is drawn once."""
    shown: Table = ((), [])
    """Rounded, for reading."""
    key_to_table: str = ""
    parts: tuple["WriteUp", ...] = ()
    """Further sections of the page. Only their words, table and figure are used."""
    page: str = ""
    """The page's name, if not the stem's."""
    figures: Mapping[str, Figure] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    """In full. Like `figures`, by the path of each one's file without its suffix."""
    record: Mapping[str, Any] = field(default_factory=dict)
    sources: frozenset[str] = frozenset()
    """The names of the files that it was made from, which must not be overwritten."""

    @property
    def summary(self) -> str:
        return " ".join(self.findings)

    @property
    def sections(self) -> Iterator["WriteUp"]:
        yield self
        for part in self.parts:
            yield from part.sections

    @property
    def page_name(self) -> str:
        return self.page or f"{self.stem}.html"

    def export(
        self, folder: Path | str, *, settings: ExportSettings = DEFAULT_EXPORT, cancel: Event | None = None
    ) -> list[Path]:
        """Writes the tables, the figures, a JSON record and a report, all or none. Gives their paths."""
        figures: dict[str, Figure] = {
            f"{self.stem}_{plot.key}": [plot] for plot in self.plots if settings.layout != "combined"
        }
        if self.plots and settings.layout != "panels":
            figures[f"{self.stem}_overview"] = self.plots
        whole = self if self.figures else replace(self, figures=figures, plots_stem=f"{self.stem}_overview")
        return write(whole, Path(folder), settings, Work(jobs=1, cancel=cancel))


def table_of(rows: Sequence[Mapping[str, Any]]) -> Table:
    return tuple(rows[0] if rows else ()), [tuple(row.values()) for row in rows]


def filled_table_of(rows: Sequence[Mapping[str, str]]) -> Table:
    """Without the columns that are empty in every row."""
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    return header, [[row[name] for name in header] for row in rows]


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "matplotlib")}
    return {"bindbend": __version__, "python": platform.python_version(), **libraries}


def write(write_up: WriteUp, folder: Path, settings: ExportSettings, work: Work) -> list[Path]:
    """All its files or none. Those of an earlier one in the folder go, unless they were edited since."""
    record = folder / f"{write_up.stem}.json"
    with replacing(record), whole_set(folder) as stage:
        for name, (header, rows) in write_up.tables.items():
            write_csv(stage / f"{name}.csv", header, rows)
        if settings.xlsx:
            write_xlsx(stage / f"{write_up.stem}.xlsx", write_up.tables)
        steps = [partial(_save, figure, stage / stem, settings) for stem, figure in write_up.figures.items()]
        for done, _ in enumerate(_taken(steps, work), 1):
            work.report(done, len(steps) + 1)
        if settings.report:
            _write_page(write_up, stage)
        work.report(len(steps) + 1, len(steps) + 1)
        raise_if_cancelled(work.cancel)
        names = files_in(stage)
        spare_sources(write_up.sources, names, record)
        words = {"summary": write_up.summary, "warnings": write_up.warnings, "methods": write_up.methods}
        write_json(stage / record.name, {**words, **write_up.record, "versions": versions(), "files": names})
    return [folder / name for name in (*names, record.name)]


def _taken(steps: Sequence[Callable[[], None]], work: Work) -> Iterator[object]:
    """Yields as each step ends."""
    if job_count(work.jobs) == 1 or len(steps) < 2:
        for step in steps:
            raise_if_cancelled(work.cancel)
            yield step()
        return
    with open_executor(work.jobs, calls=len(steps)) as workers:
        for _, future in completed(workers, call, steps, work.cancel):
            yield future.result()


def _save(figure: Figure, stem: Path, settings: ExportSettings) -> None:
    from comparison.report.figures import save_plots

    if callable(figure):
        figure(stem, settings)
    else:
        save_plots(figure, stem, settings=settings)


def _write_page(write_up: WriteUp, stage: Path) -> None:
    from comparison.report.html import overview_svg, page

    def svg(part: WriteUp) -> bytes:
        saved = stage / f"{part.plots_stem}.svg"
        is_drawn = len(part.plots) > 1 and saved.is_file()
        return saved.read_bytes() if is_drawn else overview_svg(part.plots)

    text = page(write_up, {part: svg(part) for part in write_up.sections}, versions())
    with whole_file(stage / write_up.page_name) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
