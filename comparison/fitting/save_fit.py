"""Fits and sweeps on disk. Matplotlib is loaded only when one is written."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from common.settings import as_dict
from common.write import whole_set, write_csv, write_json
from comparison.fitting.intervals import LEVEL, RESAMPLES
from comparison.fitting.results import Fit
from comparison.fitting.sweep_parameters import Sweep, sweep_plots
from comparison.matching.match import Match
from comparison.output.folder_upkeep import file_names, replacing
from comparison.output.json_and_tables import versions
from comparison.plots.choices import DEFAULT_CHOICES, PlotChoices
from comparison.settings import ExportSettings

_DEFAULT_SETTINGS = ExportSettings()
_TICKS = "Ticks are the values that were simulated."
_TABLE_HEADER = ("condition", "molecules", "parameter", "best", "low", "high", "goodness_p", "warnings")


def export_fit(
    fits: Fit | Sequence[Fit],
    folder: Path | str,
    *,
    settings: ExportSettings = _DEFAULT_SETTINGS,
    plots: PlotChoices | None = None,
    skipped: Mapping[str, str] | None = None,
) -> list[Path]:
    """Writes fit.json, fit.csv and the pictures of the distance; those of several fits in a folder each.

    The top level of fit.json is the first fit. `skipped` says why other conditions have none.
    Of `plots`, which are by default the project's, the titles and the footer apply.
    """
    fits, folder = [fits] if isinstance(fits, Fit) else list(fits), Path(folder)
    records = [_fit_record(fitted) for fitted in fits]
    rows = (
        (
            fitted.name,
            record["molecules"],
            name,
            best,
            *record["intervals"][name],
            fitted.goodness_p,
            " ".join(fitted.warnings),
        )
        for fitted, record in zip(fits, records, strict=True)
        for name, best in record["best"].items()
    )
    document = {
        **records[0],
        "conditions": records,
        "not_fitted": dict(skipped or {}),
        "versions": versions(),
    }
    with replacing(folder / "fit.json"), whole_set(folder) as stage:
        paths = [stage / "fit.csv"]
        write_csv(paths[0], _TABLE_HEADER, rows)
        for fitted, name in zip(fits, file_names(fitted.name for fitted in fits), strict=True):
            place = stage / "conditions" / name if len(fits) > 1 else stage
            paths += _save_pictures(fitted, place, settings, plots or fitted.match.sample.saved.plots)
        names = [path.relative_to(stage).as_posix() for path in paths]
        write_json(stage / "fit.json", {**document, "files": names})
    return [folder / name for name in ("fit.json", *names)]


def _save_pictures(fit: Fit, folder: Path, settings: ExportSettings, choices: PlotChoices) -> list[Path]:
    from comparison.fitting.distance_map import save_distance_map
    from comparison.output.figures import save_plots

    plots = [choices.for_print(replace(plot, notes=(_TICKS,))) for plot in fit.plots]
    paths = save_plots(plots, folder / "distance", settings=settings)
    for first, second in combinations(fit.profiles, 2):
        stem = folder / f"distance_{first}_{second}"
        paths += save_distance_map(fit, first, second, stem, settings, footer=choices.footer)
    return paths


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
        **_sample_record(fit.match),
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


def _sample_record(matched: Match) -> dict[str, Any]:
    sample = matched.sample
    return {
        "condition": sample.name,
        "source": sample.source,
        "molecules": sample.size,
        "left_out": dict(sample.left_out),
        "length_match": matched.length.method,
        "loop_rule": as_dict(matched.rule),
        "control": sample.control and vars(sample.control),
    }


def export_sweep(
    sweep: Sweep, folder: Path | str, *, settings: ExportSettings = _DEFAULT_SETTINGS
) -> list[Path]:
    """Writes sweep.csv, sweep.json and a figure along the first parameter."""
    from comparison.output.figures import save_plots

    folder = Path(folder)
    record = {
        "values": dict(sweep.values),
        "warnings": list(sweep.warnings),
        "sample": sweep.match and _sample_record(sweep.match),
        "seed": sweep.seed,
        "parameters": {
            name: value for name, value in as_dict(sweep.parameters).items() if name not in sweep.values
        },
        "settings": as_dict(sweep.settings),
        "versions": versions(),
    }
    with replacing(folder / "sweep.json"), whole_set(folder) as stage:
        choices = sweep.match.sample.saved.plots if sweep.match else DEFAULT_CHOICES
        plots = [choices.for_print(plot) for plot in sweep_plots(sweep)]
        names = [path.name for path in save_plots(plots, stage / "sweep_figure", settings=settings)]
        write_csv(stage / "sweep.csv", list(sweep.rows[0]), (list(row.values()) for row in sweep.rows))
        write_json(stage / "sweep.json", {**record, "files": ["sweep.csv", *names]})
    return [folder / name for name in ("sweep.csv", "sweep.json", *names)]
