"""The last fit of each condition, as its project keeps it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from common.settings import as_dict, from_dict
from comparison.plots import plot_types
from comparison.plots.plot_types import Plot
from comparison.settings import CompareSettings
from project.project import Project
from simulation.parameters import Parameters

if TYPE_CHECKING:
    from comparison.fitting.results import Fit
    from comparison.sample import Sample

_MEMO = "fits"


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredFit:
    """What the report and the window need of a `Fit`."""

    best: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    summary: tuple[str, ...]
    """A line for each parameter, in the order of `best`."""
    caption: str
    warnings: tuple[str, ...]
    plots: tuple[Plot, ...]
    model: Parameters
    """The model that the fit was given, with the best values put in."""
    simulated: Parameters
    """That model as it was matched to the sample."""
    settings: CompareSettings
    seed: int
    fingerprint: str
    """Of the molecules that were fitted."""

    @classmethod
    def of(cls, found: "Fit", sample: "Sample", start: Parameters) -> "StoredFit":
        best: dict[str, Any] = found.best
        if best.get("agents", 0) > start.sites:
            start = start.at_length(found.parameters.length_nm)
        return cls(
            best=best,
            intervals=found.intervals,
            summary=tuple(found.summary()),
            caption=found.caption,
            warnings=found.warnings,
            plots=found.plots,
            model=replace(start, **best),
            simulated=found.parameters,
            settings=found.settings,
            seed=found.seed,
            fingerprint=fingerprint(sample),
        )

    def to_json(self) -> dict[str, Any]:
        groups = {name: as_dict(getattr(self, name)) for name in ("model", "simulated", "settings")}
        return {**vars(self), **groups, "plots": [*map(_plot_to_json, self.plots)]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "StoredFit":
        return cls(
            best=stored["best"],
            intervals={name: (low, high) for name, (low, high) in stored["intervals"].items()},
            summary=tuple(stored["summary"]),
            caption=stored["caption"],
            warnings=tuple(stored["warnings"]),
            plots=tuple(map(_plot_from_json, stored["plots"])),
            model=from_dict(Parameters, stored["model"]),
            simulated=from_dict(Parameters, stored["simulated"]),
            settings=from_dict(CompareSettings, stored["settings"]),
            seed=stored["seed"],
            fingerprint=stored["fingerprint"],
        )


@dataclass(eq=False, kw_only=True)
class FitSlot:
    """A condition's place for a fit. Copies of a sample share it, so all know of a fit made with any."""

    key: str
    fingerprint: str
    """Of the condition's molecules as they were loaded."""
    latest: StoredFit | None = None
    project_path: Path | None = None
    """None where the caller has the project open, and stores `latest` itself."""


def stored_fits(project: Project) -> dict[str, StoredFit]:
    """By `condition_key`, or by the key of a `TableSample`."""
    return {key: StoredFit.from_json(stored) for key, stored in project.recall(_MEMO, {}).items()}


def store_fit(project: Project, key: str, fitted: StoredFit) -> None:
    with project.transaction():
        project.remember(_MEMO, {**project.recall(_MEMO, {}), key: fitted.to_json()})


def condition_key(condition_id: int) -> str:
    return f"condition:{condition_id}"


def with_slot(sample: "Sample", key: str, latest: StoredFit | None, path: Path | None = None) -> "Sample":
    slot = FitSlot(key=key, fingerprint=fingerprint(sample), latest=latest, project_path=path)
    return replace(sample, fit_slot=slot)


def fingerprint(sample: "Sample") -> str:
    """Changes when a molecule is added, reviewed, corrected or marked."""
    digest = hashlib.sha256()
    for part in filter(None, (sample, sample.awaiting_review)):
        columns: list[Any] = [part.lengths_nm, *(part.columns[key] for key in sorted(part.columns))]
        if (table := part.measures) is not None:
            columns += [table.kind, table.loops, table.start_site_nm, table.circumference_nm]
        for column in columns:
            digest.update(np.nan_to_num(np.asarray(column, np.float64), nan=-1).round(3).tobytes() + b"|")
    return digest.hexdigest()


def _plot_to_json(plot: Plot) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        # JSON has no infinity, which a distance is where the model cannot give the data.
        return np.nan_to_num(value, posinf=1e9).round(4).tolist() if isinstance(value, np.ndarray) else value

    layers = [
        (type(layer).__name__, {name: plain(value) for name, value in vars(layer).items()})
        for layer in plot.layers
    ]
    return {**vars(plot), "layers": layers}


def _plot_from_json(stored: Mapping[str, Any]) -> Plot:
    def with_lists_as(convert: Any, fields: Mapping[str, Any]) -> dict[str, Any]:
        return {name: convert(value) if isinstance(value, list) else value for name, value in fields.items()}

    layers = [getattr(plot_types, kind)(**with_lists_as(np.array, own)) for kind, own in stored["layers"]]
    return Plot(**with_lists_as(tuple, {**stored, "layers": layers}))
