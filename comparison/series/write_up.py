"""What a series and a contrast have in common: findings in words, tables and plots, and their files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

from common.errors import raise_if_cancelled
from common.text import listed
from common.write import files_in, whole_set, write_csv, write_json, write_xlsx
from comparison.output.folder_upkeep import replacing, spare_sources
from comparison.output.json_and_tables import Table, versions
from comparison.plots.plot_types import Plot
from comparison.series.estimates import Estimate
from comparison.settings import ExportSettings

_DEFAULT_SETTINGS = ExportSettings()
_NAMES_LISTED = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class WriteUp:
    stem: str
    """Of its files' names."""
    title: str
    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    methods: str
    plots: tuple[Plot, ...]
    shown: Table
    """Rounded, for reading."""
    tables: Mapping[str, Table]
    """In full, by the name of each one's file."""
    record: Mapping[str, Any]
    sources: frozenset[str]

    @property
    def summary(self) -> str:
        return " ".join(self.findings)

    def export(
        self, folder: Path | str, *, settings: ExportSettings = _DEFAULT_SETTINGS, cancel: Event | None = None
    ) -> list[Path]:
        """Writes the tables, the figures, a JSON record and a report, all or none. Gives their paths."""
        from comparison.output.figures import save_plots
        from comparison.output.report import write_up_html

        folder, record = Path(folder), f"{self.stem}.json"
        figures = {} if settings.layout == "combined" else {plot.key: [plot] for plot in self.plots}
        if self.plots and settings.layout != "panels":
            figures["overview"] = list(self.plots)
        with replacing(folder / record), whole_set(folder) as stage:
            for name, (header, rows) in self.tables.items():
                write_csv(stage / f"{name}.csv", header, rows)
            for name, plots in figures.items():
                raise_if_cancelled(cancel)
                save_plots(plots, stage / f"{self.stem}_{name}", settings=settings)
            if settings.xlsx:
                write_xlsx(stage / f"{self.stem}.xlsx", self.tables)
            if settings.report:
                (stage / f"{self.stem}.html").write_text(
                    write_up_html(self), encoding="utf-8", errors="replace"
                )
            names = files_in(stage)
            spare_sources(self.sources, names, folder / record)
            words = {"summary": self.summary, "warnings": self.warnings, "methods": self.methods}
            write_json(stage / record, {**words, **self.record, "versions": versions(), "files": names})
        return [folder / name for name in (*names, record)]


def estimate_text(estimate: Estimate, *, is_share: bool = False, unit: str = "", signed: bool = False) -> str:
    """Such as "21% (14 to 31)"; empty for what is not known."""
    if estimate.value != estimate.value:
        return ""
    scale, unit = (100, unit or "%") if is_share else (1, unit)
    value, low, high = (number_text(scale * number) for number in estimate)
    sign = "+" * (signed and estimate.value > 0)
    return f"{sign}{value}{unit}" + (f" ({low} to {high})" if estimate.low == estimate.low else "")


def number_text(number: float) -> str:
    return (
        f"{number:,.0f}" if abs(number) >= 100 else f"{round(number, 5):.{3 if abs(number) >= 10 else 2}g}"
    ).replace("-", "−")


def gathered(warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """Each of the conditions' warnings once, after the names of those that it is about."""
    about: dict[str, list[str]] = {}
    for name, own in warnings.items():
        for text in dict.fromkeys(own):
            about.setdefault(text, []).append(name)
    return [
        text if len(names) == len(warnings) else f"{names_text(names)}: {text}"
        for text, names in about.items()
    ]


def names_text(names: Sequence[str]) -> str:
    quoted = [f"“{name}”" for name in names]
    return listed(
        quoted
        if len(names) <= _NAMES_LISTED + 1
        else [*quoted[:_NAMES_LISTED], f"{len(names) - _NAMES_LISTED} more"]
    )
