"""Fits as fit.json, fit.csv, a page, and pictures of the distance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

from common.settings import as_dict
from comparison.fitting.intervals import LEVEL, RESAMPLES
from comparison.fitting.results import Fit
from comparison.plots.choices import PlotChoices
from comparison.report.folder_upkeep import file_names
from comparison.report.records import sample_record
from comparison.report.write_up import DEFAULT_EXPORT, Figure, WriteUp, write
from comparison.settings import ExportSettings
from comparison.work import Work

_TICKS = "Ticks are the values that were simulated."
_TABLE_HEADER = ("condition", "molecules", "parameter", "best", "low", "high", "goodness_p", "warnings")


def export_fit(
    fits: Fit | Sequence[Fit],
    folder: Path | str,
    *,
    settings: ExportSettings = DEFAULT_EXPORT,
    skipped: Mapping[str, str] | None = None,
) -> list[Path]:
    """The pictures of several fits get a folder each.

    The top level of fit.json is the first fit. `skipped` says why other conditions have none.
    Of the project's choices for plots, the titles and the footer apply.
    """
    fits, skipped = [fits] if isinstance(fits, Fit) else list(fits), skipped or {}
    records = [_fit_record(fitted) for fitted in fits]
    rows: list[Sequence[Any]] = [
        (
            own["condition"],
            own["molecules"],
            name,
            best,
            *own["intervals"][name],
            own["goodness_p"],
            " ".join(own["warnings"]),
        )
        for own in records
        for name, best in own["best"].items()
    ]
    parts = [
        _part(fitted, f"conditions/{name}/" * (len(fits) > 1), fitted.match.sample.saved.plots)
        for fitted, name in zip(fits, file_names(fitted.name for fitted in fits), strict=True)
    ]
    whole = WriteUp(
        title="Fit",
        stem="fit",
        warnings=tuple(f"Not fitted. {reason}" for reason in skipped.values()),
        parts=tuple(parts),
        figures={stem: figure for part in parts for stem, figure in part.figures.items()},
        tables={"fit": (_TABLE_HEADER, rows)},
        record={
            **records[0],
            "summary": parts[0].summary,
            "conditions": records,
            "not_fitted": dict(skipped),
        },
        sources=frozenset(fitted.match.sample.source for fitted in fits),
    )
    return write(whole, Path(folder), replace(settings, xlsx=False), Work(jobs=1))


def _part(fit: Fit, folder: str, choices: PlotChoices) -> WriteUp:
    from comparison.report.distance_map import save_distance_map

    plots = tuple(choices.for_print(replace(plot, notes=(_TICKS,))) for plot in fit.plots)
    figures: dict[str, Figure] = {f"{folder}distance": plots}
    for first, second in combinations(fit.profiles, 2):
        figures[f"{folder}distance_{first}_{second}"] = partial(
            save_distance_map, fit, first, second, footer=choices.footer
        )
    findings = (fit.caption, *(f"{line}." for line in fit.summary()))
    return WriteUp(title=fit.name, findings=findings, warnings=fit.warnings, plots=plots, figures=figures)


def _fit_record(fit: Fit) -> dict[str, Any]:
    best, intervals = fit.best, fit.intervals
    if "model_lp_nm" in best:
        low, high = intervals["model_lp_nm"]
        best["persistence_length_nm"] = fit.parameters.persistence_length_nm
        intervals["persistence_length_nm"] = low / 2, high / 2
    return {
        "best": best,
        "intervals": intervals,
        "level": LEVEL,
        "warnings": list(fit.warnings),
        **sample_record(fit.match),
        "observables": list(fit.observables),
        "sensitivity": {supposed: dict(values) for supposed, values in fit.sensitivity.items()},
        "deviance": fit.deviance,
        "goodness_p": fit.goodness_p,
        "ranges": {name: values[[0, -1]] for name, values in fit.grid.items()},
        "thresholds": {name: profile.threshold for name, profile in fit.profiles.items()},
        "resamples": RESAMPLES,
        "simulated_molecules": fit.simulated_molecules,
        "seed": fit.seed,
        "parameters": as_dict(fit.parameters),
        "settings": as_dict(fit.settings),
    }
