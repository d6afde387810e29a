"""Fits and sweeps on disk. Matplotlib is loaded only when one is written."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

from comparison.exporting.leftovers import replacing
from comparison.exporting.names import file_names
from comparison.exporting.records import versions
from comparison.fitting.intervals import LEVEL, RESAMPLES
from comparison.fitting.results import Fit
from comparison.fitting.sweep_plots import sweep_plots
from comparison.fitting.sweeps import Sweep
from comparison.matching import Match
from comparison.settings import ExportSettings
from resources.settings import as_dict
from resources.writing import write_csv, write_json

_DEFAULT_SETTINGS = ExportSettings()
_TABLE_HEADER = ("condition", "molecules", "parameter", "best", "low", "high", "goodness_p", "warnings")


def export_fit(
    fits: Fit | Sequence[Fit],
    folder: Path | str,
    *,
    settings: ExportSettings = _DEFAULT_SETTINGS,
    skipped: Mapping[str, str] | None = None,
) -> list[Path]:
    """Writes fit.json, fit.csv and the pictures of the distance; those of several fits in a folder each.

    The top level of fit.json is the first fit. `skipped` says why other conditions have none.
    """
    fits, folder = [fits] if isinstance(fits, Fit) else list(fits), Path(folder)
    paths = []
    for one, name in zip(fits, file_names(one.name for one in fits), strict=True):
        paths += _save_pictures(one, folder / "conditions" / name if len(fits) > 1 else folder, settings)
    records = [_fit_record(one) for one in fits]
    rows = (
        (
            one.name,
            record["molecules"],
            name,
            best,
            *record["intervals"][name],
            one.goodness_p,
            " ".join(one.warnings),
        )
        for one, record in zip(fits, records, strict=True)
        for name, best in record["best"].items()
    )
    write_csv(folder / "fit.csv", _TABLE_HEADER, rows)
    document = {
        **records[0],
        "conditions": records,
        "not_fitted": dict(skipped or {}),
        "versions": versions(),
        "files": ["fit.csv", *(path.relative_to(folder).as_posix() for path in paths)],
    }
    with replacing(folder / "fit.json"):
        write_json(folder / "fit.json", document)
    return [folder / "fit.json", folder / "fit.csv", *paths]


def _save_pictures(fit: Fit, folder: Path, settings: ExportSettings) -> list[Path]:
    from comparison.exporting.figures import save_plots
    from comparison.fitting.distance_map import save_distance_map

    paths = save_plots(fit.plots, folder / "distance", settings=settings)
    for first, second in combinations(fit.profiles, 2):
        paths += save_distance_map(fit, first, second, folder / f"distance_{first}_{second}", settings)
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
        "deviance": fit.deviance,
        "goodness_p": fit.goodness_p,
        "ranges": {name: values[[0, -1]] for name, values in fit.grid.items()},
        "thresholds": {name: one.threshold for name, one in fit.profiles.items()},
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
    }


def export_sweep(
    sweep: Sweep, folder: Path | str, *, settings: ExportSettings = _DEFAULT_SETTINGS
) -> list[Path]:
    """Writes sweep.csv, sweep.json and a figure along the first parameter."""
    from comparison.exporting.figures import save_plots

    folder = Path(folder)
    paths = save_plots(sweep_plots(sweep), folder / "sweep_figure", settings=settings)
    write_csv(folder / "sweep.csv", list(sweep.rows[0]), (list(row.values()) for row in sweep.rows))
    record = {
        "values": dict(sweep.values),
        "warnings": list(sweep.warnings),
        "sample": sweep.match and _sample_record(sweep.match),
        "seed": sweep.seed,
        "parameters": {
            name: one for name, one in as_dict(sweep.parameters).items() if name not in sweep.values
        },
        "settings": as_dict(sweep.settings),
        "versions": versions(),
        "files": ["sweep.csv", *(path.name for path in paths)],
    }
    with replacing(folder / "sweep.json"):
        write_json(folder / "sweep.json", record)
    return [folder / "sweep.csv", folder / "sweep.json", *paths]
