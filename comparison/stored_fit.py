"""The last fit of each model to each condition, as its project keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.settings import as_dict, from_dict
from comparison.settings import CompareSettings
from simulation.choice import Choice, model_from, stored_model
from simulation.model import Model

if TYPE_CHECKING:
    from project.project import Project

_MEMO = "fits"


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredFit:
    """What the report and the window need of a `Fit`."""

    best: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    summary: tuple[str, ...]
    """A line for each parameter, in the order of `best`."""
    warnings: tuple[str, ...]
    choice: Choice
    """The model that the fit was given, with the best values put in."""
    simulated: Model
    """That model as it was matched to the sample."""
    settings: CompareSettings
    seed: int
    fingerprint: str
    """Of the molecules that were fitted."""

    def to_json(self) -> dict[str, Any]:
        stored = {name: value for name, value in vars(self).items() if name != "choice"}
        models = {"model": self.choice.to_json(), "simulated": stored_model(self.simulated)}
        return stored | models | {"settings": as_dict(self.settings)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "StoredFit":
        return cls(
            **{name: stored[name] for name in ("best", "seed", "fingerprint")},
            intervals={name: (low, high) for name, (low, high) in stored["intervals"].items()},
            summary=tuple(stored["summary"]),
            warnings=tuple(stored["warnings"]),
            choice=Choice.from_json(stored["model"]),
            simulated=model_from(stored["simulated"]),
            settings=from_dict(CompareSettings, stored["settings"]),
        )


@dataclass(eq=False, kw_only=True)
class FitSlot:
    """A condition's place for a fit. Copies of a sample share it, so all know of a fit made with any."""

    key: str
    fingerprint: str
    """Of the condition's molecules as they were loaded."""
    fits: dict[str, StoredFit]
    """By the model's key."""
    project_path: Path | None = None
    """None where the caller has the project open, and stores `fits` itself."""


def stored_fits(project: "Project") -> dict[str, dict[str, StoredFit]]:
    """By `condition_key` or the key of a `TableSample`, and then by the model's key."""
    found: dict[str, dict[str, StoredFit]] = {}
    for place, stored in project.recall(_MEMO, {}).items():
        fitted = StoredFit.from_json(stored)
        found.setdefault(place.partition("|")[0], {})[fitted.simulated.key] = fitted
    return found


def store_fit(project: "Project", key: str, fitted: StoredFit) -> None:
    """Earlier releases kept a fit under `key` alone. This one is read after it, and so replaces it."""
    with project.transaction():
        project.remember(
            _MEMO, project.recall(_MEMO, {}) | {f"{key}|{fitted.simulated.key}": fitted.to_json()}
        )


def condition_key(condition_id: int) -> str:
    return f"condition:{condition_id}"
